"""The means by which each study tests its simulation against exact values.

Each check has a false-alarm rate of about `ALPHA` over all its comparisons, by Bonferroni's bound.
docs/theory/method.md explains why that holds for skewed quantities and few replicates.
"""

from collections.abc import Hashable
from statistics import NormalDist
from typing import Any

import numpy as np
import xarray as xr
from scipy.special import stdtrit

from effdf.study.common.batches import BATCHES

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


def normal_limit(comparisons: int) -> float:
    """How many standard errors are allowed, if they are known."""
    return -NormalDist().inv_cdf(ALPHA / 2 / comparisons)


def batch_limit(comparisons: int) -> float:
    """How many standard errors are allowed, if they are estimated from batches."""
    return -float(stdtrit(BATCHES - 1, ALPHA / 2 / max(comparisons, 1)))


def bernstein(mcse: Any, largest: Any, replicates: Any, comparisons: int) -> Any:
    """The empirical Bernstein bound on the error of a mean of values from 0 to `largest`.

    It holds however skewed they are.
    """
    log = np.log(4 * max(comparisons, 1) / ALPHA)
    return np.sqrt(2 * log) * mcse + 7 * log * largest / (3 * (replicates - 1))


def check_exact_coverage(cube: xr.Dataset, name: str) -> dict[str, Any]:
    """Compare the simulated coverage with the exact one, wherever that is known."""
    count = int(cube["exact_coverage"].count())
    tolerance = bernstein(cube["coverage_mcse"], 1, cube["replicates"], count) + COVERAGE_ERROR
    return evidence(name, count, cube["coverage"], cube["exact_coverage"], tolerance)
