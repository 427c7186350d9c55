"""Tests of the paper's simulations against the exact values."""

from typing import Any

import numpy as np
import xarray as xr

from effdf.study.common.checks import QUADRATURE_ERROR, evidence, normal_limit
from effdf.study.paper.kernel import harmonic_mean


def exact_control_sd(exact: xr.Dataset) -> xr.DataArray:
    """The standard deviation of (R − r)² / R = R − 2 r + r² / R."""
    K, nu = exact["K"] * 1.0, exact["nu"] * 1.0
    r = harmonic_mean(K, nu)
    # 1/R is the sum of squares of a Dirichlet vector, whose moments are known.
    inverse = 8 * nu * (nu + 2) * (K - 1) / ((K * nu + 2) ** 2 * (K * nu + 4) * (K * nu + 6))
    variance: xr.DataArray = exact["sd"] ** 2 + r**4 * inverse - 2 * r * (exact["mean"] - r)
    return (variance + QUADRATURE_ERROR * exact["mean"] ** 2) ** 0.5


def replicate_sd(moments: xr.Dataset, exact: xr.Dataset) -> xr.DataArray:
    """The exact standard deviation of what a simulation averaged."""
    return exact["sd"] if "C" in moments.dims else exact_control_sd(exact)


def check_moments(moments: xr.Dataset, exact: xr.Dataset, cells: int) -> dict[str, Any]:
    """Compare each simulated mean of R with the exact one.

    R is skewed, so the sample sd is too small in one tail and the true sd in the other. The
    tolerance takes the larger of the two.
    """
    true_sd = replicate_sd(moments, exact)
    error = np.maximum(moments["sd"], true_sd) / np.sqrt(int(moments["batch_size"].sum()))
    tolerance = normal_limit(cells) * error
    return evidence("mean of R in each cell", cells, moments["mean"], exact["mean"], tolerance)


def check_density(density: xr.Dataset) -> dict[str, Any]:
    cell = density[["mean", "exact_mean", "mcse"]].expand_dims(K=[2], nu=[1])
    return evidence(
        "mean of Figure 1", 1, cell["mean"], cell["exact_mean"], normal_limit(1) * cell["mcse"]
    )
