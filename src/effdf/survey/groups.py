"""Sorting the rows of a table into groups by their labels, and cutting them into blocks."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from effdf.components import Mask
from effdf.errors import EffdfError
from effdf.inference.replication_designs import Codes
from effdf.survey.columns import complete

MOST_LABELS = 200  # of a column whose labels each make a term, or whose pairs each make a row
BLOCK = 4096  # records at a time, so that no copy of all the weights is ever made


def blocks(size: int, length: int = BLOCK) -> Iterator[slice]:
    return (slice(start, start + length) for start in range(0, size, length))


def split_rows(rows: Codes, codes: Codes, count: int) -> list[Codes]:
    """For each code from 0 to `count` − 1, the rows that have it, in their order."""
    ends = np.bincount(codes, minlength=count).cumsum()
    order = np.argsort(codes.astype(np.min_scalar_type(count)), kind="stable")
    return np.split(rows[order], ends[:-1])


def group_rows(
    frame: pd.DataFrame, keys: Sequence[str], rows: Codes, inside: Mask | None = None
) -> tuple[pd.Index | None, list[Codes]]:
    """The groups of the table in sorted order, and which of `rows` each has.

    A group is left out if it has no record `inside` the subpopulation.
    """
    if not keys:
        return None, [rows]
    grouped = frame.groupby(list(keys), observed=True)
    index, codes = grouped.size().index, grouped.ngroup().to_numpy()
    groups = split_rows(rows, codes[rows].astype(np.intp), len(index))
    if inside is None or inside.all():
        return index, groups
    kept = np.flatnonzero(np.isin(np.arange(len(index)), pd.unique(codes[inside])))
    return index[kept], [groups[i] for i in kept]


def named_groups(frame: pd.DataFrame, keys: Sequence[str], keep: Mask) -> dict[str, Codes]:
    """The groups that have any row to keep, under names such as "country = 'B'"."""
    keys = list(dict.fromkeys(keys))
    index, groups = group_rows(frame, keys, np.flatnonzero(keep & complete(frame, keys)))
    if index is None:
        return {"": groups[0]}
    return {
        ", ".join(f"{key} = {str(label)!r}" for key, label in zip(keys, labels, strict=True)): rows
        for labels, rows in zip(index.to_frame().itertuples(index=False), groups, strict=True)
        if len(rows)
    }


def categories(column: pd.Series, rows: Codes) -> tuple[Codes, list[Any]]:
    """The sorted labels that these rows have, and the place of each row's label among them."""
    codes = np.full(len(column), -1)
    codes[rows], labels = pd.factorize(column.iloc[rows], sort=True)
    if len(labels) > MOST_LABELS:
        raise EffdfError(
            f"column {column.name} has {len(labels)} labels, but at most {MOST_LABELS} can be "
            "taken as categories"
        )
    return codes, labels.tolist()
