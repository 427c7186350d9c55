"""Printing a table of results for people, for spreadsheets or for programs."""

import json
import math
import sys
import textwrap

import pandas as pd
from rich.cells import cell_len

from effdf.render.escape import csv_text

REMARKS = ["reason", "note"]


def _with_groups(results: pd.DataFrame) -> pd.DataFrame:
    """Make the groups the first columns. One that is named like a result gets a prefix."""
    names = results.index.names
    if names == [None]:
        return results
    return results.reset_index(names=[f"by_{name}" if name in results else name for name in names])


def _json_value(value: object) -> object:
    """JSON has no NaN or ∞."""
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else json.dumps(value)
    return value


def _printable(value: object) -> str:
    text = f"{value:.6g}" if isinstance(value, float) else str(value)
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in text)


def _table(results: pd.DataFrame) -> str:
    """Aligned columns, with reasons and notes as numbered remarks below."""
    remarks = [" ".join(filter(None, row)) for row in results[REMARKS].to_numpy()]
    marks = {text: f"[{i}]" for i, text in enumerate(dict.fromkeys(filter(None, remarks)), start=1)}
    columns = []
    for name, column in results.drop(columns=REMARKS).items():
        cells = [_printable(value) for value in (name, *column)]
        width, right = max(map(cell_len, cells)), pd.api.types.is_numeric_dtype(column)
        padded = ((cell, " " * (width - cell_len(cell))) for cell in cells)
        columns.append([pad + cell if right else cell + pad for cell, pad in padded])
    columns.append(["", *(marks.get(text, "") for text in remarks)])
    lines = ["  ".join(cells).rstrip() for cells in zip(*columns, strict=True)]
    notes = [
        textwrap.fill(f"{mark} {text}", 100, subsequent_indent="    ")
        for text, mark in marks.items()
    ]
    return "\n".join([*lines, "", *notes]).rstrip()


def show(results: pd.DataFrame, form: str) -> None:
    results = _with_groups(results)
    if form == "csv":
        safe = results.astype(object).map(csv_text).rename(columns=csv_text)
        safe.to_csv(sys.stdout, index=False, na_rep="NaN", lineterminator="\n")
    elif form == "json":
        rows = [{k: _json_value(v) for k, v in row.items()} for row in results.to_dict("records")]
        print(json.dumps(rows, indent=2, ensure_ascii=False, allow_nan=False))
    else:
        print(_table(results))
