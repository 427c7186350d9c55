"""A user's data as one table. Several tables are joined, and are separate samples."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from effdf.errors import EffdfError
from effdf.names import as_names, loose
from effdf.survey.options import DesignOptions

FILE = "file"  # the column that tells several tables apart


def join_tables(tables: Mapping[Any, pd.DataFrame]) -> pd.DataFrame:
    """One table of the columns that all of them share. The column `FILE` has each one's key."""
    frame = pd.concat(tables.values(), join="inner")
    codes = np.repeat(np.arange(len(tables)), list(map(len, tables.values())))
    return frame.assign(**{FILE: pd.Categorical.from_codes(codes, list(tables))})


def _several(data: Any) -> Mapping[Any, pd.DataFrame]:
    """The tables of a list or a dict of DataFrames; none if the data are anything else."""
    tables = dict(enumerate(data, 1)) if isinstance(data, list | tuple) else data
    if isinstance(tables, Mapping) and all(isinstance(x, pd.DataFrame) for x in tables.values()):
        return tables
    return {}


def resolved(data: Any, options: DesignOptions) -> tuple[pd.DataFrame, DesignOptions]:
    """The records as one table, and the options as they apply to it."""
    if tables := _several(data):
        # The options see every table's columns, so that one which some table lacks is named.
        names = dict.fromkeys(name for table in tables.values() for name in table)
        options = options.resolve(list(names))
        apart = dict.fromkeys([FILE, *as_names(options.independent)])
        return join_tables(tables), replace(options, independent=list(apart))
    try:
        frame = pd.DataFrame(data, copy=False)
    except (TypeError, ValueError) as error:
        raise EffdfError(f"data must be a table of equally long columns: {error}") from None
    return frame, options.resolve(list(frame))


def bare_spelling(label: Any) -> str:
    """A label without its case and its punctuation, apart from signs that change its meaning.

    >>> bare_spelling("0–10 Books"), bare_spelling("<5")
    ('0 10 books', '< 5')
    """
    return " ".join(re.findall(r"[^\W_]+|^-|[<>+]", loose(label)))


def spelling_notes(frame: pd.DataFrame, options: DesignOptions, names: Sequence[str]) -> list[str]:
    """Point out labels that no sample has both of, and that differ only in case or punctuation."""
    if not (apart := as_names(options.independent)):
        return []
    notes = []
    for name in dict.fromkeys(names):
        if name in apart or pd.api.types.is_numeric_dtype(frame[name]):
            continue
        first: dict[str, Any] = {}
        for label in frame[name].dropna().unique():
            twin = first.setdefault(bare_spelling(label), label)
            if twin == label:
                continue
            either = frame[frame[name].isin([twin, label])]
            if either.groupby(apart, observed=True)[name].nunique().max() == 1:
                notes.append(
                    f"In {name}, {twin!r} and {label!r} come from different samples, and were kept "
                    "apart. If they are one category, spell them alike."
                )
    return notes
