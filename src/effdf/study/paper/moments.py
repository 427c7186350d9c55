"""The cube of simulated moments of R.

The keywords `**plan` of these functions are the fields of a `Plan`.
"""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from effdf.study.common.batches import BATCHES, batch_sizes
from effdf.study.labels import labelled
from effdf.study.paper.kernel import BLOCK, block_sums, moments_from
from effdf.study.paper.plan import Plan, Row
from effdf.study.simulation import Condition, Simulation, Sums

DESCRIPTIONS = {
    "mean": "simulated mean of R; NaN in cells that the study does not need",
    "sd": "standard deviation of one replicate of the averaged quantity",
    "batch_mean": "the same mean within each batch of replicates",
    "batch_size": "replicates in each batch",
}


def _cube(grid: Plan, totals: Sequence[Sums]) -> xr.Dataset:
    """Lay the cells out over (K, ν), and over C as well if the draws are independent."""
    axes: dict[str, list[Any]] = {"C": list(grid.fresh_for)} if grid.fresh_for else {}
    axes |= {"K": grid.Ks, "nu": grid.nus}
    shape, sizes = tuple(map(len, axes.values())), batch_sizes(grid.replicates, BLOCK)
    mean, sd = np.full((2, *shape), np.nan)
    batch_mean = np.full((*shape, BATCHES), np.nan)
    for row, total in zip(grid.rows(), totals, strict=True):
        values: dict[str, Any] = {"C": row.C, "K": row.Ks, "nu": row.nu}
        cells = tuple(np.searchsorted(axes[dim], values[dim]) for dim in axes)
        mean[cells], sd[cells], batch_mean[cells] = moments_from(total, row, sizes)
    cube = xr.Dataset(coords=axes)
    cube["mean"], cube["sd"] = (tuple(axes), mean), (tuple(axes), sd)
    cube["batch_mean"], cube["batch_size"] = ((*axes, "batch"), batch_mean), ("batch", sizes)
    return labelled(cube, "Simulated moments of R = (Σ X)² / Σ X², X ~ χ²(ν)", DESCRIPTIONS)


def simulate_moments(**plan: Any) -> Simulation:
    """Estimate E[R] in each cell of the grid."""
    grid = Plan.of(plan)
    conditions = [
        Condition(partial(block_sums, row, grid.seed), grid.replicates, BLOCK, row.components)
        for row in grid.rows()
    ]
    return Simulation(conditions, grid.replicates, partial(_cube, grid))


def _cells(rows: Sequence[Row]) -> dict[str, xr.Variable]:
    """List the K and ν of each cell of the rows, and its C if it has one."""
    K, nu, C = zip(*((K, row.nu, row.C) for row in rows for K in row.Ks), strict=True)
    axes = {"K": K, "nu": nu} if C[0] is None else {"K": K, "nu": nu, "C": C}
    return {name: xr.Variable("cell", list(values)) for name, values in axes.items()}


def split(moments: xr.Dataset, shards: int, **plan: Any) -> list[xr.Dataset]:
    """Divide the cells among `shards` cubes, as a short simulation divides them."""
    rows = list(Plan.of(plan).rows())
    dealt = simulate_moments(**plan | {"replicates": 1}).shards(shards)
    parts = (moments.sel(_cells([rows[span.condition] for span in spans])) for spans in dealt)
    return [labelled(part, "One shard of the simulation", DESCRIPTIONS) for part in parts]
