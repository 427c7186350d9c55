"""One result for each group of rows, from a few calls on arrays."""

import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from effdf.errors import UndefinedWarning


class Groups:
    """The groups of `by`. One whose rows are all left out still has a row in the results."""

    def __init__(self, records: pd.DataFrame, keys: Sequence[str]) -> None:
        self.index: pd.Index = pd.RangeIndex(1)
        self._numbers = pd.Series(0, records.index)
        if keys:
            grouped = records.groupby(list(keys), observed=True)
            self.index, self._numbers = grouped.size().index, grouped.ngroup()

    def of(self, rows: pd.Index) -> Any:
        """Return the number of each row's group."""
        return self._numbers.loc[rows].to_numpy(dtype=np.intp)

    def apply(self, analyse: Callable[..., pd.DataFrame], table: pd.DataFrame) -> pd.DataFrame:
        """Analyse the groups of one size together.

        `analyse` gets each column as a matrix with a row for each group, and gives a row for each.
        An undefined group has its reason there, so it needs no warning.
        """
        numbers = self.of(table.index)
        order = np.argsort(numbers, kind="stable")
        sizes = np.bincount(numbers, minlength=len(self.index))
        starts = np.cumsum(sizes) - sizes
        columns, results = [column.to_numpy() for _, column in table.items()], []
        for size in np.unique(sizes):
            chosen = np.flatnonzero(sizes == size)
            rows = order[starts[chosen, None] + np.arange(size)]
            with warnings.catch_warnings(action="ignore", category=UndefinedWarning):
                results.append(analyse(*(column[rows] for column in columns)).set_index(chosen))
        return pd.concat(results).sort_index().set_index(self.index)
