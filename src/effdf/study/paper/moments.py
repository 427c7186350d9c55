"""The cube of simulated moments of R. It is simulated in shards, which are then joined.

The keywords `**plan` of these functions are the fields of a `Plan`.
"""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from effdf.errors import EffdfError
from effdf.study import cubes
from effdf.study.labels import labelled
from effdf.study.paper.kernel import BATCHES, concatenate, simulate
from effdf.study.paper.plan import Plan, Task
from effdf.study.streams import MapTasks

DESCRIPTIONS = {
    "mean": "simulated mean of R; NaN in cells that the study does not need",
    "sd": "standard deviation of one replicate of the averaged quantity",
    "batch_mean": "the same mean within each batch of replicates",
    "batch_size": "replicates in each batch",
}
SHARD_TITLE = "One shard of the simulation"


def _cells(tasks: Sequence[Task]) -> dict[str, xr.Variable]:
    """List the K and ν of each cell that the tasks simulate, and its C if it has one."""
    K, nu, C = zip(*((K, task.nu, task.C) for task in tasks for K in task.Ks), strict=True)
    axes = {"K": K, "nu": nu} if C[0] is None else {"K": K, "nu": nu, "C": C}
    return {name: xr.Variable("cell", list(values)) for name, values in axes.items()}


def simulate_shard(shard: int, shards: int, map_tasks: MapTasks = map, **plan: Any) -> xr.Dataset:
    """Simulate one of `shards` parts of the grid. The result has one row for each cell."""
    tasks = Plan.of(plan).shards(shards)[shard]
    work = partial(simulate, seed=plan["seed"], replicates=plan["replicates"])
    moments = concatenate(list(map_tasks(work, tasks)))
    variables = {
        "mean": ("cell", moments.mean),
        "sd": ("cell", moments.sd),
        "batch_mean": (("cell", "batch"), moments.batch_mean),
        "batch_size": ("batch", moments.batch_size[0]),
    }
    return labelled(xr.Dataset(variables, _cells(tasks)), SHARD_TITLE, DESCRIPTIONS)


def join(parts: Sequence[xr.Dataset], **plan: Any) -> xr.Dataset:
    """Lay the shards' cells out over (K, ν), and over C as well if the draws are independent."""
    if len({part.attrs.get("streams") for part in parts}) > 1:
        raise EffdfError(
            "The shards were simulated with the random streams of different NumPy versions. "
            "Run again with --forcerun simulate."
        )
    grid = Plan.of(plan)
    axes: dict[str, list[Any]] = {"C": list(grid.fresh_for)} if grid.fresh_for else {}
    axes |= {"K": grid.Ks, "nu": grid.nus}
    cube = xr.Dataset(coords=axes, attrs=cubes.origin(parts[0]))
    shape = tuple(map(len, axes.values()))
    for name, batch in [("mean", {}), ("sd", {}), ("batch_mean", {"batch": BATCHES})]:
        values = np.full((*shape, *batch.values()), np.nan)
        for part in parts:
            values[tuple(np.searchsorted(axes[dim], part[dim].values) for dim in axes)] = part[name]
        cube[name] = (*axes, *batch), values
    cube["batch_size"] = parts[0]["batch_size"]
    return labelled(cube, "Simulated moments of R = (Σ X)² / Σ X², X ~ χ²(ν)", DESCRIPTIONS)


def split(moments: xr.Dataset, shards: int, **plan: Any) -> list[xr.Dataset]:
    """Undo `join`. A cell's values do not depend on how many shards it was simulated in."""
    parts = (moments.sel(_cells(tasks)) for tasks in Plan.of(plan).shards(shards))
    return [labelled(part, SHARD_TITLE, DESCRIPTIONS) for part in parts]
