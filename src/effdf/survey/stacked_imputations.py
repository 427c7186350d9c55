"""Stacked imputations repeat every record, and the copies must not pass for more records."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from effdf.components import Mask
from effdf.errors import EffdfError
from effdf.keywords import named, option
from effdf.names import as_names
from effdf.survey.options import DesignOptions
from effdf.survey.several_tables import FILE
from effdf.survey.wording import listing

_IMPUTATION = re.compile(r"imputa[tc]|implicat|^[\W_]*(imp|impnum|mult|mi_m|mj)[\W_]*$", re.I)

# How many different weights must all repeat before chance is no explanation. Counts that vary
# are all even about once in 2ⁿ samples. Equal counts also come from taking equally many records
# in each cluster, so those need more.
ENOUGH_WEIGHTS = {"varying counts": 15, "equal counts": 50}


def imputation_columns(names: Sequence[Any]) -> list[str]:
    """The columns that are named as if they numbered imputations."""
    return [name for name in names if _IMPUTATION.search(str(name)) and names.count(name) == 1]


def _copies(frame: pd.DataFrame, name: str, weight: str, rows: Mask) -> int:
    """The number of a column's labels if each has the same weights; otherwise 1."""
    groups = frame[weight][rows].groupby(frame[name].values[rows], observed=True)
    weights = groups.agg(["size", "sum"])
    if 1 < len(weights) < rows.sum() and np.allclose(weights, weights.iloc[0], rtol=1e-9, atol=0):
        return len(weights)
    return 1


def _copies_are_psus(frame: pd.DataFrame, name: str, options: DesignOptions) -> bool:
    """Whether the design makes each record a PSU, and the column numbers copies of the records."""
    if options.psu or options.zone or options.replicates or name in as_names(options.independent):
        return False
    return _copies(frame, name, str(options.weight), np.ones(len(frame), dtype=bool)) > 1


def check_imputations(
    frame: pd.DataFrame, options: DesignOptions, keys: Sequence[str], inside: Mask
) -> None:
    """Refuse stated imputations of unequal size, and unstated ones that a column's name shows.

    Copies that `keys` keep apart are let be. Those outside the subpopulation do no harm, unless
    each record is a PSU.
    """
    if options.imputation is not None:
        sizes = frame.groupby(options.imputation, observed=True).size()
        if len(sizes) < 2 or sizes.nunique() > 1:
            raise EffdfError(
                f"{options.imputation} must number two or more imputations of the same records, "
                f"but its labels have {listing(sizes)} rows"
            )
        return
    for name in imputation_columns([name for name in frame if name not in keys]):
        if (copies := _copies(frame, name, str(options.weight), inside)) > 1:
            raise EffdfError(
                f"the records look like {copies} stacked imputations, as each label of {name} has "
                f"the same weights. Give {option('imputation', name)}, or rename that column if "
                "they are not"
            )
        if _copies_are_psus(frame, name, options):
            raise EffdfError(
                f"the records look like stacked imputations, and without {named('psu')} the copies "
                "outside the subpopulation would count as PSUs. To analyse one of them, also give "
                f"{option('independent', name)}"
            )


def without_imputed_samples(frame: pd.DataFrame, options: DesignOptions) -> DesignOptions:
    """Files that each hold one imputation are copies of a sample, and no samples of their own."""
    apart, imputation = as_names(options.independent), options.imputation
    if imputation is None:
        return options
    others = [name for name in apart if name not in (FILE, imputation)]
    if FILE in apart and imputation != FILE:
        if frame.groupby(FILE, observed=True)[imputation].nunique().max() > 1:
            others.insert(0, FILE)
        elif frame.groupby([imputation, *others], observed=True)[FILE].nunique().max() > 1:
            raise EffdfError(
                f"each file holds one imputation, and several have the same {imputation}. Name "
                f"the column that tells their samples apart as {named('independent')}"
            )
    return replace(options, independent=others)


def copies_note(
    frame: pd.DataFrame, options: DesignOptions, keys: Sequence[str], inside: Mask
) -> str:
    """A warning if copies of the records seem to pass for more records, or for more PSUs."""
    if options.imputation is not None:
        return ""
    for name in imputation_columns(keys):
        if _copies_are_psus(frame, name, options):
            return (
                f"If {name} numbers stacked imputations, then without {named('psu')} the copies "
                f"count as PSUs. To analyse each alone, also give {option('independent', name)}."
            )
    return _repeated_weights_note(frame, options, keys, inside)


def _repeated_weights_note(
    frame: pd.DataFrame, options: DesignOptions, keys: Sequence[str], inside: Mask
) -> str:
    """A warning if every record seems to be repeated, whatever the columns are called."""
    weight = frame[options.weight].to_numpy(float, na_value=np.nan)
    rows = inside & (weight > 0)
    weight = weight[rows]
    # A few weights clear nearly every real sample, and spare it the counting of them all.
    some = weight[:: len(weight) // 8 + 1]
    if np.gcd.reduce([np.count_nonzero(weight == one) for one in some], dtype=int) < 2:
        return ""
    places = [options.strata, options.psu, options.zone, options.unit]
    places += [name for name in as_names(options.independent) if name != FILE]
    units = [frame[name].values[rows] for name in places if name is not None]
    cell = pd.Series(weight).groupby([weight, *units], observed=True, dropna=False).ngroup()
    counts = np.bincount(cell)
    times, are_equal = np.gcd.reduce(counts), (counts == counts[0]).all()
    if times < 2 or len(counts) < ENOUGH_WEIGHTS["equal counts" if are_equal else "varying counts"]:
        return ""
    if any(_copies(frame, key, str(options.weight), rows) > 1 for key in keys):
        return ""
    if are_equal and (options.psu or options.unit):
        is_in_order = np.count_nonzero(np.diff(cell)) + 1 == len(counts)
        if is_in_order and cell.groupby(units, observed=True).nunique().max() == 1:
            return ""  # equally many records were taken in each unit, and share its weight
    seen = f"Every weight occurs {times} times, or a multiple of that."
    if (
        FILE in as_names(options.independent)
        and _copies(frame, FILE, str(options.weight), rows) > 1
    ):
        return f"{seen} If each file is an imputation, give {option('imputation', FILE)}."
    return (
        f"{seen} If the rows are stacked imputations, name the column that numbers them as "
        f"{named('imputation')}."
    )
