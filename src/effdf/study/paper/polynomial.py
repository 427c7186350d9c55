"""The paper's smoother: a polynomial in C whose degree is chosen by cross-validation.

Curves lie along the last axis, so that all bounds and criteria are fitted at once.
"""

import numpy as np
from numpy.polynomial import polynomial as P
from numpy.typing import NDArray

from effdf.components import Floats

MAX_DEGREE = 6
FOLDS = 10


def unit_interval(C: Floats, at: Floats | float) -> Floats:
    """Map the range of C onto [−1, 1], where powers are well conditioned."""
    return np.asarray((2 * at - C[0] - C[-1]) / (C[-1] - C[0]))


def least_squares(x: Floats, y: Floats, degree: int) -> Floats:
    """Coefficients on the first axis, padded with zeros to the largest degree."""
    solver = np.zeros((MAX_DEGREE + 1, len(x)))
    solver[: degree + 1] = np.linalg.pinv(P.polyvander(x, degree))
    return np.asarray(np.einsum("dc,...c->d...", solver, y))


def highest_degree(points: int) -> int:
    """The highest that can be fitted with a fold held out."""
    return min(MAX_DEGREE, points - len(range(0, points, FOLDS)) - 1)


def choose_degree(x: Floats, y: Floats) -> NDArray[np.intp]:
    """The degree with the least cross-validated RMSE. Point i is held out in fold i mod 10."""
    fold = np.arange(len(x)) % FOLDS
    highest = highest_degree(len(x))
    errors = np.zeros((highest, *y.shape[:-1]))
    for degree in range(1, highest + 1):
        for held in fold == np.unique(fold)[:, None]:
            predicted = P.polyval(x[held], least_squares(x[~held], y[..., ~held], degree))
            errors[degree - 1] += ((predicted - y[..., held]) ** 2).sum(axis=-1)
    return np.asarray(errors.argmin(axis=0) + 1)


def fit(x: Floats, y: Floats, degrees: NDArray[np.intp]) -> Floats:
    """Coefficients of each curve at its own degree."""
    return np.asarray(
        sum(least_squares(x, y, degree) * (degrees == degree) for degree in np.unique(degrees))
    )


def minimum(coefficients: Floats) -> tuple[Floats, Floats]:
    """Where on [−1, 1] each polynomial is least, and its value there."""
    grid, step = np.linspace(-1, 1, 201, retstep=True)
    x = grid[P.polyval(grid, coefficients).argmin(axis=-1)]
    low, high = np.maximum(x - step, -1), np.minimum(x + step, 1)
    for _ in range(50):  # bisect on the slope; an end of the range stays where it is
        x = (low + high) / 2
        rising = P.polyval(x, P.polyder(coefficients), tensor=False) > 0
        low, high = np.where(rising, low, x), np.where(rising, x, high)
    x = np.where(low == -1, low, high)
    return x, P.polyval(x, coefficients, tensor=False)
