"""A name that stands above several columns of numbers, as a merged cell does."""

from collections.abc import Mapping, Sequence
from itertools import takewhile

from effdf.errors import EffdfError
from effdf.reading.cells.numbers import plain_number
from effdf.reading.formats.grid import Row
from effdf.reading.row_numbers import RowSet, keep_option, skip_option
from effdf.reading.source import notify

LEAST_NUMBERED = 3  # cells; a row of data may well start with 1, 2


def _span(header: Row, place: int, below: Sequence[Row]) -> range:
    """Return a named column and the unnamed columns of numbers that follow it."""

    def is_unnamed_data(other: int) -> bool:
        is_named = other < len(header.cells) and header.cells[other].strip()
        cells = (row.cells[other].strip() for row in below if other < len(row.cells))
        return not is_named and any(abs(plain_number(cell)) >= 0 for cell in cells)

    following = takewhile(is_unnamed_data, range(place + 1, len(header.cells)))
    return range(place, place + 1 + len(list(following)))


def _counts(row: Row, span: range) -> bool:
    """Return whether a row numbers the columns of a span, as 1, 2, 3 or Rep 1, Rep 2, Rep 3 do."""
    cells = [cell.strip() for cell in row.cells[span.start : span.stop]]
    prefix = cells[0].removesuffix("1") if cells else ""
    is_name = not any(letter.isdigit() for letter in prefix)
    return is_name and cells == [f"{prefix}{i + 1}" for i in range(len(span))]


def check_spans(header: Row, places: Mapping[str, int], below: Sequence[Row], kept: RowSet) -> None:
    """Refuse a second header row that numbers a name's columns. Otherwise read its first column."""
    spans = {name: _span(header, place, below) for name, place in places.items()}
    spans = {name: span for name, span in spans.items() if len(span) > 1}
    if not spans:
        return
    where = " and ".join(f"{n} above columns {s.start + 1} to {s.stop}" for n, s in spans.items())
    stack = "To use them all, put each name's values below each other in one column"
    second = below[0]
    numbered = sum(len(span) for span in spans.values() if _counts(second, span))
    if numbered >= LEAST_NUMBERED and second.number not in kept:
        raise EffdfError(
            f"the header has {where}, which row {second.number} numbers. {stack}. To read only the "
            f"first column of each name, give {skip_option([second.number])}. If the row is data, "
            f"give {keep_option([second.number])}"
        )
    notify(f"The header has {where}, and only the first column of each name is read. {stack}.")
