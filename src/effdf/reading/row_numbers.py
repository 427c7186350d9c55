"""Rows in messages and in options."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from effdf.errors import EffdfError
from effdf.keywords import option
from effdf.reading.source import notify

MAX_LISTED = 5  # rows in a notice
MAX_OPTION = 200  # characters; nobody would copy a longer list of rows


class RowSet:
    """The rows that an option names, as in 6,8-10. A range such as 12- runs to the end."""

    def __init__(self, keyword: str, text: str | None) -> None:
        self.text = text
        self._ranges = []
        for part in text.split(",") if text else ():
            if not (match := re.fullmatch(r"(\d{1,15})(-\d{0,15})?", part.strip())):
                raise EffdfError(f"{option(keyword, text)} must be rows such as 6,8-10 or 12-")
            self._ranges.append((int(match[1]), float((match[2] or part).strip("-") or "inf")))

    def __contains__(self, row: object) -> bool:
        return bool(self._ranges and self.has(row))

    def has(self, rows: Any) -> Any:
        """Return whether each of an array of row numbers is named."""
        found = np.zeros(np.shape(rows), dtype=bool)
        for first, last in self._ranges:
            found |= (first <= rows) & (rows <= last)
        return found


def as_option(rows: Iterable[int]) -> str:
    """Write row numbers as `RowSet` reads them."""
    numbers = np.array(sorted(rows))
    runs = np.split(numbers, np.flatnonzero(np.diff(numbers) > 1) + 1)
    return ",".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


def skip_option(rows: Iterable[int]) -> str:
    """Write the option that leaves these rows out."""
    return option("skip_rows", as_option(rows))


def keep_option(rows: Iterable[int]) -> str:
    """Write the option that declares these rows to be data."""
    return option("keep_rows", as_option(rows))


def list_rows(rows: pd.Index) -> str:
    """Write row numbers for a notice."""
    more = f" and {len(rows) - MAX_LISTED} more" if len(rows) > MAX_LISTED else ""
    return f"row{'s' if len(rows) > 1 else ''} {', '.join(map(str, rows[:MAX_LISTED]))}{more}"


def point_out_rows(rows: pd.Index, why: str) -> None:
    """Say that rows are used although something speaks against them."""
    skip = skip_option(rows)
    advice = f" If that is wrong, give {skip}" if len(skip) < MAX_OPTION else ""
    notify(f"Used as data: {list_rows(rows)}, although {why}.{advice}")


def report_gaps(records: pd.DataFrame) -> None:
    """Say how many rows have a missing value, and where. The caller leaves them out."""
    gaps = records.isna()
    if dropped := gaps.any(axis=1).sum():
        where = ", ".join(f"{count} in {name}" for name, count in gaps.sum().items() if count)
        notify(f"Dropped {dropped} of {len(gaps)} rows for missing values: {where}.")
    if dropped == len(records):
        raise EffdfError("no row is complete")
