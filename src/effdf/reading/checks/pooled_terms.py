"""Whether the rows that would be pooled are imputations of one quantity."""

import re
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from effdf.errors import EffdfError
from effdf.keywords import option
from effdf.reading.checks.rounding import SAMPLE
from effdf.reading.header import loose_key
from effdf.reading.source import notify

# These names only add to what the numbers show.
TERMS = [
    *("term", "parameter", "param", "parm", "variable", "effect", "contrast", "y.level"),
    *("predictor", "covariate", "coefficient", "outcome"),
]
INTERCEPT = r"(?i)\(?(intercept|constant)\)?|const|_cons"
POOLED = "the table seems to be pooled already, but pool needs a row for each imputation"
SIGNIFICANT = 1e-3  # the level of the test for a column by which the estimates differ
LEAST_VARIANCE = 0.01  # of imputations, in squared standard errors, as rounded estimates may tie
# Imputations of one quantity stay below these.
MOST_VARIANCE = 10  # of the estimates, in squared standard errors: 91% of the information missing
MOST_LOG_VARIANCE = 4  # the variance of their log variances: standard errors a factor e apart


def without_suffixes(labels: pd.Series) -> pd.Series | None:
    """Undo R's way of making stacked row names unique: x, age, x1, age1, x2, age2, …"""
    if len(labels) < 4 or not labels.is_unique:
        return None
    names = labels.tolist()
    stems = [re.sub(r"\.{3}\d+$", "", name) for name in names]

    def repeats(i: int, stem: str) -> bool:
        return names[i].startswith(stem) and bool(re.fullmatch(r"\.*\d+", names[i][len(stem) :]))

    if not re.search(r"[^\W\d]", stems[0]):
        return None
    for period in [p for p in range(2, len(names) // 2 + 1) if not len(names) % p]:
        if all(repeats(i, stems[i % period]) for i in range(period, len(names))):
            return pd.Series(stems[:period] * (len(names) // period), labels.index, dtype="str")
    return None


def _split(group: Any, labels: pd.Series) -> Any:
    """Number the cells into which the labels divide the groups."""
    codes = pd.factorize(labels)[0]
    return pd.factorize(group.astype(np.int64) * (codes.max() + 1) + codes)[0]


def _squares(x: Any, cell: Any) -> float:
    """Return the sum of the squared deviations from each cell's mean."""
    means = np.bincount(cell, x) / np.maximum(np.bincount(cell), 1)
    return float(((x - means[cell]) ** 2).sum())


def _standardised(estimates: Any, variances: Any, group: Any) -> Any:
    """Return the estimates in units of their group's standard error, or 0 if it has none."""
    errors = np.sqrt(np.bincount(group, variances) / np.bincount(group))[group]
    return estimates / np.where(errors > 0, errors, np.inf)


def _differ(estimates: Any, variances: Any, group: Any, cell: Any) -> bool:
    """Test by an analysis of variance whether the estimates in a group differ between its cells."""
    z = _standardised(estimates, variances, group)
    within, total = _squares(z, cell), _squares(z, group)
    extra, residual = cell.max() - group.max(), len(cell) - cell.max() - 1
    noise = max(within / residual, LEAST_VARIANCE)
    return bool(fdtrc(extra, residual, (total - within) / extra / noise) < SIGNIFICANT)


def _is_balanced(group: Any, cell: Any) -> bool:
    """Return whether most groups are divided, each into cells of one size."""
    sizes = np.bincount(cell)[cell]
    return bool(np.mean(sizes < np.bincount(group)[group]) > 0.5) and not _squares(sizes, group)


def _are_unlike(estimates: Any, variances: Any, group: Any) -> bool:
    """Imputations of one quantity vary little more than its standard error, which they share."""
    df = max(len(group) - group.max() - 1, 1)
    spread = _squares(np.log(variances), group) / df
    between = _squares(_standardised(estimates, variances, group), group) / df
    return bool(between > MOST_VARIANCE or spread > MOST_LOG_VARIANCE)


def _is_named_as_terms(name: str, labels: pd.Series) -> bool:
    return loose_key(name) in TERMS or bool(labels.drop_duplicates().str.fullmatch(INTERCEPT).any())


def _has_words(labels: pd.Series) -> bool:
    return bool(labels[:SAMPLE].str.match(r"\W*[^\W\d]").any())


def _lists_terms(name: str, labels: pd.Series, are_unlike: bool) -> bool:
    """Return whether words that each occur once name terms, and not imputations.

    Two of three things must hold: the column is named as terms are, the rows are unlike each
    other, and the words differ in more than their digits, which PV1 and PV2 do not.
    """
    are_different_words = labels.str.replace(r"\d+", "", regex=True).nunique() > 1
    return sum([_is_named_as_terms(name, labels), are_unlike, are_different_words]) >= 2


@np.errstate(all="ignore")
def check_one_quantity(
    rows: pd.DataFrame, margin: pd.DataFrame, keys: list[str], group: Any
) -> list[str]:
    """Refuse rows that an unused column shows to be different quantities.

    `rows` has the columns estimate and variance. Return the columns that may be keys all the same.
    """
    estimates, variances = rows["estimate"].to_numpy(), rows["variance"].to_numpy()
    group = pd.factorize(group)[0]
    are_unlike = _are_unlike(estimates, variances, group)
    worded = [name for name, labels in margin.items() if _has_words(labels)]
    found: list[str] = []
    possible: list[str] = []
    for name in [*worded, *margin.columns.drop(worded)]:
        labels = margin[name]
        cell = _split(group, labels)
        if cell.max() == group.max():  # the column divides no group
            continue
        if cell.max() + 1 == len(cell):  # it gives each row a cell of its own
            if name in worded and not found and _lists_terms(name, labels, are_unlike):
                raise EffdfError(
                    f"{_column(name)} has each term once, so {POOLED}. Save those, and give "
                    f"{option('by', [*keys, name])}. If the rows are imputations, give "
                    + option("ignore", [name])
                )
            continue
        is_balanced = _is_balanced(group, cell)
        if _is_named_as_terms(name, labels) or (
            is_balanced and _differ(estimates, variances, group, cell)
        ):
            found.append(name)
            group = cell
        elif name in worded or (is_balanced and labels.str.isdigit().all()):
            possible.append(name)
    if found:
        advice = f"pool each apart, with {option('by', [*keys, *found])}"
        raise EffdfError(f"{_column(found[0])} has several terms: {advice}")
    for name in possible:
        advice = f"To keep them apart, give {option('by', [*keys, name])}"
        notify(f"Rows that differ in {_column(name)} are pooled. {advice}")
    if are_unlike and not possible:
        notify(
            "The rows differ far more than imputations of one quantity usually do. If they hold "
            f"several terms, name a column that tells those apart with {option('by')}"
        )
    return possible


def _column(name: str) -> str:
    return f"column {name.removeprefix('column ')}"
