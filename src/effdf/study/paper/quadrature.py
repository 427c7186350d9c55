"""Exact values over the study's grids: the moments of R, and C_opt as the bounds grow."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from scipy.optimize import minimize_scalar

from effdf.components import Floats
from effdf.estimators import with_constant
from effdf.exact import equal_moments
from effdf.study.common.criterion import CRITERIA, terms
from effdf.study.labels import labelled
from effdf.study.paper.plan import axes
from effdf.study.paper.surface import rectangle

LADDER = (2, 3, 4, 5, 7, 10, 15, *range(20, 101, 10), 150, 200, 300, 500, 700, 1000, 2000)
OPTIMUM = {
    "c_opt_exact": "the C that minimises the exact X², by direct minimisation",
    "min_x2_exact": "the exact X² there",
}


def exact_grid(Ks: Sequence[int], nus: Sequence[int]) -> xr.Dataset:
    """Compute the mean and the standard deviation of R in each cell, by quadrature."""
    mean, variance = np.stack([equal_moments(Ks, nu) for nu in nus], axis=-1)
    dims = ("K", "nu")
    cube = xr.Dataset(
        {"mean": (dims, mean), "sd": (dims, np.sqrt(np.maximum(variance, 0)))},
        {"K": list(Ks), "nu": list(nus)},
    )
    descriptions = {"mean": "E[R]", "sd": "standard deviation of R"}
    return labelled(cube, "Exact moments of R = (Σ X)² / Σ X², X ~ χ²(ν)", descriptions)


def exact_optimum(mean_R: Floats, criterion: str) -> tuple[float, float]:
    """Find C_opt and the least X² for exact means over (K, ν), by direct minimisation."""
    K, nu = rectangle(mean_R)

    def x2(C: float) -> float:
        mean_df = with_constant(C).for_equal_components(mean_R, K, nu)
        return float(terms(mean_df, K * nu, criterion).sum())

    best = minimize_scalar(x2, bounds=(0, 10), method="bounded", options={"xatol": 1e-8})
    return float(best.x), float(best.fun)


def growth(limit: int) -> xr.Dataset:
    """Find the exact C_opt at square bounds up to (limit, limit)."""
    bounds = [*(bound for bound in LADDER if bound < limit), limit]
    mean = exact_grid(range(2, limit + 1), range(1, limit + 1))["mean"].values
    optima = np.array([[exact_optimum(mean[: n - 1, :n], c) for n in bounds] for c in CRITERIA])
    cube = xr.Dataset(
        {name: (("criterion", "bound"), optima[..., i]) for i, name in enumerate(OPTIMUM)},
        {"criterion": list(CRITERIA), "bound": bounds},
    )
    return labelled(cube, "Exact C_opt as the bounds grow", OPTIMUM)


def exact_values(K_max: int, nu_max: int, exact_bound: int) -> dict[str, xr.Dataset]:
    """Compute the moments of R on the simulation's grid, and C_opt up to `exact_bound`."""
    return {"exact": exact_grid(*axes(K_max, nu_max)), "growth": growth(exact_bound)}
