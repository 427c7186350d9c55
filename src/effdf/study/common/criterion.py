"""The discrepancy X² between mean estimates and the true df."""

from typing import Any

# The power of the true df that divides each squared deviation. The paper prints 1; its tables
# follow 2.
CRITERIA = {"relative": 2, "printed": 1}


def cell_weights(true_df: Any, criterion: str = "relative") -> Any:
    return (1.0 * true_df) ** -CRITERIA[criterion]


def terms(mean_df: Any, true_df: Any, criterion: str = "relative") -> Any:
    """Give each cell's part of X²."""
    return (mean_df - true_df) ** 2 * cell_weights(true_df, criterion)


def term_variances(terms: Any, noise: Any) -> Any:
    """Give the variance of each part, if the cell's mean is normal.

    `noise` is the variance of that mean, times the cell's weight.
    """
    return 4 * terms * noise + 2 * noise**2


def x2_with_error(mean_df: Any, mcse: Any, true_df: Any) -> tuple[Any, Any]:
    """Give X² over K and ν and its error, for cells whose draws are independent."""
    parts, noise = terms(mean_df, true_df), mcse**2 * cell_weights(true_df)
    x2, variance = (x.sum(["K", "nu"], skipna=False) for x in (parts, term_variances(parts, noise)))
    return x2, variance**0.5
