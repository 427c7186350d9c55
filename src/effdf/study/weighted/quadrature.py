"""The exact mean and standard deviation of each estimator in the weighted designs.

This is the integral of `effdf.exact.expected_ratio`, arranged for many cells: the moments of one
component do not depend on how many others there are, so all K and both patterns share them.
docs/theory/method.md has the formulas.
"""

from collections.abc import Sequence
from functools import cache
from itertools import product

import numpy as np
import xarray as xr

from effdf.components import Floats
from effdf.exact import STEP, integrate_over_log_t, tilted_moments
from effdf.study.common.grid import TABLE_K
from effdf.study.labels import labelled
from effdf.study.weighted.designs import (
    AXES,
    DESIGN,
    SHIFTS,
    by_method,
    coordinates,
    groups,
    true_df,
)

# Wide enough for 12 digits in every cell, at any ratio that the settings allow.
LOG_T = np.arange(-40, 64, STEP)
DESCRIPTIONS = {
    **AXES,
    "true_df": "(Σ w)² / Σ (w² / ν_k)",
    "exact_df": "exact mean of the estimated df",
    "exact_sd": "exact standard deviation of the estimated df",
}


@cache
def _cumulants(weight: float, df: int, shift: int) -> Floats:
    """Give log φ₀ and the first four cumulants of a √t, for a component a = weight χ²(df)/df.

    They are those of its distribution tilted by exp(−t a² / (df + shift)), at each t.
    """
    log_t = LOG_T + 2 * np.log(weight)
    logs = tilted_moments(df, log_t - np.log(df + shift), order=4)
    m1, m2, m3, m4 = np.exp(logs[1:] - logs[0] + np.arange(1, 5)[:, None] * log_t / 2)
    third = m3 - 3 * m2 * m1 + 2 * m1**3
    fourth = m4 - 4 * m3 * m1 - 3 * m2**2 + 12 * m2 * m1**2 - 6 * m1**4
    return np.array([logs[0], m1, m2 - m1**2, third, fourth])


def _moments(shift: int, pattern: str, ratio: float, dfs: str, nu: int) -> Floats:
    """Give the mean and the standard deviation of (Σ a_k)² / Σ (a_k² / (ν_k + shift)) at each K."""
    totals = []
    for K in TABLE_K:
        heavy, light = groups(pattern, dfs, K, nu)
        totals.append(  # cumulants add over independent components
            heavy.size * _cumulants(ratio, heavy.df, shift)
            + light.size * _cumulants(1.0, light.df, shift)
        )
    log_phi, k1, k2, k3, k4 = np.stack(totals, axis=1)
    phi, k1_squared = np.exp(log_phi), k1**2
    mean = integrate_over_log_t(phi * (k2 + k1_squared))
    square = integrate_over_log_t(
        phi * (k4 + 4 * k3 * k1 + 3 * k2**2 + (6 * k2 + k1_squared) * k1_squared)
    )
    return np.array([mean, np.sqrt((square - mean**2).clip(0))])


def exact_weighted(weight_ratios: Sequence[float]) -> xr.Dataset:
    """Compute the true df of every cell, and the exact moments of the paper's four estimators."""
    axes = coordinates(weight_ratios)
    means, sds = {}, {}
    for shift in SHIFTS:
        moments = np.empty((2, *map(len, axes.values())))
        indexed = product(*(enumerate(axes[name]) for name in (*DESIGN, "nu")))
        for (i, pattern), (r, ratio), (j, dfs), (n, nu) in indexed:
            moments[:, i, r, j, :, n] = _moments(shift, pattern, ratio, dfs, nu)
        means[shift], sds[shift] = moments
    cube = xr.Dataset(
        {
            "true_df": true_df(axes),
            "exact_df": by_method(means, axes),
            "exact_sd": by_method(sds, axes),
        }
    )
    return labelled(cube, "Exact moments of the estimators under unequal weights", DESCRIPTIONS)
