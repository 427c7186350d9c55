"""Which standard error belongs to a table's estimates, and on which scale.

A test statistic, a p-value or a confidence limit in the same row shows that, whatever its name.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtr

from effdf.components import Floats
from effdf.reading.checks.rounding import SAMPLE, misfit, numeric_columns

UNLIKELY = -4  # the log10 of the chance below which columns count as related
QUANTILES = 1.6, 3  # from the normal one for 90%, to that of t with 4 df for 95%


class Reading(NamedTuple):
    """One way to understand the estimates and their standard errors."""

    is_ratio: bool = False  # the estimates are ratios, and are tested on the log scale
    is_delta: bool = False  # the errors are those of the ratios, and not of their logarithms
    se_column: str | None = None  # the errors are in this column, and not in the chosen one

    def apply(self, estimates: Floats, errors: Floats) -> tuple[Floats, Floats]:
        """Return the estimates and their errors on the scale of the test."""
        on_scale = np.log(estimates) if self.is_ratio else estimates
        return on_scale, errors / estimates if self.is_delta else errors


def _implied(b: Floats, se: Floats, is_ratio: bool, column: Floats) -> Iterator[Floats]:
    """Yield what a program might print in a column beside an estimate and its standard error."""
    yield from (b / se, (b / se) ** 2, 2 * ndtr(-abs(b / se)))
    # A confidence limit lies the same few standard errors away in each row.
    quantile = np.median(((np.log(column) if is_ratio else column) - b) / se)
    if QUANTILES[0] < abs(quantile) < QUANTILES[1]:
        yield np.exp(b + quantile * se) if is_ratio else b + quantile * se


@np.errstate(all="ignore")
def best_reading(
    estimates: Floats, errors: Floats, margin: pd.DataFrame, log: bool | None
) -> tuple[Reading, str | None]:
    """Return the reading that the other columns bear out, and a column that shows it.

    The plain reading stands unless another fits far better. `log` is what the user said.
    """
    estimates, errors = estimates[:SAMPLE], errors[:SAMPLE]
    others = numeric_columns(margin[:SAMPLE])

    def evidence(reading: Reading) -> tuple[float, str | None]:
        b, se = reading.apply(estimates, others.get(reading.se_column or "", errors))
        fits = [
            (misfit(column, expected), name)
            for name, column in others.items()
            if name != reading.se_column
            for expected in _implied(b, se, reading.is_ratio, column)
        ]
        return min(fits, default=(0.0, None))

    plain = Reading(is_ratio=bool(log))
    scales = [Reading()] if not log else []
    if log or (log is None and (estimates > 0).all()):
        scales += [Reading(True), Reading(True, True)]
    # Another standard error must be of the same size, or it could be the statistic itself.
    rivals = [name for name, y in others.items() if (abs(np.log(y / errors)) < np.log(4)).all()]
    rivals.sort(key=lambda name: abs(np.log(others[name] / errors)).sum())
    best, (least, _), witness = plain, evidence(plain), None
    for name in [None, *rivals]:
        for reading in (scale._replace(se_column=name) for scale in scales):
            fit, column = evidence(reading)
            # Rounding can favour a rival by a little in each row.
            if fit < least + min(UNLIKELY, -0.5 * len(estimates) * (least < 0)):
                best, least, witness = reading, fit, column
    return best, witness
