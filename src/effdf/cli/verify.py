"""`effdf verify`."""

import json
from collections.abc import Iterator
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from effdf.names import printable


class Format(StrEnum):
    text = "text"
    json = "json"


def _lines(found: dict[str, Any]) -> Iterator[str]:
    for run in found["runs"]:
        sound = f"the run passed, and its {run['files']} files and cubes are unchanged."
        yield f"{run['folder']}: {'FAULT' if run['faults'] else sound}"
        yield from (f"  {fault}" for fault in run["faults"])
        yield from (f"  {name} is not from this run" for name in run["unlisted"])
    if found.get("differences"):
        yield "The runs were made with other"
        for name, values in found["differences"].items():
            first, second = (f"{json.dumps(value, ensure_ascii=False):.70}" for value in values)
            yield f"  {name}: {first} and {second}"
    width = max(map(len, found.get("cubes", ())), default=0)
    for name, cube in found.get("cubes", {}).items():
        detail = f" ({cube['detail']})" if cube["detail"] else ""
        yield f"{name:{width}}  {cube['verdict']}{detail}"


def verify(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A run, or its results folder.")],
    other: Annotated[Path | None, typer.Argument(help="A second run, to compare with.")] = None,
    form: Annotated[Format, typer.Option("--format", help="Form of the output.")] = Format.text,
) -> None:
    """Check that a run passed and is unchanged, or compare two runs.

    The exit status is 0 if all is well, and 1 if not.

    Examples:
      effdf verify laptop cluster
    """
    from effdf.pipeline.verify import runs

    found = runs.verify([folder, other] if other else [folder])
    if form is Format.json:
        print(json.dumps(found, indent=2))
    else:
        for line in _lines(found):
            print(printable(line))
    raise typer.Exit(0 if found["ok"] else 1)
