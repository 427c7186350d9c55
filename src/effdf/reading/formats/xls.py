"""Excel workbooks in the xls format. They are read by xlrd, as calamine hides their error cells."""

import io
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import xlrd

from effdf.reading import limits
from effdf.reading.formats.grid import Grid, blaming
from effdf.reading.formats.workbooks import choose_sheets, sheet_grid
from effdf.reading.source import Source

COPIES = 10  # of the file's size, when its cells are Python objects


def _value(cell: Any, datemode: int) -> object:
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return xlrd.error_text_from_code.get(cell.value, "#ERROR!")
    if cell.ctype == xlrd.XL_CELL_DATE:
        try:
            return xlrd.xldate_as_datetime(cell.value, datemode)
        except (OverflowError, ValueError):
            return "an impossible date"
    return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value


def _cells(sheet: Any) -> Iterator[tuple[int, Sequence[Any]]]:
    for i in range(sheet.nrows):
        values = [_value(cell, sheet.book.datemode) for cell in sheet.row(i)]
        yield i + 1, values + [""] * (sheet.ncols - len(values))


def grids(stream: Any, source: Source, kind: str) -> Iterator[Grid]:
    """Yield one grid for each sheet."""
    with blaming("the workbook is damaged, has a password, or is another Office document, and"):
        limits.check_kept(COPIES * stream.seek(0, 2))
        stream.seek(0)
        book = xlrd.open_workbook(
            file_contents=stream.read(),
            formatting_info=True,  # for the merged cells
            on_demand=True,
            ragged_rows=True,
            logfile=io.StringIO(),
        )
        for name in choose_sheets(book.sheet_names(), source.sheet):
            sheet = book.sheet_by_name(name)
            merges = {(top + 1, left): end for top, end, left, _ in sheet.merged_cells}
            yield sheet_grid(name, partial(_cells, sheet), merges, source)
