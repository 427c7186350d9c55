"""Whether numbers in a table follow from its other numbers, and how unlikely that is by chance."""

from typing import Any

import numpy as np
import pandas as pd

from effdf.components import Floats

DIGITS = 6  # no more are trusted, as a file may hold single precision
SAMPLE = 1000  # rows, which are enough to show how columns are related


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
    for divisor in range(1, 13) if len(x) else ():
        multiples = x / x[0] * divisor
        if (abs(multiples - np.rint(multiples)) < 0.005).all():
            return float(x[0] / divisor)
    return 0.0


def misfit(written: Floats, expected: Floats) -> float:
    """Return the log10 of the chance that a column comes so near to `expected` by coincidence.

    This is 0 if the two do not agree, or if the column is constant and so can show nothing.
    """
    known = np.isfinite(written) & np.isfinite(expected)
    if known.sum() < max(2, np.isfinite(written).sum()) or not np.ptp(written[known]):
        return 0.0
    written, error = written[known], abs(written - expected)[known]
    unit = last_digit(written)
    if np.mean(error <= unit + 0.02 * abs(written)) < 0.8:
        return 0.0
    finest = unit[unit > 0].min()
    return min(0.0, float(np.log10(np.maximum(2 * error, finest) / np.ptp(written)).sum()))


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
