"""The labels and the layout that mark a row as unlike the data."""

from collections.abc import Iterator
from enum import Enum, auto
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from effdf.reading.cells.row_filter import Layout
from effdf.reading.cells.summary_labels import (
    SUMMARY,
    TOTAL,
    TOTAL_OR_MEAN,
    is_label,
    is_notable,
    is_word,
)
from effdf.reading.limits import FOOTER_ROWS, LAST_ROWS, LONG_TABLE, MOST_RESULTS

MAX_LABELS = 20  # of the notable ones in a column, as each costs a pass over the table
BELOW_BLANK, AMONG_NUMBERED = "is below a blank row", "has a word among numbered rows"
_ERROR_VALUE = r"#[A-Z/0]+[!?]|#N/A"  # a spreadsheet's error value is no comment


class Kind(Enum):
    OUTRIGHT = auto()  # a label that contradicts the plain reading, even if no number matches
    SUMMARY = auto()  # a label such as Mean where summaries stand, or a gap that no part may have
    HINT = auto()  # a label that may also be the name of data
    LAYOUT = auto()


class Mark(NamedTuple):
    rows: Any  # positions among the rows that are checked
    kind: Kind
    words: str  # they follow "it"
    is_notable: bool = False  # whether to mention it if the rows are used


def _comments(cells: pd.Series, count: int) -> Iterator[Mark]:
    """A row such as #12 may be a name, and so may any if most rows start with #."""
    if 0 < len(cells) < count:
        is_name = cells.str.match(r"#\d" if 2 * len(cells) <= count else r"#\S")
        yield Mark(cells.index[~is_name].to_numpy(), Kind.OUTRIGHT, "starts with #")
        yield Mark(cells.index[is_name].to_numpy(), Kind.HINT, "starts with #", is_notable=True)


def _labels(cells: pd.Series, count: int, is_first: bool, are_parts: bool) -> Iterator[Mark]:
    """Labels such as Total, and rows that were commented out."""
    cells = cells[is_notable(pa.array(cells))]
    is_hashed = cells.str.startswith("#")
    if is_first:
        yield from _comments(cells[is_hashed & ~cells.str.fullmatch(_ERROR_VALUE)], count)
    for label in cells[~is_hashed].unique()[:MAX_LABELS]:
        rows = cells.index[cells == label].to_numpy()
        if 2 * len(rows) > count:
            continue  # it is the name of a category
        kind = Kind.HINT
        if is_label(label, TOTAL_OR_MEAN) and rows[0] >= count - FOOTER_ROWS:
            kind = Kind.OUTRIGHT if is_first and rows[0] == count - 1 else Kind.SUMMARY
        if are_parts and is_label(label, TOTAL):
            kind = Kind.OUTRIGHT
        yield Mark(rows, kind, f"is labelled {label!r:.60}", are_parts or is_label(label, SUMMARY))


def _last_rows(holds: Any, most: int = FOOTER_ROWS) -> Any:
    """Return the last rows if something holds for a few of those and for no other."""
    rows = np.flatnonzero(holds)
    is_footer = 0 < len(rows) <= most and rows[0] == len(holds) - len(rows) > 1
    return rows if is_footer else rows[:0]


