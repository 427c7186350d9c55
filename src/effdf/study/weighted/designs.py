"""The weighted designs. Each is laid over the grid of K and ν of the paper's Tables 2 to 5.

Every true variance is 1. The heavy components have the weight `ratio`, and the light ones have
the weight 1. With a ratio of 1 and equal df, this is the paper's own case.
"""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from effdf.components import Components, Floats
from effdf.estimators import METHODS
from effdf.study.common.grid import PAPER_METHODS, TABLE_K, TABLE_NU

PATTERNS = ("half", "one")
# The df of a heavy and of a light component, as multiples of ν.
DFS = {"equal": (1, 1), "light_more": (1, 5), "heavy_more": (5, 1)}
DESIGN = ("pattern", "ratio", "dfs")
GRID = ("K", "nu")
SHIFTS = (0, 2)  # of the ratio in Satterthwaite's estimator, and in the three adjusted ones
AXES = {
    "pattern": "which components are heavy: half of them, or one",
    "ratio": "weight of a heavy component; a light one has the weight 1",
    "dfs": "equal: all components have ν df; light_more, heavy_more: those have 5 ν",
    "nu": "degrees of freedom of each component, or of those that have fewer",
}


class Group(NamedTuple):
    """The heavy or the light components of a cell."""

    size: int
    df: int


def groups(pattern: str, dfs: str, K: int, nu: int) -> tuple[Group, Group]:
    """Give the heavy and the light components of a cell."""
    heavy = K // 2 if pattern == "half" else 1
    heavy_multiple, light_multiple = DFS[dfs]
    return Group(heavy, heavy_multiple * nu), Group(K - heavy, light_multiple * nu)


def coordinates(weight_ratios: Sequence[float]) -> dict[str, list[Any]]:
    """Give the axes of the cells, in the order in which arrays have them."""
    axes = (PATTERNS, weight_ratios, DFS, TABLE_K, TABLE_NU)
    return {name: list(values) for name, values in zip((*DESIGN, *GRID), axes, strict=True)}


def true_components(axes: Any) -> Components:
    """Give the true components of every cell on these `axes`, which may be a cube's.

    Each cell is filled up to the largest K with components of weight 0, which no method counts.
    """
    patterns, ratios, all_dfs, Ks, nus = (np.asarray(axes[name]) for name in (*DESIGN, *GRID))
    shape = (len(patterns), len(ratios), len(all_dfs), len(Ks), len(nus), max(TABLE_K))
    weights, component_dfs = np.zeros(shape), np.ones(shape)
    indexed = product(enumerate(patterns), enumerate(all_dfs), enumerate(Ks), enumerate(nus))
    for (i, pattern), (j, dfs), (k, K), (n, nu) in indexed:
        heavy, light = groups(pattern, dfs, K, nu)
        cell_weights, cell_dfs = weights[i, :, j, k, n], component_dfs[i, :, j, k, n]  # by ratio
        cell_weights[:, :K], cell_dfs[:, :K] = 1, light.df
        cell_weights[:, : heavy.size], cell_dfs[:, : heavy.size] = ratios[:, None], heavy.df
    return Components(np.ones(shape), component_dfs, weights)


def over_cells(values: Any, axes: Any) -> xr.DataArray:
    """Label an array that has one value for each cell."""
    return xr.DataArray(values, {name: np.asarray(axes[name]) for name in (*DESIGN, *GRID)})


def true_df(axes: Any) -> xr.DataArray:
    """(Σ w_k)² / Σ (w_k² / ν_k), which is Satterthwaite's formula at the true variances."""
    return over_cells(METHODS["satterthwaite"].estimate(true_components(axes)), axes)


def factors(axes: Any) -> xr.DataArray:
    """Give each of the paper's estimators as a multiple of (Σ a_k)² / Σ (a_k² / (ν_k + shift))."""
    parts = true_components(axes)
    ones = np.ones(parts.K.shape)
    each = [over_cells(METHODS[name].from_ratio(ones, parts), axes) for name in PAPER_METHODS]
    joined = xr.concat(each, "method").assign_coords({"method": list(PAPER_METHODS)})
    return joined.transpose(*DESIGN, "method", *GRID)


def by_method(by_shift: Mapping[int, Floats], axes: Any) -> xr.DataArray:
    """Scale a mean or an error of that ratio, at each shift, to that of each estimator."""
    ratios = [over_cells(by_shift[METHODS[name].shift], axes) for name in PAPER_METHODS]
    return factors(axes) * xr.concat(ratios, "method")
