"""Fill the reference from the code. A page asks for a part with <!-- generated: NAME -->."""

import inspect
import json
import re
from pathlib import Path

import typer
import yaml

import effdf
from effdf.cli.app import app as commands_app
from effdf.cli.help import group_options, split_examples
from effdf.pipeline.settings import Settings

CONFIG = Path(__file__).parents[2] / "config"


def escaped(text):
    """Help texts are plain text, but for names between backticks. Options are set as code too."""
    text = re.sub(r"(?<![`\w])--\w[\w-]*", r"`\g<0>`", text)
    parts = re.split(r"(`[^`]*`)", text)
    parts[::2] = [re.sub(r"([\\*_<>\[\]$-])", r"\\\1", part) for part in parts[::2]]
    return "".join(parts)


def rst(*lines):
    return "\n".join(["```{eval-rst}", *lines, "```"])


def functions():
    classes = [name for name in effdf.__all__ if inspect.isclass(getattr(effdf, name))]
    calls = [name for name in effdf.__all__ if name not in classes]
    listed = [f"   {name}" for name in [*calls, *classes, "study.cubes.load"]]
    yield rst(".. currentmodule:: effdf", ".. autosummary::", "   :signatures: none", "", *listed)
    yield "## Functions"
    yield from (rst(f".. autofunction:: effdf.{name}") for name in calls)
    yield "## Classes"
    for name in classes:
        # Users never build a result themselves, so its constructor is not shown.
        signature = "()" if hasattr(getattr(effdf, name), "to_frame") else ""
        yield rst(f".. autoclass:: effdf.{name}{signature}", "   :members:")
    yield "## Stored cubes"
    yield rst(".. autofunction:: effdf.study.cubes.load")


def table(header, rows):
    lines = [header, [":--"] * len(header), *rows]
    return "\n".join(" | ".join(["", *(x.replace("|", "\\|") for x in row), ""]) for row in lines)


def commands():
    named = typer.main.get_command(commands_app).commands
    rows = [(f"[{name}](#effdf-{name})", x.help.splitlines()[0]) for name, x in named.items()]
    yield table(["Command", "What it does"], rows)
    for name, command in named.items():
        context = typer.Context(command, info_name=name)
        description, examples = split_examples(command.help)
        yield f"## effdf {name}"
        yield escaped(description)
        yield "\n".join(["```sh", *examples, "```"])
        for heading, records in group_options(command.params, context).items():
            yield table([heading, ""], [(f"`{option}`", escaped(text)) for option, text in records])


def settings():
    files = [CONFIG / "config.yaml", CONFIG / "scenarios.yaml"]
    defaults = yaml.safe_load("\n".join(file.read_text("utf-8") for file in files))
    for name, field in Settings.model_fields.items():
        default = json.dumps(defaults[name], ensure_ascii=False)
        shown = f"`{default}`" if len(default) < 150 else f"{len(defaults[name])} entries"
        yield f"## `{name}`"
        yield f"{escaped(field.description or '')}\n\nDefault: {shown}"


def fill(app, name, source):
    parts = {part.__name__: part for part in (functions, commands, settings)}
    marker = r"<!-- generated: (\w+) -->"
    source[0] = re.sub(marker, lambda found: "\n\n".join(parts[found[1]]()), source[0])


def setup(app):
    app.connect("source-read", fill)
