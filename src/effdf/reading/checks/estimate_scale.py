"""Which standard error belongs to a table's estimates, and on which scale.

A test statistic, a p-value or a confidence limit in the same row shows that, whatever its name.
"""

import re
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import expit, logit, ndtr

from effdf.components import Floats
from effdf.names import loose
from effdf.reading.checks.rounding import SAMPLE, agreeing_digits, numeric_columns

CONTRADICTS = 4  # digits, over all rows, by which another reading must beat the plain one
ROUNDING_LUCK = 0.5  # digits in each row, by which rounding may favour one of two that both fit
QUANTILES = 1.6, 3  # from the normal one for 90%, to that of t with 4 df for 95%
USUAL_QUANTILE = 1.96
RIVAL_FACTOR = 4  # a column that is further from the standard errors may be the statistic itself
_RATIO = re.compile(
    r"(a|adj\.? ?|adjusted )?(or|hr|rr|irr|(odds|hazards?|risk|rate)\W?ratio|relative\W?risk)"
    r"(\W.*)?|exp\W*(b|beta|coef|est|estimate)\W*"
)


class Scale(NamedTuple):
    """A scale on which a program may compute limits, which it then transforms back."""

    there: Callable[[Floats], Floats]
    back: Callable[[Floats], Floats]
    slope: Callable[[Floats], Floats]


IDENTITY = Scale(np.positive, np.positive, np.ones_like)
LOG = Scale(np.log, np.exp, np.reciprocal)
LOGIT = Scale(logit, expit, lambda p: 1 / (p * (1 - p)))
LOG_LOG = Scale(
    lambda p: -np.log(-np.log(p)), lambda x: np.exp(-np.exp(-x)), lambda p: -1 / (p * np.log(p))
)
OWN_SCALES = LOG, LOGIT, LOG_LOG  # on which a probability or a rate may get its limits


class Reading(NamedTuple):
    """One way to understand the estimates and their standard errors."""

    is_ratio: bool = False  # the estimates are ratios, and are tested on the log scale
    is_delta: bool = False  # the errors are those of the ratios, and not of their logarithms
    se_column: str | None = None  # the errors are in this column, and not in the chosen one


class Fit(NamedTuple):
    digits: float = 0.0
    column: str = ""
    quantile: float = np.nan  # if the column is a limit: how many standard errors away it lies


def names_a_ratio(name: str) -> bool:
    """Return whether a column has a name such as OR, hazard ratio or Exp(B)."""
    return bool(_RATIO.fullmatch(loose(name)))


def printed_tests(z: Floats) -> list[Floats]:
    """Return the forms in which a table may show a test: z, its square and its p-value."""
    return [z, z**2, 2 * ndtr(-abs(z))]


def _test_fit(z: Floats, others: Mapping[str, Floats]) -> Fit:
    """Find the column that comes nearest to a statistic, its square or its p-value."""
    printed = printed_tests(z)
    fits = [Fit(agreeing_digits(y, x), name) for name, y in others.items() for x in printed]
    return max([Fit(), *fits], key=lambda fit: fit.digits)


def _limit_fit(estimates: Floats, se: Floats, scale: Scale, others: Mapping[str, Floats]) -> Fit:
    """Find a column that lies the same few standard errors away in each row, on some scale."""
    centre, fits = scale.there(estimates), [Fit()]
    for name, y in others.items():
        quantile = np.median((scale.there(y) - centre) / se)
        if QUANTILES[0] < abs(quantile) < QUANTILES[1]:
            digits = agreeing_digits(y, scale.back(centre + quantile * se))
            fits.append(Fit(digits, name, abs(quantile)))
    return max(fits, key=lambda fit: fit.digits)


def _are_own_limits(
    fit: Fit, estimates: Floats, errors: Floats, others: Mapping[str, Floats]
) -> bool:
    """Return whether skew limits fit as well if the standard errors are the estimates' own.

    Such limits are usual for a probability. Where rounding leaves both readings open, the one that
    puts the limits nearer to 1.96 standard errors away is taken.
    """
    for scale in OWN_SCALES:
        own = _limit_fit(estimates, errors * scale.slope(estimates), scale, others)
        is_nearer = abs(own.quantile - USUAL_QUANTILE) <= abs(fit.quantile - USUAL_QUANTILE)
        margin = -_margin(estimates) if is_nearer else _margin(estimates)
        if own.digits > max(fit.digits + margin, 0):
            return True
    return False


def _margin(estimates: Floats) -> float:
    return max(CONTRADICTS, ROUNDING_LUCK * len(estimates))


def _fits(
    reading: Reading, estimates: Floats, errors: Floats, others: Mapping[str, Floats]
) -> tuple[Fit, Fit]:
    """Return the evidence for a reading from a test, and from a confidence limit."""
    se = others[reading.se_column] if reading.se_column else errors
    se = se / estimates if reading.is_delta else se
    others = {name: y for name, y in others.items() if name != reading.se_column}
    scale = LOG if reading.is_ratio else IDENTITY
    return _test_fit(scale.there(estimates) / se, others), _limit_fit(estimates, se, scale, others)


class Finding(NamedTuple):
    reading: Reading
    witness: str = ""  # the column that contradicts the plain reading
    hint: str = ""  # a column that would also fit ratios, but contradicts nothing


@np.errstate(all="ignore")
def find_scale(
    estimates: Floats, errors: Floats, margin: pd.DataFrame, log: bool | None, is_named: bool
) -> Finding:
    """Return the plain reading, unless the other columns bear out another far better.

    `log` is what the user said, and `is_named` whether the column's name says that it holds ratios.
    """
    estimates, errors = estimates[:SAMPLE], errors[:SAMPLE]
    others = numeric_columns(margin[:SAMPLE])
    scales = [] if log else [Reading()]
    if log or (log is None and (estimates > 0).all()):
        scales += [Reading(is_ratio=True), Reading(is_ratio=True, is_delta=True)]
    distances = {name: abs(np.log(y / errors)) for name, y in others.items()}
    rivals = [name for name, x in distances.items() if (x < np.log(RIVAL_FACTOR)).all()]
    rivals.sort(key=lambda name: distances[name].sum())

    best, skew_limit = Finding(scales[0]), ""
    to_beat = max(fit.digits for fit in _fits(best.reading, estimates, errors, others))
    for rival in [None, *rivals]:
        for reading in (scale._replace(se_column=rival) for scale in scales):
            test, limit = _fits(reading, estimates, errors, others)
            bar = to_beat + (_margin(estimates) if to_beat else CONTRADICTS)
            is_a_guess = reading.is_ratio and not (log or is_named) and limit.digits > bar
            if is_a_guess and (
                reading.is_delta or _are_own_limits(limit, estimates, errors, others)
            ):
                skew_limit, limit = skew_limit or limit.column, Fit()
            fit = test if test.digits > limit.digits else limit
            if fit.digits > bar:
                best, to_beat = Finding(reading, fit.column), fit.digits
    return best if best.reading.is_ratio else best._replace(hint=skew_limit)
