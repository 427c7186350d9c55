"""X² over (criterion, K_max, ν_max, C), and C_opt by the paper's procedure."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from effdf.components import Floats
from effdf.errors import EffdfError
from effdf.study.common.batches import jackknife_error, leave_one_out
from effdf.study.common.criterion import CRITERIA
from effdf.study.labels import labelled
from effdf.study.paper.minimum import find_minimum
from effdf.study.paper.quadrature import OPTIMUM, exact_optimum
from effdf.study.paper.surface import x2_surface

TITLE = "The discrepancy X² and its minimum in C"
DESCRIPTIONS = {
    "x2": "X² from the simulated means",
    "x2_mcse": "its Monte Carlo standard error",
    "x2_exact": "X² from the exact means",
    "x2_fit": "the polynomial fitted to x2; NaN at the values of C that it leaves out",
    "degree": "its degree, by cross-validation unless refitted",
    "r2": "its R²",
    "at_edge": "whether the polynomial is least at an end of the C range",
    "c_opt": "where the polynomial is least; NaN if at_edge, too_wide or too_noisy",
    "c_opt_mcse": "its Monte Carlo standard error; if refitted, with the polynomial's misfit added",
    "min_x2": "the polynomial's value at c_opt",
    "min_x2_mcse": "its standard error, of the same kind",
    **OPTIMUM,
    "refitted": "whether the paper's polynomial missed the minimum, and one near it was used",
    "too_wide": "whether the values of C lie too far apart to locate the minimum",
    "too_noisy": "whether simulation noise hides the minimum in this range of C",
}


def bound_axes(bounds: Sequence[Sequence[int]]) -> tuple[list[int], list[int]]:
    """List every K_max and every ν_max of the bounds, in ascending order."""
    K_max, nu_max = (sorted(set(side)) for side in zip(*bounds, strict=True))
    return K_max, nu_max


def fit_constant(x2: Floats, bounds: Sequence[Sequence[int]], C: Sequence[float]) -> xr.Dataset:
    """Find C_opt from the simulated X² of any estimator that has a constant.

    `x2` lies over (sample, criterion, K_max, ν_max, C). Its first sample uses every replicate,
    and each further one leaves a batch out. K_max and ν_max are those of `bound_axes`.
    """
    if not np.allclose(np.diff(C), (C[-1] - C[0]) / (len(C) - 1), rtol=1e-4, atol=0):
        raise EffdfError("the values of C must be evenly spaced")
    K_max, nu_max = bound_axes(bounds)
    coords = {"criterion": list(CRITERIA), "K_max": K_max, "nu_max": nu_max, "C": np.array(C)}
    finite = np.where(np.isfinite(x2), x2, np.nan)  # an estimator may give infinite df at some C
    fit = find_minimum(finite.reshape(len(x2), -1, len(C)), np.array(C))._asdict()
    fit = {name: v.reshape(x2.shape[1:-1] + v.shape[1:]) for name, v in fit.items()}
    for name in ("c_opt", "c_opt_mcse", "min_x2", "min_x2_mcse"):
        fit[name] = np.where(fit["at_edge"] | fit["too_wide"] | fit["too_noisy"], np.nan, fit[name])
    variables = {"x2": x2[0], "x2_mcse": jackknife_error(finite), **fit}
    cube = xr.Dataset({name: (tuple(coords)[: v.ndim], v) for name, v in variables.items()}, coords)
    return labelled(cube[[name for name in DESCRIPTIONS if name in cube]], TITLE, DESCRIPTIONS)


def discrepancy(
    moments: xr.Dataset,
    exact: xr.Dataset,
    bounds: Sequence[Sequence[int]],
    constants: Sequence[float],
) -> xr.Dataset:
    """Evaluate and fit X² at every pairing of a K_max with a ν_max from `bounds`."""
    K_max, nu_max = bound_axes(bounds)
    inside = {"K": slice(K_max[-1]), "nu": slice(nu_max[-1])}
    truth = exact["mean"].sel(inside).values
    C = np.array(constants)
    x2 = np.array([x2_surface(m, C, K_max, nu_max) for m in leave_one_out(moments.sel(inside))])
    cube = fit_constant(x2, bounds, constants)
    optima = np.array(
        [
            [[exact_optimum(truth[: K - 1, :nu], criterion) for nu in nu_max] for K in K_max]
            for criterion in CRITERIA
        ]
    )
    cube["x2_exact"] = cube["x2"].dims, x2_surface(truth, C, K_max, nu_max)
    cube["c_opt_exact"] = cube["c_opt"].dims, optima[..., 0]
    cube["min_x2_exact"] = cube["c_opt"].dims, optima[..., 1]
    return labelled(cube[list(DESCRIPTIONS)], TITLE, DESCRIPTIONS)
