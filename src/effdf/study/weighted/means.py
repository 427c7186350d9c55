"""The simulation of the weighted designs: the mean df of each estimator in every cell."""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial

import numpy as np
import xarray as xr

from effdf.components import Floats
from effdf.study import costs
from effdf.study.common.grid import TABLE_NU
from effdf.study.common.means import error_of_mean
from effdf.study.labels import labelled
from effdf.study.simulation import Block, Condition, Simulation
from effdf.study.weighted.designs import AXES, by_method, coordinates, over_cells
from effdf.study.weighted.kernel import BLOCK, block_sums

DESCRIPTIONS = {
    **AXES,
    "mean_df": "simulated mean of the estimated df",
    "mcse": "its Monte Carlo standard error",
    "note_rate": "share of the samples in which a result of matched carries the note that its "
    "interval is likely to be too short",
    "note_rate_mcse": "its Monte Carlo standard error",
    "replicates": "number of samples in each cell",
}


def _sums(
    nu: int, seed: int, weight_ratios: Sequence[float], blocks: Iterable[Block]
) -> Iterator[Floats]:
    for block in blocks:
        yield block_sums(nu, block.number, block.size, seed, weight_ratios)


def _cube(weight_ratios: Sequence[float], replicates: int, totals: Sequence[Floats]) -> xr.Dataset:
    axes = coordinates(weight_ratios)
    S, S_squared, Q, Q_squared, noted = np.stack(totals, axis=-1) / replicates
    errors = {
        0: error_of_mean(S, S_squared, replicates),
        2: error_of_mean(Q, Q_squared, replicates),
    }
    cube = xr.Dataset(
        {
            "mean_df": by_method({0: S, 2: Q}, axes),
            "mcse": by_method(errors, axes),
            "note_rate": over_cells(noted, axes),
            "note_rate_mcse": over_cells(error_of_mean(noted, noted, replicates), axes),
            "replicates": replicates,
        }
    )
    return labelled(cube, "Simulated means of the estimators under unequal weights", DESCRIPTIONS)


def simulate_weighted(seed: int, replicates: int, weight_ratios: Sequence[float]) -> Simulation:
    """Describe the simulation of the paper's four estimators, with one condition for each ν."""
    draws = costs.weighted_designs(len(weight_ratios))
    conditions = [
        Condition(partial(_sums, nu, seed, weight_ratios), replicates, BLOCK, draws)
        for nu in TABLE_NU
    ]
    return Simulation(conditions, replicates, partial(_cube, weight_ratios, replicates))
