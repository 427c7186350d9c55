"""Signs in a table's layout and labels that a row is not data.

Each sign has a rough chance that a row of true data shows it. `summaries` weighs these chances
together with the row's numbers.
"""

import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from effdf.reading.cells.missing_values import NO_LABEL
from effdf.reading.row_numbers import RowSet

CERTAIN, STRONG, HINT, WEAK = 1e-6, 1e-4, 1e-2, 3e-2
LONG = 10_000  # rows; a longer table was not laid out by hand
MAX_LABELS = 20  # of the notable ones in a column
FOOTER = 8  # the most rows that are expected below the data

# Words can only add to the other evidence, as no list knows every language. σ stands for Σ.
_TOTALS = (
    r"(grand |sub-? ?)?totals?|sum|summe|somme|gesamt|∑|u_?c|original data"
    r"|(combined|expanded|total)( standard)?( uncertainty| variance)?( u_?c?)?"
)
TOTAL, CLOSING, SUMMARY = (
    rf"({_TOTALS}{more})\s*[:=]?"
    for more in ("", "|mean|average", "|mean|average|overall|all|pooled|rss|σ")
)
_MENTION = rf"(.{{0,30}}[^\pL])?({_TOTALS})([^\pL].{{0,30}})?"
_HASH = "#.*"
_ERROR = r"#[A-Z/0]+[!?]|#N/A"  # a spreadsheet's error value is no comment


class Layout(NamedTuple):
    """What a file shows about its rows, apart from the columns that are analysed."""

    margin: pd.DataFrame  # the other columns as text; of a long table, only the notable rows
    stubs: Sequence[str]  # those of them with which a row starts
    first_blank: float  # the number of the first blank row below some data, or infinity
    kept: RowSet  # the rows that the user declares to be data


class Sign(NamedTuple):
    rows: Any  # positions among the rows that are checked
    chance: float
    words: str  # they follow "it"
    is_label: bool = False  # whether the rows share a label, and so stand or fall together
    is_notable: bool = False  # whether to mention it if the rows are used


def _matches(label: str, pattern: str) -> bool:
    return bool(re.fullmatch(pattern, label, re.IGNORECASE))


def _search(cells: Any, pattern: str) -> Any:
    """Search each cell with Arrow, whose patterns can name any letter."""
    found = pc.match_substring_regex(cells, pattern, ignore_case=True)
    return found.fill_null(False).to_numpy(zero_copy_only=False)


def is_notable(cells: Any) -> Any:
    """Return whether each of an Arrow array of labels may mark a summary or a comment."""
    distinct = cells.unique()
    notable = distinct.filter(_search(distinct, f"^({SUMMARY}|{_MENTION}|{_HASH})$"))
    return pc.is_in(cells, notable).to_numpy(zero_copy_only=False)


def is_word(cells: pd.Series) -> Any:
    """Return whether each label has letters but no digit, and does not mean missing."""
    has_only_letters = _search(pa.array(cells, pa.large_string()), r"^\D*\pL\D*$")
    return has_only_letters & ~cells.str.lower().isin(NO_LABEL).to_numpy()


def _words(cells: pd.Series, count: int, is_first: bool, are_parts: bool) -> Iterator[Sign]:
    """Labels such as Total, and rows that were commented out."""
    cells = cells[is_notable(pa.array(cells))]
    cells = cells[~cells.str.fullmatch(_ERROR)]
    is_hashed = cells.str.startswith("#")
    if is_first and 0 < is_hashed.sum() < count:
        # A row such as #12 may be a name, and so may any if most rows start with #.
        is_name = cells.str.match(r"#\d" if 2 * is_hashed.sum() <= count else r"#\S")
        for rows, chance in ((is_hashed & ~is_name, STRONG), (is_name, WEAK)):
            if rows.any():
                yield Sign(cells.index[rows].to_numpy(), chance, "starts with #", False, True)
    labels = cells[~is_hashed]
    for label in labels.unique()[:MAX_LABELS]:
        if 2 * len(rows := labels.index[labels == label].to_numpy()) > count:
            continue  # it is the name of a category
        closes = is_first and rows[-1] == count - 1 and _matches(label, CLOSING)
        is_sure = (closes and len(rows) == 1) or (are_parts and _matches(label, TOTAL))
        notable = are_parts or _matches(label, SUMMARY)
        yield Sign(rows, STRONG if is_sure else HINT, f"is labelled {label!r:.60}", True, notable)


def _odd_labels(cells: pd.Series, are_parts: bool) -> Iterator[Sign]:
    """Words among numbered rows, and blank labels at the end."""
    count, has_digit = len(cells), cells.str.contains(r"\d")
    if (last := _trailing(cells.eq("").to_numpy())).size:
        yield Sign(last, WEAK, "has no label")
    if has_digit.sum() < 2 or has_digit.all():
        return
    if not 0 < (words := is_word(cells)).sum() <= max(FOOTER, count // 2):
        return
    numbers = pd.to_numeric(cells[has_digit], errors="coerce")
    counts_up = len(numbers) > 2 and (numbers.diff() == 1).mean() > 0.5
    # In a table of parts, a last row such as "Residual" may follow numbered ones.
    closing = _trailing(words) if counts_up and not are_parts else []
    if len(closing):
        yield Sign(closing, CERTAIN, "has a word in place of its row number", True)
    elif cells[has_digit].str.replace(r"\d+", "", regex=True).nunique() == 1:  # as in S1, S2
        rows = np.flatnonzero(words)
        yield Sign(rows, WEAK, "has a word among numbered rows", True, counts_up and not are_parts)


def _trailing(holds: Any) -> Any:
    """Return the last rows if something holds for a few of those and for no other."""
    rows = np.flatnonzero(holds)
    is_footer = 0 < len(rows) <= FOOTER and rows[0] == len(holds) - len(rows) > 1
    return rows if is_footer else rows[:0]


def find_signs(amounts: pd.DataFrame, layout: Layout, group: Any, are_parts: bool) -> list[Sign]:
    """Return the signs that the rows of `amounts` show."""
    margin = layout.margin
    count, places = len(amounts), amounts.index.get_indexer(margin.index)
    margin = margin[places >= 0].set_axis(places[places >= 0])
    below_blank = _trailing(amounts.index > layout.first_blank)
    lacking = _trailing(amounts.isna().any(axis=1).to_numpy())  # samples may differ in length
    words: list[Sign] = []
    shapes = [
        Sign(below_blank, WEAK, "is below a blank row", is_notable=True),
        Sign(lacking if are_parts else np.intersect1d(lacking, below_blank), WEAK, "lacks a value"),
    ]
    for name, cells in margin.items():
        words += _words(cells, count, name in layout.stubs, are_parts)
        if len(margin) == count <= LONG:
            shapes += _odd_labels(cells, are_parts)
    # Rows that are a group of their own have a reason to look different.
    sizes = np.bincount(group)
    return words + [
        sign
        for sign in shapes
        if (np.bincount(group[sign.rows], minlength=len(sizes)) < sizes)[group[sign.rows]].any()
    ]
