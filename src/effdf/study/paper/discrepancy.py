"""X² over (criterion, K_max, ν_max, C), and C_opt by the paper's procedure."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from numpy.polynomial.polynomial import polyval

from effdf.study.common.batches import jackknife_error, leave_one_out
from effdf.study.common.criterion import CRITERIA
from effdf.study.labels import labelled
from effdf.study.paper import polynomial
from effdf.study.paper.quadrature import OPTIMUM, exact_optimum
from effdf.study.paper.surface import x2_surface

DESCRIPTIONS = {
    "x2": "X² from the simulated means",
    "x2_mcse": "its Monte Carlo standard error",
    "x2_exact": "X² from the exact means",
    "x2_fit": "the polynomial fitted to x2",
    "degree": "its degree, by cross-validation",
    "r2": "its R²",
    "at_edge": "whether the polynomial is least at an end of the C range",
    "c_opt": "where the polynomial is least; NaN if that is at an end",
    "c_opt_mcse": "its Monte Carlo standard error",
    "min_x2": "the polynomial's value at c_opt",
    "min_x2_mcse": "its Monte Carlo standard error",
    **OPTIMUM,
}


def discrepancy(
    moments: xr.Dataset,
    exact: xr.Dataset,
    bounds: Sequence[Sequence[int]],
    constants: Sequence[float],
) -> xr.Dataset:
    """Evaluate and fit X² at every pairing of a K_max with a ν_max from `bounds`."""
    K_max, nu_max = (sorted(set(side)) for side in zip(*bounds, strict=True))
    inside = {"K": slice(K_max[-1]), "nu": slice(nu_max[-1])}
    truth = exact["mean"].sel(inside).values
    C = np.array(constants)
    x = polynomial.unit_interval(C, C)

    # Row 0 uses every replicate; each further row leaves one batch out.
    x2 = np.array([x2_surface(m, C, K_max, nu_max) for m in leave_one_out(moments.sel(inside))])
    degree = polynomial.choose_degree(x, x2[0])
    coefficients = polynomial.fit(x, x2[0], degree)
    where, least = polynomial.minimum(coefficients)
    at_edge = np.abs(where) == 1
    fitted = polyval(x, coefficients)
    # Errors at the chosen degree would leave out the choice, and be far too small.
    flexible = polynomial.least_squares(x, x2, polynomial.highest_degree(len(C)))
    where_error, least_error = map(jackknife_error, polynomial.minimum(flexible))
    optima = np.array(
        [
            [[exact_optimum(truth[: K - 1, :nu], criterion) for nu in nu_max] for K in K_max]
            for criterion in CRITERIA
        ]
    )
    inner = {
        "c_opt": np.interp(where, x, C),
        "c_opt_mcse": where_error * np.ptp(C) / 2,
        "min_x2": least,
        "min_x2_mcse": least_error,
    }
    variables = {
        "x2": x2[0],
        "x2_mcse": jackknife_error(x2),
        "x2_exact": x2_surface(truth, C, K_max, nu_max),
        "x2_fit": fitted,
        "degree": degree,
        "r2": 1 - ((x2[0] - fitted) ** 2).mean(axis=-1) / x2[0].var(axis=-1),
        "at_edge": at_edge,
        **{name: np.where(at_edge, np.nan, values) for name, values in inner.items()},
        "c_opt_exact": optima[..., 0],
        "min_x2_exact": optima[..., 1],
    }
    coords = {"criterion": list(CRITERIA), "K_max": K_max, "nu_max": nu_max, "C": C}
    cube = xr.Dataset(
        {name: (tuple(coords)[: values.ndim], values) for name, values in variables.items()}, coords
    )
    return labelled(cube, "The discrepancy X² and its minimum in C", DESCRIPTIONS)
