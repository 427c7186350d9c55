"""The rows of a survey's result: for each group, for each pair of a gap, for each term."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd


class ResultRows:
    """Lays out what was found for each group and pair, which is called a finding, row by row.

    A result with one row and no labels has scalars in place of arrays.
    """

    def __init__(self, groups: pd.Index | None, pairs: int, terms: pd.Index | None) -> None:
        self.findings = pairs if groups is None else pairs * len(groups)
        self.terms = 1 if terms is None else len(terms)
        if groups is not None:
            groups = groups.repeat(pairs * self.terms)
        if terms is not None:
            terms = terms[np.tile(np.arange(self.terms), self.findings)]
        self.index = _side_by_side(groups, terms)

    def flatten(self, table: Any) -> Any:
        """From an array over (finding, term, …) to one over (row, …)."""
        rows = np.reshape(table, (self.findings * self.terms, *np.shape(table)[2:]))
        return rows[0] if self.index is None and len(rows) == 1 else rows

    def per_finding(self, entries: Any) -> Any:
        """Give each finding's one entry to all its terms."""
        return self.flatten(np.repeat(np.asarray(entries)[:, None], self.terms, axis=1))

    def per_term(self, entries: Iterable[Any], *shape: int) -> Any:
        """From each finding's numbers over (term, *shape). One number may stand for them all."""
        table = np.empty((self.findings, self.terms, *shape))
        for i, entry in enumerate(entries):
            table[i] = entry
        return self.flatten(table)

    def with_each_text(self, texts: Iterable[Sequence[str]]) -> dict[str, Any]:
        """From each finding's texts to the mask of the rows that have each text."""
        masks: dict[str, Any] = {}
        for i, own in enumerate(texts):
            for text in own:
                if text not in masks:
                    masks[text] = np.zeros(self.findings, dtype=bool)
                masks[text][i] = True
        return {text: self.per_finding(mask) for text, mask in masks.items()}


def _side_by_side(groups: pd.Index | None, terms: pd.Index | None) -> pd.Index | None:
    """The labels of the rows. Those of a gap's pairs are columns of the result instead."""
    if groups is None or terms is None:
        return terms if groups is None else groups
    table = groups.to_frame(index=False).rename(columns={terms.name: f"by_{terms.name}"})
    table[terms.name] = terms
    return pd.MultiIndex.from_frame(table)
