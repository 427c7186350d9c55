"""Ratios whose rounding hides their scale from `estimate_scale`.

A ratio of 1.001 gives its logarithm to one digit, and its limits fit any scale. So each reading
predicts a range for each cell, and two readings are compared only in the rows that tell them apart.
"""

from collections.abc import Iterator, Mapping
from itertools import permutations
from typing import NamedTuple

import numpy as np
import pandas as pd

from effdf.components import Floats
from effdf.reading.checks.estimate_scale import (
    CONTRADICTS,
    IDENTITY,
    LOG,
    OWN_SCALES,
    QUANTILES,
    Finding,
    Reading,
    Scale,
    printed_tests,
)
from effdf.reading.checks.rounding import SAMPLE, numeric_columns, rounding_error

SUGGESTS = 1  # digit by which ratios must fit better to earn a notice
LEAST_ERROR = 1e-150  # stands for a standard error that is printed as 0


class Fit(NamedTuple):
    """How a prediction fits a column, row by row."""

    misses: Floats  # 1 where rounding cannot explain the cell, and else 0
    digits: Floats  # how narrow the predicted range is, beside that of the column


def _ends(x: Floats) -> Floats:
    """Return the least and the greatest number that each may have been before rounding."""
    return np.asarray(x + np.outer([-1, 1], rounding_error(x)))


def _fit(y: Floats, predicted: Floats) -> Fit:
    (least, most), low, high = _ends(y), predicted.min(axis=0), predicted.max(axis=0)
    misses = np.isfinite(y) & ~((low <= most) & (least <= high))
    digits = np.log10((np.nanmax(y) - np.nanmin(y)) / (high - low + most - least))
    return Fit(misses.astype(float), np.fmax(digits, 0))


class _Rounded:
    """The extremes that a table's estimates and standard errors may have had, on one scale.

    With `are_own`, the errors are those of the estimates, and not of their transforms.
    """

    def __init__(self, estimates: Floats, errors: Floats, scale: Scale, are_own: bool) -> None:
        x, se = _ends(estimates).repeat(2, axis=0), np.tile(_ends(errors), (2, 1))
        self._scale, self._centre = scale, scale.there(x)
        self._se = np.maximum(se, LEAST_ERROR) * (scale.slope(x) if are_own else 1)

    def tests(self, y: Floats, null: float = 0) -> Iterator[Fit]:
        z = (self._centre - null) / self._se
        nearest_to_0 = np.clip(0, z.min(axis=0), z.max(axis=0))
        return (_fit(y, x) for x in printed_tests(np.vstack([z, nearest_to_0])))

    def limits(self, y: Floats) -> Iterator[Fit]:
        """The row that shows the quantile most exactly gives it for all."""
        q = np.vstack([(self._scale.there(end) - self._centre) / self._se for end in _ends(y)])
        q = q[:, np.argmin(np.nan_to_num(np.ptp(q, axis=0), nan=np.inf))]
        if self._scale is IDENTITY or (abs(q).max() > QUANTILES[0] and abs(q).min() < QUANTILES[1]):
            ends = [self._centre + quantile * self._se for quantile in (q.min(), q.max())]
            yield _fit(y, self._scale.back(np.vstack(ends)))


Fits = Mapping[str, list[Fit]]  # by column


def _fit_other_estimates(
    estimates: Floats, errors: Floats, others: Mapping[str, Floats]
) -> list[str]:
    """Return the columns that may be a probability's skew limits, or a slope's test against 1."""
    plain = _Rounded(estimates, errors, IDENTITY, are_own=False)
    own = [_Rounded(estimates, errors, scale, are_own=True) for scale in OWN_SCALES]
    found = []
    for name, y in others.items():
        fits = [*plain.tests(y, null=1), *(fit for table in own for fit in table.limits(y))]
        if any(not fit.misses.any() for fit in fits):
            found.append(name)
    return found


def _lead(ours: Fits, theirs: Fits) -> tuple[float, str]:
    """Return a column that we explain, and its digits in the rows that they do not."""
    leads = [(0.0, "")]
    for name, fits in ours.items():
        for fit in [fit for fit in fits if not fit.misses.any()]:
            leads.append((min(float(fit.digits @ rival.misses) for rival in theirs[name]), name))
    return max(leads)


def _skew_limit(estimates: Floats, others: Mapping[str, Floats]) -> str:
    """Return a lower limit that lies as far from the estimates as the upper only in logarithms."""

    def is_midway(low: Floats, high: Floats, scale: Scale) -> bool:
        middle = (scale.there(_ends(low)) + scale.there(_ends(high))) / 2
        return not _fit(estimates, scale.back(middle)).misses.any()

    for (name, low), (_, high) in permutations(others.items(), 2):
        is_around = ((low <= estimates) & (estimates <= high) & (low > 0)).all()
        if is_around and is_midway(low, high, LOG) and not is_midway(low, high, IDENTITY):
            return name
    return ""


@np.errstate(all="ignore")
def allow_for_rounding(
    found: Finding,
    estimates: Floats,
    errors: Floats,
    margin: pd.DataFrame,
    log: bool | None,
    is_named: bool,
) -> Finding:
    """Look again at a table in which `find_scale` found nothing against the plain reading."""
    if found.witness or log is False or not (estimates > 0).all():
        return found
    estimates, errors = estimates[:SAMPLE], errors[:SAMPLE]
    others = numeric_columns(margin[:SAMPLE])
    others = {name: y for name, y in others.items() if np.isfinite(y).any()}

    def fits_of(reading: Reading) -> Fits:
        table = _Rounded(estimates, errors, LOG if reading.is_ratio else IDENTITY, reading.is_delta)
        return {name: [*table.tests(y), *table.limits(y)] for name, y in others.items()}

    undecided = [] if log or is_named else _fit_other_estimates(estimates, errors, others)
    best, to_beat, hint = found, fits_of(found.reading), ""
    for reading in (Reading(is_ratio=True), Reading(is_ratio=True, is_delta=True)):
        fits = fits_of(reading)
        against = _lead(to_beat, fits)[0]
        decisive = {name: x for name, x in fits.items() if name not in undecided}
        digits, witness = _lead(decisive, to_beat)
        if digits > against + CONTRADICTS:
            best, to_beat = Finding(reading, witness), fits
        elif (lead := _lead(fits, to_beat))[0] > against + SUGGESTS:
            hint = hint or lead[1]
    if best.reading.is_ratio:
        return best
    return best._replace(hint=best.hint or _skew_limit(estimates, others) or hint)
