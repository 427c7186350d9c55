"""The Monte Carlo error of the paper's own procedure: plain means of fresh draws in every cell.

It follows from the exact moments alone, so no verdict depends on our seed.
"""

from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.polynomial.polynomial import polyder, polyval

from effdf.estimators import Method, with_constant
from effdf.study.audit.published import REPLICATES
from effdf.study.common.criterion import cell_weights, term_variances, terms
from effdf.study.paper import polynomial

# The paper gives the range of C, but not how many values it tried.
CONSTANTS = np.linspace(2.0, 3.2, 25)


class Error(NamedTuple):
    sd: float
    bias: float = 0.0


def _x2_moments(method: Method, exact: xr.Dataset) -> tuple[Any, Any, Any]:
    """The exact X² over the grid of `exact`, what noise adds on average, and the variance."""
    K, nu = exact["K"].values[:, None], exact["nu"].values
    mean_df = method.for_equal_components(exact["mean"].values, K, nu)
    variance = method.for_equal_components(exact["sd"].values, K, nu) ** 2 / REPLICATES
    signal, noise = terms(mean_df, K * nu), variance * cell_weights(K * nu)
    return signal.sum(), noise.sum(), term_variances(signal, noise).sum()


def x2_error(method: Method, exact: xr.Dataset) -> Error:
    _, bias, variance = _x2_moments(method, exact)
    return Error(np.sqrt(variance), bias)


def optimum_errors(c_opt: float, exact: xr.Dataset) -> tuple[Error, Error]:
    """The errors of C_opt and of the least X², to first order, for a fit of the largest degree."""
    x2, _, variances = np.transpose([_x2_moments(with_constant(C), exact) for C in CONSTANTS])
    x, at = (polynomial.unit_interval(CONSTANTS, C) for C in (CONSTANTS, c_opt))
    # The fit is linear in the points: column i is its response to a unit change in point i.
    response = polynomial.least_squares(x, np.eye(len(x)), polynomial.MAX_DEGREE)
    value, slope, curvature = (polyval(at, polyder(response, order)) for order in range(3))
    shift = slope / (curvature @ x2) * np.ptp(CONSTANTS) / 2
    bias = x2_error(with_constant(c_opt), exact).bias
    return Error(np.sqrt(shift**2 @ variances)), Error(np.sqrt(value**2 @ variances), bias)
