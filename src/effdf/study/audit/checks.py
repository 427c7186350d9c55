"""Tests of our simulations against the exact values.

Each check has a false-alarm rate of about `ALPHA` over all its comparisons, by Bonferroni's bound.
docs/theory/method.md explains why that holds for skewed quantities and few replicates.
"""

from collections.abc import Hashable
from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import stdtrit

from effdf.study.paper.kernel import BATCHES, harmonic_mean

ALPHA = 1e-5
QUADRATURE_ERROR = 1e-11  # generous bound on the relative error of an exact mean or mean square
COVERAGE_ERROR = 1e-5  # bound on the error of an exact coverage


def position_of_largest(values: xr.DataArray) -> dict[Hashable, Any]:
    """Give the index of the largest value along each dimension."""
    indices = np.unravel_index(values.values.argmax(), values.shape)
    return dict(zip(values.dims, indices, strict=True))


def evidence(
    name: str, count: int, simulated: xr.DataArray, exact: Any, tolerance: Any
) -> dict[str, Any]:
    """Make a check's row, which shows the worst of its `count` comparisons. A NaN fails."""
    used = abs(simulated - exact) / tolerance
    where = position_of_largest(used.fillna(-1))
    worst = xr.Dataset({"simulated": simulated, "exact": exact, "tolerance": tolerance}).isel(where)
    return {
        "check": name,
        "comparisons": count,
        "failures": count - int((used <= 1).sum()),
        "worst": " ".join(f"{dim}={worst[dim].item()}" for dim in used.dims),
        **{str(key): float(value) for key, value in worst.items()},
    }


def _limit(comparisons: int) -> float:
    return -NormalDist().inv_cdf(ALPHA / 2 / comparisons)


def batch_limit(comparisons: int) -> float:
    """How many standard errors are allowed, if they are estimated from batches."""
    return -float(stdtrit(BATCHES - 1, ALPHA / 2 / max(comparisons, 1)))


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
    tolerance = _limit(cells) * error
    return evidence("mean of R in each cell", cells, moments["mean"], exact["mean"], tolerance)


def check_density(density: xr.Dataset) -> dict[str, Any]:
    cell = density[["mean", "exact_mean", "mcse"]].expand_dims(K=[2], nu=[1])
    return evidence(
        "mean of Figure 1", 1, cell["mean"], cell["exact_mean"], _limit(1) * cell["mcse"]
    )


def bernstein(mcse: Any, largest: Any, replicates: Any, comparisons: int) -> Any:
    """The empirical Bernstein bound on the error of a mean of values from 0 to `largest`.

    It holds however skewed they are.
    """
    log = np.log(4 * max(comparisons, 1) / ALPHA)
    return np.sqrt(2 * log) * mcse + 7 * log * largest / (3 * (replicates - 1))


def check_coverage(coverage: xr.Dataset) -> dict[str, Any]:
    """Compare the mean df with the exact ones, for each method whose largest df are known."""
    count = int(coverage["max_df"].count())
    tolerance = bernstein(
        coverage["mean_df_mcse"], coverage["max_df"], coverage["replicates"], count
    )
    name = "mean df in each scenario"
    return evidence(name, count, coverage["mean_df"], coverage["exact_df"], tolerance)


def check_exact_coverage(cube: xr.Dataset, name: str) -> dict[str, Any]:
    """Compare the simulated coverage with the exact one, wherever that is known."""
    count = int(cube["exact_coverage"].count())
    tolerance = bernstein(cube["coverage_mcse"], 1, cube["replicates"], count) + COVERAGE_ERROR
    return evidence(name, count, cube["coverage"], cube["exact_coverage"], tolerance)


def checked_coverage(coverage: xr.Dataset) -> dict[str, Any]:
    """Give the cube of the coverage study, and a table of its checks."""
    pairs = check_exact_coverage(coverage, "coverage with two components")
    return {"coverage": coverage, "checks": pd.DataFrame([check_coverage(coverage), pairs])}


def check_weighted(cube: xr.Dataset) -> dict[str, Any]:
    """Compare each simulated mean df with the exact one, with a tolerance as in `check_moments`."""
    count = cube["exact_df"].size
    true_variance = cube["exact_sd"] ** 2 + QUADRATURE_ERROR * cube["exact_df"] ** 2
    error = np.maximum(cube["mcse"], np.sqrt(true_variance / cube["replicates"]))
    name = "mean df in each cell of the weighted designs"
    return evidence(name, count, cube["mean_df"], cube["exact_df"], _limit(count) * error)


def checked_weighted(simulated: xr.Dataset, exact: xr.Dataset) -> dict[str, Any]:
    """Join the simulated and the exact weighted means, and check that they agree."""
    cube = xr.merge([exact, simulated], join="exact", compat="identical")
    cube.attrs = {"description": "The four estimators under unequal weights"}
    return {"weighted": cube, "checks": pd.DataFrame([check_weighted(cube)])}
