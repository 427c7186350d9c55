"""The public names and their signatures are those of public_surface.txt.

A line of that file must never go, once it is released. After an addition, run this test with
EFFDF_UPDATE_SURFACE=1 to write the new lines.
"""

import dataclasses
import inspect
import os
import re
import sys
from pathlib import Path

import typer

import effdf
from effdf.analyses.components import components_from_file
from effdf.analyses.pool import pool_from_file
from effdf.analyses.welch import welch_from_file
from effdf.cli.app import app
from effdf.reading.source import Source
from effdf.study.cubes import load

SNAPSHOT = Path(__file__).with_name("public_surface.txt")


def signature(name, function):
    yield name
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        default = "" if parameter.default is parameter.empty else f"={parameter.default!r}"
        where = "" if parameter.kind == parameter.KEYWORD_ONLY else f" at {place}"
        yield f"{name}({parameter.name}{default}){where}"


def python():
    for value in (load, components_from_file, pool_from_file, welch_from_file, Source):
        yield from signature(f"{value.__module__}.{value.__name__}", value)
    for name in effdf.__all__:
        value, name = getattr(effdf, name), f"effdf.{name}"
        if inspect.isclass(value) and issubclass(value, Exception):
            yield f"{name} is a {value.__base__.__name__}"
            continue
        yield from signature(name, value)
        if inspect.isclass(value):
            fields = dataclasses.fields(value) if dataclasses.is_dataclass(value) else ()
            members = {*dir(value), *(field.name for field in fields)} - {*dir(tuple)}
            for member in (member for member in members if not member.startswith("_")):
                found, member = getattr(value, member, None), f"{name}.{member}"
                yield from signature(member, found) if inspect.isfunction(found) else [member]


def commands():
    for name, command in typer.main.get_command(app).commands.items():
        for option in command.params:
            default = getattr(option.default, "value", option.default)
            words = option.opts if option.param_type_name == "option" else [option.name.upper()]
            yield from (f"$ effdf {name} {word} (default {default})" for word in words)


def workflow(root, call, folder):
    for line in (root / "config/config.yaml").read_text("utf-8").splitlines()[1:]:
        yield f"setting {line}"
    (folder / "mine.py").touch()
    settings = ["--config", "calibration=true", "estimators={mine: mine.py:f}"]
    plan = call(sys.executable, "-m", "effdf", "reproduce", folder, "--dry-run", *settings)
    yield from (f"rule {name}" for name in re.findall(r"^(?:local)?rule (\w+):", plan, re.M))
    made = " ".join(re.findall(r"^ +(?:output|benchmark): (.*)", plan, re.M))
    yield from re.findall(r"results/(?!kept|receipts)[\w/.]+", made)


def test_the_public_surface(root, call, tmp_path):
    found = {*python(), *commands(), *workflow(root, call, tmp_path)}
    if os.environ.get("EFFDF_UPDATE_SURFACE"):
        lines = found.union(SNAPSHOT.read_text("utf-8").splitlines())
        SNAPSHOT.write_text("".join(f"{line}\n" for line in sorted(lines)), "utf-8")
    declared = set(SNAPSHOT.read_text("utf-8").splitlines())
    # An argument that was required may become optional.
    as_required = {re.sub(r"=.*\)", ")", line) for line in found}
    assert sorted(declared - found - as_required) == [], "these have changed or gone"
    assert sorted(found - declared) == [], "these are new"
