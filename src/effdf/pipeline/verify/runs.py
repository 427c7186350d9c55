"""All that `effdf verify` finds, about one run or two."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import xarray as xr

from effdf.pipeline.verify.agreement import APART, DIFFERENT, Agreement, agreement
from effdf.pipeline.verify.folder import Folder, inspect
from effdf.study import cubes
from effdf.study.cubes import StoreError

EXACT = "cubes/exact.zarr"


def _cube(folder: Folder, name: str) -> xr.Dataset | None:
    """Load a cube, unless the run lacks it or it is damaged."""
    if name not in folder.cubes:
        return None
    try:
        return cubes.load(folder.path / name)
    except (StoreError, OSError):
        return None


def _compare(first: Folder, second: Folder, name: str) -> Agreement:
    a, b = _cube(first, name), _cube(second, name)
    if a is None or b is None:
        lacking = first if a is None else second
        fault = "has no sound copy" if name in lacking.cubes else "has no such cube"
        return Agreement(APART, f"{lacking.path} {fault}")
    return agreement(a, b, _cube(first, EXACT))


def _differences(a: Any, b: Any, *path: str) -> dict[str, list[Any]]:
    """Where two JSON values differ."""
    if not (isinstance(a, dict) and isinstance(b, dict)):
        return {} if a == b else {".".join(path): [a, b]}
    parts = (_differences(a.get(key), b.get(key), *path, key) for key in a | b)
    return {where: pair for part in parts for where, pair in part.items()}


def verify(paths: Sequence[Path]) -> dict[str, Any]:
    """The findings as JSON values. docs/guides/checking.md describes the keys."""
    folders = [inspect(path) for path in paths]
    runs = [
        {
            "folder": str(folder.path),
            "files": len(folder.summary.get("files", ())),
            "faults": folder.faults,
            "unlisted": folder.unlisted,
        }
        for folder in folders
    ]
    found: dict[str, Any] = {"ok": not any(folder.faults for folder in folders), "runs": runs}
    if len(folders) == 2 and all(folder.summary for folder in folders):
        first, second = folders
        a, b = ({k: f.summary.get(k) for k in ("settings", "code", "versions")} for f in folders)
        names = sorted({*first.cubes, *second.cubes})
        compared = {Path(name).stem: _compare(first, second, name) for name in names}
        found["ok"] &= all(cube.verdict != DIFFERENT for cube in compared.values())
        found["differences"] = _differences(a, b)
        found["cubes"] = {name: cube._asdict() for name, cube in compared.items()}
    return found
