"""The layout of `--help`: options under headings, and the examples at the end.

An option names its heading with Typer's `rich_help_panel`. A command's docstring ends with a line
"Examples:" and the examples. Typer groups options only in its Rich layout, which is slow to load
and would put error messages in boxes, so the plain layout is extended here.
"""

import inspect
import re
from collections.abc import Iterable
from typing import Any

from typer.core import TyperCommand, TyperGroup

# Headings that several commands share.
COLUMNS = "Columns"
METHOD = "Method"
READING = "Reading the file"
OUTPUT = "Output"
_LAST = [METHOD, READING, OUTPUT, "Options"]  # these follow a command's own headings


def split_examples(docstring: str | None) -> tuple[str, list[str]]:
    """Return a command's description and the lines of its examples."""
    text, *examples = re.split(r"\n\x08?\n?Examples?:\n", inspect.cleandoc(docstring or ""))
    return text.strip(), [line.removeprefix("  ") for line in "".join(examples).splitlines()]


def group_options(parameters: Iterable[Any], context: Any) -> dict[str, list[tuple[str, str]]]:
    """Return the name and description of each argument and option, under its heading."""
    groups: dict[str, list[tuple[str, str]]] = {"Arguments": []}
    for parameter in parameters:
        if record := parameter.get_help_record(context):
            default = f"{parameter.param_type_name.capitalize()}s"
            if default == "Arguments":  # Typer would add the Python type to the name
                record = (parameter.metavar or parameter.name.upper(), record[1])
            heading = getattr(parameter, "rich_help_panel", None)
            groups.setdefault(heading if isinstance(heading, str) else default, []).append(record)
    order = [heading for heading in groups if heading not in _LAST] + _LAST
    return {heading: groups[heading] for heading in order if groups.get(heading)}


def _write_help(command: TyperCommand | TyperGroup, context: Any, formatter: Any) -> None:
    description, examples = split_examples(command.help)
    command.format_usage(context, formatter)
    formatter.write_paragraph()
    with formatter.indentation():
        formatter.write_text(description)
    for heading, records in group_options(command.get_params(context), context).items():
        with formatter.section(heading):
            formatter.write_dl(records)
    if isinstance(command, TyperGroup):
        command.format_commands(context, formatter)
    with formatter.section("Examples"):
        formatter.write("".join(f"  {line}\n" for line in examples))


class HelpfulCommand(TyperCommand):
    def format_help(self, ctx: Any, formatter: Any) -> None:
        _write_help(self, ctx, formatter)


class HelpfulGroup(TyperGroup):
    def format_help(self, ctx: Any, formatter: Any) -> None:
        _write_help(self, ctx, formatter)
