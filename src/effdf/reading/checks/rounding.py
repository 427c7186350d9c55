"""Whether numbers in a table follow from its other numbers, and how unlikely that is by chance."""

from typing import Any

import numpy as np
import pandas as pd

from effdf.components import Floats

DIGITS = 6  # no more are trusted, as a file may hold single precision
SAMPLE = 1000  # rows, which are enough to show how columns are related
MOST_STEPS = 12  # in the smallest of some values that are all multiples of one step
STEP_ROUNDING = 0.005  # of a step
CARRIED = 0.02  # of a number: what the rounding of its inputs may have added to its own
MOST_ROWS = 0.8  # the share of rows that must agree, as coarse inputs can put a few further off


def last_digit(x: Any) -> Floats:
    """Return the value of each number's last written digit: 0.01 for 5.25, and 1 for 300."""
    size = np.abs(np.asarray(x, dtype=float))
    with np.errstate(all="ignore"):
        first = 10 ** np.floor(np.log10(size))
        unit = first / 10 ** (DIGITS - 1)
        for digits in reversed(range(DIGITS - 1)):
            step = first / 10**digits
            is_whole = abs(size / step - np.rint(size / step)) < 1e-8
            unit = np.where(is_whole & (step <= 1), step, unit)
    return np.asarray(unit)


def common_step(x: Floats) -> float:
    """Return a coarse step of which all the values are multiples, or 0.

    Of 0.577, 1.155 and 1.732, the last is the sum of the others for no better reason than 3 is the
    sum of 1 and 2.
    """
    x = np.unique(np.abs(x[x != 0]))[:SAMPLE]
    for divisor in range(1, MOST_STEPS + 1) if len(x) else ():
        multiples = x / x[0] * divisor
        if (abs(multiples - np.rint(multiples)) < STEP_ROUNDING).all():
            return float(x[0] / divisor)
    return 0.0


def _both_known(written: Floats, expected: Floats) -> tuple[Floats, Floats]:
    """Return the written numbers that can be compared, and their errors. Half of them must be."""
    known = np.isfinite(written) & np.isfinite(expected)
    known &= 2 * known.sum() >= np.isfinite(written).sum()
    return written[known], abs(written - expected)[known]


def agrees(written: Floats, expected: Floats) -> bool:
    """Return whether a column holds the expected numbers, up to rounding."""
    written, error = _both_known(written, expected)
    is_near = error <= np.nan_to_num(last_digit(written)) + CARRIED * abs(written)
    return bool(len(written) and is_near.mean() >= MOST_ROWS)


def agreeing_digits(written: Floats, expected: Floats) -> float:
    """Return to how many digits a column holds the expected numbers, added over its rows.

    Digits count from the column's range, so four of them agree by chance about once in 10,000
    times. A column that does not agree has none, and nor has a constant one.
    """
    if not agrees(written, expected):
        return 0.0
    written, error = _both_known(written, expected)
    if not np.ptp(written):
        return 0.0
    unit = last_digit(written)
    window = np.maximum(2 * error, unit[unit > 0].min())
    return max(0.0, float(np.log10(np.ptp(written) / window).sum()))


def rounding_error(written: Floats) -> Floats:
    """Return how far rounding may have moved each number. Among such as 0.125, 0.2 is 0.200."""
    first = 10 ** np.floor(np.log10(abs(written)))
    unit = np.where(written == 0, np.nan, last_digit(written))
    by_places, by_digits = np.fmin.reduce(unit, initial=1), np.fmin.reduce(unit / first, initial=1)
    return np.asarray(np.nan_to_num(np.maximum(by_places, by_digits * first)) / 2)


def count_misses(written: Floats, expected: Floats) -> int:
    """Count the rows that rounding cannot explain."""
    written, error = _both_known(written, expected)
    return int(np.count_nonzero(error > rounding_error(written) + CARRIED * abs(written)))


def counts_rows(x: Floats) -> bool:
    """Return whether a column just numbers the rows."""
    x = x[np.isfinite(x)]
    return bool((np.diff(x) == 1).all() and (len(x) > 2 or x[0] == 1))


def as_numbers(cells: pd.Series) -> Floats:
    """Read an unused column with either decimal mark, and roots such as √3. The rest is NaN."""
    text = cells.str.replace(",", ".").str.replace("−", "-")
    bare = text.str.replace(r"^(?:√|sqrt)\(?([0-9]+)\)?$", r"\1", regex=True)
    is_number = bare.str.fullmatch(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
    numbers = bare.where(is_number).astype("float64[pyarrow]").to_numpy(float, na_value=np.nan)
    return np.asarray(np.where(bare == text, numbers, abs(numbers) ** 0.5))


def numeric_columns(cells: pd.DataFrame) -> dict[str, Floats]:
    """Return the columns in which most of the filled cells are numbers."""
    read = {name: as_numbers(column) for name, column in cells.items()}
    return {
        name: x for name, x in read.items() if 2 * np.isfinite(x).sum() > cells[name].ne("").sum()
    }
