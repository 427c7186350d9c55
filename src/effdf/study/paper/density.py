"""The distribution of R for two components of one df each (Figure 1)."""

import numpy as np
import xarray as xr

from effdf.components import Floats
from effdf.exact import equal_moments
from effdf.study.common.means import error_of_mean
from effdf.study.labels import labelled
from effdf.study.paper.kernel import BLOCK, ratios
from effdf.study.streams import block_sizes, stream

DRAWS = 4_000_000
BINS = 100
DESCRIPTIONS = {
    "R": "centre of each bin",
    "density": "simulated density in each bin",
    "r": "points at which the closed form is evaluated",
    "exact_density": "closed form of the density",
    "mean": "plain mean of the draws",
    "mcse": "its Monte Carlo standard error",
    "exact_mean": "E[R]",
    "exact_sd": "standard deviation of R",
    "draws": "number of draws",
}


def closed_form(r: Floats) -> Floats:
    return np.asarray(np.sqrt(2) / (np.pi * r * np.sqrt((r - 1) * (2 - r))))


def density(seed: int) -> xr.Dataset:
    """Simulate a histogram of R, and give the closed form of its density beside it."""
    counts, total, squares = np.zeros(BINS), 0.0, 0.0
    for block, size in enumerate(block_sizes(DRAWS, BLOCK)):
        (R,) = ratios(stream(seed, "density", block), nu=1, Ks=[2], size=size)
        counts += np.bincount(((R - 1) * BINS).astype(int).clip(0, BINS - 1), minlength=BINS)
        total, squares = total + R.sum(), squares + (R**2).sum()
    (exact_mean,), (exact_variance,) = equal_moments([2], 1)
    r = np.linspace(1, 2, 1001)[1:-1]
    cube = xr.Dataset(
        {
            "density": ("R", counts * BINS / DRAWS),
            "exact_density": ("r", closed_form(r)),
            "mean": ((), total / DRAWS),
            "mcse": ((), error_of_mean(total / DRAWS, squares / DRAWS, DRAWS)),
            "exact_mean": ((), exact_mean),
            "exact_sd": ((), np.sqrt(exact_variance)),
            "draws": ((), DRAWS),
        },
        {"R": 1 + (np.arange(BINS) + 0.5) / BINS, "r": r},
    )
    return labelled(cube, "The density of R at K = 2, ν = 1", DESCRIPTIONS)
