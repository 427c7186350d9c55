"""Users' own estimators in the weighted designs, on the draws of the built-in ones."""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial

import numpy as np
import xarray as xr

from effdf.components import Components, Floats
from effdf.estimators import Method
from effdf.study import costs
from effdf.study.common.grid import TABLE_K, TABLE_NU
from effdf.study.common.means import error_of_mean
from effdf.study.common.own_code import Sources
from effdf.study.common.own_estimators import load_estimators, require_same_draws
from effdf.study.labels import labelled
from effdf.study.simulation import Block, Condition, Simulation
from effdf.study.weighted.designs import DESIGN, DFS, GRID, PATTERNS, coordinates
from effdf.study.weighted.kernel import BLOCK, cells, variances
from effdf.study.weighted.means import DESCRIPTIONS


def _block_sums(
    nu: int, block: Block, seed: int, weight_ratios: Sequence[float], methods: Sequence[Method]
) -> Floats:
    """Sum the df and their squares, over (power, pattern, ratio, dfs, method, K)."""
    drawn = variances(seed, nu, block.number, block.size)
    sums = np.empty((2, len(PATTERNS), len(weight_ratios), len(DFS), len(methods), len(TABLE_K)))
    for (i, j, k), heavy, light in cells(nu):
        both = [drawn["heavy", heavy.df][: heavy.size], drawn["light", light.df][: light.size]]
        samples, sizes = np.concatenate(both).T, [heavy.size, light.size]
        dfs = np.repeat([float(heavy.df), float(light.df)], sizes)
        for r, ratio in enumerate(weight_ratios):
            parts = Components(samples, dfs, np.repeat([ratio, 1.0], sizes))
            df = np.array([method.estimate(parts) for method in methods])
            with np.errstate(over="ignore"):
                sums[:, i, r, j, :, k] = df.sum(axis=-1), (df**2).sum(axis=-1)
    return sums


def _sums(
    nu: int,
    seed: int,
    weight_ratios: Sequence[float],
    estimators: Sources,
    blocks: Iterable[Block],
) -> Iterator[Floats]:
    methods = list(load_estimators(estimators).values())
    for block in blocks:
        yield _block_sums(nu, block, seed, weight_ratios, methods)


def _cube(
    weight_ratios: Sequence[float], names: Sequence[str], replicates: int, totals: Sequence[Floats]
) -> xr.Dataset:
    mean, mean_square = np.stack(totals, axis=-1) / replicates
    dims = (*DESIGN, "method", *GRID)
    cube = xr.Dataset(
        {"mean_df": (dims, mean), "mcse": (dims, error_of_mean(mean, mean_square, replicates))},
        coordinates(weight_ratios) | {"method": list(names)},
    )
    return labelled(cube, "Simulated means of your estimators under unequal weights", DESCRIPTIONS)


def simulate_own_weighted(
    seed: int, replicates: int, weight_ratios: Sequence[float], estimators: Sources
) -> Simulation:
    """Describe the simulation of the users' estimators, with one condition for each ν."""
    draws = costs.weighted_designs(len(weight_ratios), len(estimators))
    conditions = [
        Condition(partial(_sums, nu, seed, weight_ratios, estimators), replicates, BLOCK, draws)
        for nu in TABLE_NU
    ]
    cube = partial(_cube, weight_ratios, list(estimators), replicates)
    return Simulation(conditions, replicates, cube)


def on_the_same_draws(own_weighted: xr.Dataset, weighted: xr.Dataset) -> xr.Dataset:
    """Pass on the user's cube, if its draws are those of the built-in methods in `weighted`."""
    require_same_draws(own_weighted, weighted, "weighted")
    return own_weighted