def _odd_names(cells: pd.Series) -> Iterator[Mark]:
    """Blank names at the end, and words among names such as 1, 2, 3 or S1, S2, S3."""
    yield Mark(_last_rows(cells.eq("").to_numpy()), Kind.LAYOUT, "has no label")
    numbered = cells[cells.str.contains(r"\d")]
    if (
        1 < len(numbered) < len(cells)
        and numbered.str.replace(r"\d+", "", regex=True).nunique() == 1
    ):
        words = np.flatnonzero(is_word(cells))
        if len(words) <= max(FOOTER_ROWS, len(cells) // 2):
            yield Mark(words, Kind.LAYOUT, AMONG_NUMBERED)


def _below_a_blank(numbers: pd.Index, blank_rows: Any) -> Any:
    """Return the last rows, from the first blank row that has only a few of them below it."""
    starts = np.searchsorted(numbers, blank_rows)
    starts = starts[starts >= max(len(numbers) - FOOTER_ROWS, 2)]
    return np.arange(starts.min(initial=len(numbers)), len(numbers))


def unlike_the_numbered(cells: pd.Series) -> Any:
    """Return whether each label departs from names such as 1, 2, 3 or S1, S2, S3, as P25 does."""
    has_digit = cells.str.contains(r"\d")
    stems = cells.str.replace(r"[-+−.,\d]+(?:[eE][-+]?\d+)?", "", regex=True)
    usual = stems[has_digit].value_counts()
    if usual.empty or usual.iloc[0] < 2 or 2 * usual.iloc[0] <= has_digit.sum():
        return np.zeros(len(cells), dtype=bool)
    return (has_digit & (stems != usual.index[0])).to_numpy() | is_word(cells)


def _by_position(amounts: pd.DataFrame, layout: Layout) -> pd.DataFrame:
    places = amounts.index.get_indexer(layout.margin.index)
    return layout.margin[places >= 0].set_axis(places[places >= 0])


def searched_margin(amounts: pd.DataFrame, layout: Layout) -> pd.DataFrame:
    """Return the other columns by position in `amounts`; of a long table, their last rows."""
    margin, count = _by_position(amounts, layout), len(amounts)
    is_long = count > LONG_TABLE or len(margin) < count
    return margin[margin.index >= count - LAST_ROWS] if is_long else margin


def _within_groups(shapes: list[Mark], group: Any) -> Iterator[Mark]:
    """Rows that are a group of their own have a reason to look different."""
    sizes = np.bincount(group)
    for mark in shapes:
        is_partly_marked = np.bincount(group[mark.rows], minlength=len(sizes)) < sizes
        if is_partly_marked[group[mark.rows]].any():
            yield mark


def _unless_kept(marks: list[Mark], numbers: pd.Index, layout: Layout) -> list[Mark]:
    is_kept = layout.kept.has(numbers.to_numpy())
    marks = [mark._replace(rows=mark.rows[~is_kept[mark.rows]]) for mark in marks]
    return [mark for mark in marks if len(mark.rows)]


def find_faint_marks(amounts: pd.DataFrame, layout: Layout, group: Any) -> list[Mark]:
    """Return the layout that may earn rows a notice, but is too common to lower any bar."""
    count, margin = len(amounts), searched_margin(amounts, layout)
    starts = np.unique(np.searchsorted(amounts.index, layout.blank_rows))
    starts = starts[starts >= max(count - MOST_RESULTS, 2)]
    shapes = [Mark(np.arange(start, count), Kind.LAYOUT, BELOW_BLANK) for start in starts]
    for _, cells in margin.items():
        odd = margin.index[unlike_the_numbered(cells)].to_numpy()
        if len(odd) <= max(MOST_RESULTS, len(cells) // 2):
            shapes.append(Mark(odd, Kind.LAYOUT, AMONG_NUMBERED))
        is_labelled = cells.str.contains(r"[^-+−.,\d]").to_numpy()
        labelled = margin.index[_last_rows(is_labelled, MOST_RESULTS)].to_numpy()
        if cells[~is_labelled].eq("").all():
            shapes.append(Mark(labelled, Kind.LAYOUT, "has a label, which the rows above lack"))
    return _unless_kept([*_within_groups(shapes, group)], amounts.index, layout)


def find_marks(amounts: pd.DataFrame, layout: Layout, group: Any, are_parts: bool) -> list[Mark]:
    """Return the marks on the rows of `amounts`, apart from those that the user keeps."""
    count, margin = len(amounts), _by_position(amounts, layout)
    marks: list[Mark] = []
    shapes = [Mark(_below_a_blank(amounts.index, layout.blank_rows), Kind.LAYOUT, BELOW_BLANK)]
    for name, cells in margin.items():
        marks += _labels(cells, count, name in layout.stubs, are_parts)
        if len(margin) == count:  # which it is not in a long table
            shapes += _odd_names(cells)
    if are_parts:
        marks.append(Mark(_last_rows(amounts.isna().any(axis=1)), Kind.SUMMARY, "lacks a value"))
    return _unless_kept([*marks, *_within_groups(shapes, group)], amounts.index, layout)
