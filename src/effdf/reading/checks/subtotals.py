"""Parts of a sum that equal the total of their neighbours, and so may be counted twice.

Parts are often round numbers of one size, so such a match earns a notice and changes nothing.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from effdf.components import Floats
from effdf.reading.checks.row_statistics import TOTALS, match_part
from effdf.reading.row_numbers import list_rows, point_out_rows, skip_option
from effdf.reading.source import notify

MAX_PARTS = 100  # a longer sum was not laid out by hand, and only its last row is checked
MAX_HEADINGS = 5  # that get a notice
LAST_ROW = 0.08  # the chance below which a match is pointed out where totals usually stand
ANY_ROW = 0.01  # and elsewhere


def _nearest_run(terms: Floats, row: int, neighbours: Any, power: int) -> Any:
    """Return the first few of `neighbours`: those whose total comes nearest to the row."""
    totals = np.cumsum(terms[neighbours] ** power) ** (1 / power)
    return neighbours[: 1 + np.argmin(abs(totals - terms[row]))] if len(totals) else neighbours


def point_out_totals(
    columns: Sequence[Floats], kind: str, group: Any, numbers: pd.Index, is_out: Any, is_kept: Any
) -> None:
    """Give a notice if a part matches the others, or the rows just above or below it."""
    written, _, terms = columns
    total, power = next(iter(TOTALS[kind].items()))
    used = np.flatnonzero(~is_out)
    checked = used if len(used) <= MAX_PARTS else used[-1:]
    candidates = [row for row in checked if written[row] == terms[row] and not is_kept[row]]

    def chance(row: int, parts: Any) -> float:
        match = match_part(columns, row, np.isin(np.arange(len(terms)), parts), kind)
        return match.chance if match.statistic == total else 1.0

    last, subtotals, headings = [], [], []
    for row in candidates:
        fellows = used[group[used] == group[row]]
        above, below = fellows[fellows < row], fellows[fellows > row]
        if not len(below) and min(chance(row, above), chance(row, used[used != row])) < LAST_ROW:
            last.append(row)
        parts = _nearest_run(terms, row, below, power)
        if chance(row, _nearest_run(terms, row, above[::-1], power)) < ANY_ROW:
            subtotals.append(row)
        elif (of_heading := chance(row, parts)) < ANY_ROW:
            headings.append((of_heading, row, parts))
    taken: set[int] = set()
    for _, row, parts in sorted(headings, key=lambda heading: heading[0])[:MAX_HEADINGS]:
        if taken.isdisjoint([row, *parts]):  # of two that overlap, only the closer is named
            taken.update([row, *parts])
            notify(
                f"Used as data: row {numbers[row]}, although it matches the {total} of "
                f"{list_rows(numbers[parts])}. If those are its parts, count them once with "
                + skip_option(numbers[parts])
            )
    if last or subtotals:
        rows, what = (last, "other rows") if last else (subtotals, "the rows just above")
        subject = "it" if len(rows) == 1 else "each"
        point_out_rows(numbers[rows], f"{subject} matches the {total} of {what}")
