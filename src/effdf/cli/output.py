"""Printing a table of results for people, for spreadsheets or for programs."""

import json
import math
import re
import sys
from collections.abc import Callable

import pandas as pd

from effdf.inference.display import (
    REMARKS,
    Column,
    aligned,
    as_text,
    numbered_remarks,
    with_groups,
    wrapped,
)
from effdf.inference.survey_display import as_asked
from effdf.names import printable
from effdf.render.escape import csv_field


def _cells(
    column: pd.Series, number: Callable[[float], str], text: Callable[[str], str]
) -> list[str]:
    """A column's values in writing. Texts repeat, so each is written once."""
    values = column.tolist()
    if pd.api.types.is_numeric_dtype(column):
        return list(map(number if pd.api.types.is_float_dtype(column) else str, values))
    written = {value: text(str(value)) for value in set(values)}
    return [written[value] for value in values]


def _csv(results: pd.DataFrame) -> str:
    def number(value: float) -> str:
        return "NaN" if math.isnan(value) else repr(value)

    columns = [[csv_field(name), *_cells(x, number, csv_field)] for name, x in results.items()]
    return "\n".join(map(",".join, zip(*columns, strict=True)))


def _json_number(value: float) -> str:
    """JSON has no NaN or ∞."""
    if math.isfinite(value):
        return repr(value)
    return "null" if math.isnan(value) else f'"{json.dumps(value)}"'


def _json_text(text: str) -> str:
    """The json module lets a terminal's 8-bit control codes through."""
    quoted = json.dumps(text, ensure_ascii=False)
    return re.sub("[\x7f-\x9f]", lambda code: f"\\u{ord(code[0]):04x}", quoted)


def _json(results: pd.DataFrame) -> str:
    """As `json.dumps` with an indent of 2, which is slow on many groups."""
    columns = []
    for name, column in results.items():
        cells = _cells(column, _json_number, _json_text)
        if column.dtype == bool:
            cells = [cell.lower() for cell in cells]
        key = f"    {_json_text(name)}: "
        columns.append([key + cell for cell in cells])
    rows = ("  {\n" + ",\n".join(fields) + "\n  }" for fields in zip(*columns, strict=True))
    return "[\n" + ",\n".join(rows) + "\n]"


def _piped(results: pd.DataFrame) -> str:
    """Every column, aligned, but for the remarks and how the file was read, which are below."""
    columns = [
        Column(
            printable(name),
            _cells(values, "{:.6g}".format, printable),
            pd.api.types.is_numeric_dtype(values),
        )
        for name, values in results.drop(columns=[*REMARKS, "read_as"], errors="ignore").items()
    ]
    marks, remarks = numbered_remarks(results)
    for text in dict.fromkeys(results.get("read_as", [])):
        if text:
            remarks.append(f"read_as: {printable(text)}")
    return "\n".join([*aligned([*columns, marks]), "", *map(wrapped, remarks)]).rstrip()


def show(results: pd.DataFrame, form: str, tested: bool = False) -> None:
    """Print the results. A terminal gets a narrow table, and a pipe or a file every column.

    `tested` says that a test was asked for, which a survey's table might otherwise leave out.
    """
    if form == "table" and sys.stdout.isatty():
        shown, left_out = as_asked(results, tested)
        text = f"{as_text(shown, elsewhere='--format csv')}\n{left_out}".rstrip()
    else:
        text = {"csv": _csv, "json": _json, "table": _piped}[form](with_groups(results))
    print(text, flush=True)  # the flush lets Typer see a closed pipe, on which it ends quietly
