"""The labels that say outright that a row is no data. docs/guides/files.md lists them."""

import re
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from effdf.reading.cells.missing_values import NO_LABEL

_TOTALS = (
    r"(grand |sub-? ?)?totals?|sum|summe|somme|gesamt|∑|u_?c|original data"
    r"|(combined|expanded|total)( standard)?( uncertainty| variance)?( u_?c?)?"
)
TOTAL = rf"({_TOTALS})\s*[:=]?"
TOTAL_OR_MEAN = rf"({_TOTALS}|mean|average)\s*[:=]?"
# These may also be the names of data. σ stands for Σ, as case is ignored.
SUMMARY = rf"({_TOTALS}|mean|average|overall|all|pooled|rss|σ)\s*[:=]?"
MENTIONS_A_TOTAL = rf"(.{{0,30}}[^\pL])?({_TOTALS})([^\pL].{{0,30}})?"


def is_label(text: str, pattern: str) -> bool:
    """Return whether a text is one of the labels in a pattern, in any case."""
    return bool(re.fullmatch(pattern, text, re.IGNORECASE))


def _search(cells: Any, pattern: str) -> Any:
    """Search each cell with Arrow, whose patterns can name any letter."""
    found = pc.match_substring_regex(cells, pattern, ignore_case=True)
    return found.fill_null(False).to_numpy(zero_copy_only=False)


def is_notable(cells: Any) -> Any:
    """Return whether each of an Arrow array of labels may mark a summary or a comment."""
    distinct = cells.unique()
    notable = distinct.filter(_search(distinct, f"^({SUMMARY}|{MENTIONS_A_TOTAL}|#.*)$"))
    return pc.is_in(cells, notable).to_numpy(zero_copy_only=False)


def is_word(cells: pd.Series) -> Any:
    """Return whether each label has letters but no digit, and does not mean missing."""
    has_only_letters = _search(pa.array(cells, pa.large_string()), r"^\D*\pL\D*$")
    return has_only_letters & ~cells.str.lower().isin(NO_LABEL).to_numpy()
