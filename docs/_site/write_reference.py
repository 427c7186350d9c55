"""Write the reference from the code: python docs/_site/write_reference.py

The text is committed, so that it can be read in the repository. A test checks that it is current.
"""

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
from effdf.study.cubes import load

ROOT = Path(__file__).resolve().parents[2]
CONFIG = ROOT / "config"
GENERATED = re.compile(r"(?<=<!-- generated -->\n).*(?=<!-- end of generated -->)", re.DOTALL)


def escaped(text):
    """Help texts are plain text, but for names between backticks. Options are set as code too."""
    text = re.sub(r"(?<![`\w])--\w[\w-]*", r"`\g<0>`", text)
    parts = re.split(r"(`[^`]*`)", text)
    parts[::2] = [re.sub(r"[\\*<>$]|\b_|_\b|\](?=\()", r"\\\g<0>", part) for part in parts[::2]]
    return "".join(parts)


def table(header, rows):
    lines = [header, [":--"] * len(header), *rows]
    return "\n".join(
        " | ".join(["", *(x.replace("|", "\\|") for x in row), ""]).strip() for row in lines
    )


def functions():
    public = {name: getattr(effdf, name) for name in effdf.__all__} | {"load": load}
    rows = []
    for name in sorted(public, key=lambda name: inspect.isclass(public[name])):
        file = public[name].__module__.replace(".", "/") + ".py"
        summary = inspect.getdoc(public[name]).splitlines()[0]
        rows.append((f"[`{name}`](../../src/{file})", escaped(summary)))
    yield table(["Name", "What it is"], rows)


def commands():
    named = typer.main.get_command(commands_app).commands
    rows = [(f"[{name}](#effdf-{name})", x.help.splitlines()[0]) for name, x in named.items()]
    yield table(["Command", "What it does"], rows)
    for name, command in named.items():
        context = typer.Context(command, info_name=name)
        description, examples = split_examples(command.help)
        yield f"## effdf {name}"
        yield escaped(description)
        yield "\n".join(["<!-- tested in tests/test_docs.py -->", "```sh", *examples, "```"])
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


def pages():
    """Give the present text of each generated page, by its path."""
    texts = {}
    for part in (functions, commands, settings):
        page = ROOT / f"docs/reference/{part.__name__}.md"
        before, after = GENERATED.split(page.read_text("utf-8"))
        texts[page] = before + "\n" + "\n\n".join(part()) + "\n\n" + after
    return texts


if __name__ == "__main__":
    for page, text in pages().items():
        page.write_text(text, "utf-8")
