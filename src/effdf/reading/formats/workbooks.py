"""What the sheets of all workbooks have in common: typed, merged and uncalculated cells."""

import datetime
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from itertools import islice
from typing import Any

from effdf.errors import EffdfError
from effdf.reading.formats.grid import HEAD_ROWS, Chunk, Grid, Row, Wanted, as_text, in_chunks
from effdf.reading.row_numbers import skip_option
from effdf.reading.source import Source

UNCALCULATED = "=?"  # stands for a formula that has no stored result
Cells = Callable[[], Iterator[tuple[int, Sequence[Any]]]]  # the numbered rows, from the top
Merges = Mapping[tuple[int, int], int]  # row number and position of a merged cell → its last row


def choose_sheets(names: Sequence[str], sheet: str | None) -> list[str]:
    if sheet is not None and sheet not in names:
        raise EffdfError(f"there is no sheet {sheet!r}; the sheets are {', '.join(names)}")
    return [name for name in names if sheet in (None, name)]


def _text(value: object, decimal: str | None) -> str:
    if type(value) is datetime.date:  # a workbook's dates are all points in time
        value = datetime.datetime.combine(value, datetime.time())
    return as_text(value, decimal)


def _picked(
    cells: Cells, merges: Merges, decimal: str | None, header: Row, wanted: Wanted
) -> Iterator[Row]:
    """A merged label holds for each of its rows. A merged number counts once."""
    places, used = wanted.places, len(wanted.numbers) + len(wanted.labels)
    labels = list(enumerate(places))[len(wanted.numbers) :] if merges else []
    spans = dict.fromkeys(places, (0, ""))
    for number, values in cells():
        if number <= header.number or number in wanted.skipped:
            continue
        row = [_text(values[place], decimal) if place < len(values) else "" for place in places]
        if UNCALCULATED in row[:used]:
            raise EffdfError(
                f"row {number}, column {header.cells[places[row.index(UNCALCULATED)]]} holds a "
                "formula that was never calculated. Open the workbook in a spreadsheet program, "
                "recalculate it and save it. If the row is not data, leave it out with "
                + skip_option([number])
            )
        for i, place in labels:
            if (number, place) in merges:
                spans[place] = merges[number, place], row[i]
            elif number <= spans[place][0]:
                row[i] = spans[place][1]
        yield Row(number, row)


def sheet_grid(name: str, cells: Cells, merges: Merges, source: Source) -> Grid:
    def body(header: Row, wanted: Wanted) -> Iterator[Chunk]:
        return in_chunks(_picked(cells, merges, source.decimal, header, wanted), wanted.places)

    text = partial(_text, decimal=source.decimal)
    head = [Row(number, list(map(text, values))) for number, values in islice(cells(), HEAD_ROWS)]
    return Grid(head, body, sheet=name)
