"""Whether a row holds a statistic of other rows, and how often true data would come as near."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from effdf.components import Components, Floats
from effdf.estimators import METHODS
from effdf.reading.checks.rounding import SAMPLE, common_step, last_digit

STATISTICS: dict[str, Callable[[Floats], Any]] = {
    "mean": np.mean,
    "sum": np.sum,
    "standard deviation": lambda x: x.std(ddof=1),
    "standard deviation (divisor n)": np.std,
    "standard error": lambda x: x.std(ddof=1) / np.sqrt(len(x)),
    "variance": lambda x: x.var(ddof=1),
}
# Data often come near these, so they can only accompany a row that holds one of those above.
COMPANIONS: dict[str, Callable[[Floats], Any]] = {
    "median": np.median,
    "minimum": np.min,
    "maximum": np.max,
    "count": len,
    "coefficient of variation": lambda x: 100 * x.std(ddof=1) / x.mean(),
}
TOTALS = {  # for each kind of part: its totals, the proper one first, and the power they add up
    "variance": {"sum": 1},
    "uncertainty": {"root sum of squares": 2, "sum": 1},
}
MOST_ROUNDING = 0.1  # of a number; 1 is not taken for a rounded 1.4
WIDEST_SPREAD = 3  # interquartile ranges, so that an outlier does not make a match look rare
TOTAL_SPREAD = 5  # the parts of a sum lie within about this factor of its total
# The least chance for one number, which may be data that were derived: 1/√3 is exactly the root sum
# of squares of 1/√12 and ½, and a gap may have been filled with the mean.
LEAST_CHANCE = 1e-4
WHOLE_DF = 0.1  # the chance that a part's df are those of the others, cut to a whole number


class Match(NamedTuple):
    chance: float = 1.0  # that a row of data comes as near
    statistic: str = ""
    cells: int = 0  # how many of the row's numbers match
    is_partial: bool = False  # whether another of its numbers does not


def is_rounded(value: float, statistic: float) -> bool:
    """Return whether a value agrees with a statistic, to within its last digit."""
    error = abs(value - statistic)
    return bool(error <= MOST_ROUNDING * abs(value) < np.inf and error <= last_digit(value))


def chance_of_match(value: float, statistic: float, others: Floats, is_sum: bool = False) -> float:
    """Return the chance that a cell of data is as near to a statistic of `others` as `value` is.

    That is the width of the window around the statistic, over the spread of the data.
    """
    if not is_rounded(value, statistic) or (is_sum and value in others):  # two rows may dominate
        return 1.0
    values, unit = np.append(others, value), float(last_digit(value))
    units = last_digit(others[others != 0][:SAMPLE])
    has_more_digits = len(others) > 2 and unit < units.min(initial=1) / 2
    # A number such as 25.0 has lost its last zero, which the other numbers show.
    step = min(unit, np.median(units)) if len(units) else unit
    if not has_more_digits:
        step = max(step, common_step(values), 0 if is_sum else common_step(values - values.min()))
    window = 2 * max(step, 2 * abs(value - statistic))
    if is_sum and (others >= 0).all():
        spread = abs(value) * min(len(values), TOTAL_SPREAD)
    else:
        low, median, high = np.percentile(others, [25, 50, 75])
        spread = min(np.ptp(values), WIDEST_SPREAD * max(high - low, abs(value - median)))
    chance = window / spread if spread > 0 else 1.0
    if has_more_digits:
        chance /= len(values)  # any of the values might have been the one with the most digits
    repeats = np.count_nonzero(others == value) - 1
    return float(min(max(chance, repeats / len(values), LEAST_CHANCE), 1))


def cells_to_compare(
    columns: Sequence[Floats], row: int, reference: Any
) -> list[tuple[float, Floats]]:
    """Return each number in a row, with those of the `reference` rows in its column."""
    cells = [(x[row], x[reference & np.isfinite(x)]) for x in columns if np.isfinite(x[row])]
    return [(value, others) for value, others in cells if len(others) > 1]


def match_record(columns: Sequence[Floats], row: int, reference: Any) -> Match:
    """Compare a row with the mean and other statistics of the `reference` rows in each column."""
    cells, best = cells_to_compare(columns, row, reference), Match()
    for name, statistic in STATISTICS.items():
        values = [(value, statistic(x), x) for value, x in cells]
        chances = [chance_of_match(*one, is_sum=name == "sum") for one in values]
        if (chance := float(np.prod(chances))) < best.chance:
            is_partial = not all(is_rounded(value, expected) for value, expected, _ in values)
            best = Match(chance, name, sum(one < 1 for one in chances), is_partial)
    if cells and not best.statistic:
        for name, statistic in COMPANIONS.items():
            if all(is_rounded(value, statistic(x)) for value, x in cells):
                return Match(statistic=name)
    return best


def _chance_of_df(df: float, variances: Floats, dfs: Floats) -> float:
    """The df of a total may be Satterthwaite's, or the sum of its parts' df."""
    finite = dfs[np.isfinite(dfs)]
    if not len(finite):
        return 1.0
    effective = METHODS["satterthwaite"].estimate(Components(variances, dfs, np.ones(len(dfs))))
    chances = [
        chance_of_match(df, dfs.sum(), dfs, is_sum=True),
        chance_of_match(df, float(effective), finite),
    ]
    if df in (np.floor(effective), np.rint(effective)) and not np.isclose(df, effective):
        chances.append(max(WHOLE_DF, float(np.mean(dfs == df))))
    return min(chances)


def match_part(columns: Sequence[Floats], row: int, reference: Any, kind: str) -> Match:
    """Compare a row with the total of the `reference` rows, which are of a `kind` in `TOTALS`.

    The columns are the variances or uncertainties, their df, and their products with the factors.
    """
    written, dfs, terms = columns
    best, reference = Match(), reference & np.isfinite(written)
    for parts in (written[reference], terms[reference]):
        if len(parts) < 2:
            continue
        for name, power in TOTALS[kind].items():
            total = (parts**power).sum() ** (1 / power)
            if (chance := chance_of_match(written[row], total, parts, is_sum=True)) < 1:
                of_df = _chance_of_df(dfs[row], parts**power, dfs[reference])
                best = min(best, Match(chance * of_df, name, 1 + (of_df < 1)))
    return best
