"""Whether a row holds a statistic of other rows, and how often true data would come as near."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from effdf.components import Components, Floats
from effdf.estimators import METHODS
from effdf.reading.checks.rounding import SAMPLE, common_step, last_digit
from effdf.reading.checks.row_labels import STRONG, WEAK

UNEXPLAINED = 10  # the factor for a row or a cell that does not fit with the rest
REPEATED = 0.3  # the chance that a part has the same value as a larger part of its sum
TOTALS = {  # for each kind of part: its totals, the proper one first, and the power they add up
    "variance": {"sum": 1},
    "uncertainty": {"root sum of squares": 2, "sum": 1},
}
STATISTICS: dict[str, Callable[[Floats], Any]] = {
    "mean": np.mean,
    "sum": np.sum,
    "standard deviation": lambda x: x.std(ddof=1),
    "standard deviation (divisor n)": np.std,
    "standard error": lambda x: x.std(ddof=1) / np.sqrt(len(x)),
    "variance": lambda x: x.var(ddof=1),
}

Match = tuple[float, str]  # the chance, and the name of the statistic


def _coincidence(value: float, statistic: float, others: Floats, is_sum: bool = False) -> float:
    """Return the chance that a cell of data is as near to a statistic of `others` as `value` is."""
    error = abs(value - statistic)
    if not error <= 0.1 * abs(value) or not error <= (unit := float(last_digit(value))):
        return 1.0
    values = np.append(others, value)
    step = max(unit, 2 * error, common_step(values), common_step(values - values.min()))
    low, median, high = np.percentile(others, [25, 50, 75])  # an outlier must not widen the range
    chance = 2 * step / min(np.ptp(values), 3 * max(high - low, abs(value - median)))
    if is_sum and (others >= 0).all():  # one row is seldom as large as all the others
        chance = 2 * step / abs(value) / min(len(values), 5)
    if len(others) > 2 and unit < 0.5 * last_digit(others[others != 0][:SAMPLE]).min(initial=1):
        chance *= WEAK  # it has more digits than the data
    return float(np.clip(np.nan_to_num(chance, nan=1), STRONG, 1))  # one cell is never proof


def match_records(columns: Sequence[Floats], row: int, reference: Any) -> Match:
    """Compare a row with the mean and other statistics of the `reference` rows in each column."""
    cells = [(x[row], x[reference & np.isfinite(x)]) for x in columns if np.isfinite(x[row])]
    best = 1.0, ""
    for name, statistic in STATISTICS.items():
        chances = [
            _coincidence(value, statistic(x), x, name == "sum") if len(x) > 1 else 1.0
            for value, x in cells
        ]
        best = min(best, (float(np.prod(chances)) * UNEXPLAINED ** chances.count(1.0), name))
    return best


def run_above(terms: Floats, row: int, power: int) -> Any:
    """Return the rows just above `row` whose total comes nearest to it."""
    totals = np.cumsum(terms[:row][::-1] ** power) ** (1 / power)
    places = np.arange(len(terms))
    return (places < row) & (places >= row - 1 - np.argmin(abs(totals - terms[row])))


def match_parts(columns: Sequence[Floats], row: int, reference: Any, kind: str) -> Match:
    """Compare a row with the total of the `reference` rows.

    The columns are the variances or uncertainties, their df, and their products with the factors.
    """
    written, dfs, terms = columns
    best, reference = (1.0, ""), reference & np.isfinite(written)
    penalty = 1 if written[row] == terms[row] else UNEXPLAINED  # a total has no factor
    nu = dfs[reference]
    for x in (written[reference], terms[reference]) if reference.sum() > 1 else ():
        for name, power in TOTALS[kind].items():
            chance = _coincidence(written[row], (x**power).sum() ** (1 / power), x, is_sum=True)
            if chance < 1 and written[row] in x:
                best = min(best, (REPEATED * penalty, name))
            elif chance < 1:  # the df may be those of the total, or their sum, or neither
                effective = METHODS["satterthwaite"].estimate(
                    Components(x**power, nu, np.ones(len(x)))
                )
                finite = nu[np.isfinite(nu)]
                chance *= min(
                    _coincidence(dfs[row], nu.sum(), nu, is_sum=True),
                    _coincidence(dfs[row], float(effective), finite) if len(finite) else 1,
                )
                best = min(best, (chance * penalty, name))
    return best
