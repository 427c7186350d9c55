"""The simulation of the weighted designs: the mean df of each estimator in every cell."""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial

import numpy as np
import xarray as xr

from effdf.components import Floats
from effdf.study.labels import labelled
from effdf.study.paper.plan import TABLE_NU
from effdf.study.simulation import Block, Condition, Simulation
from effdf.study.weighted.designs import AXES, by_method, coordinates, over_cells
from effdf.study.weighted.kernel import BLOCK, block_sums
from effdf.study.weighted.work import draws_per_replicate

DESCRIPTIONS = {
    **AXES,
    "mean_df": "simulated mean of the estimated df",
    "mcse": "its Monte Carlo standard error",
    "note_rate": "share of the samples in which a result of matched carries the note that its "
    "interval is likely to be too short",
    "note_rate_mcse": "its Monte Carlo standard error",
    "replicates": "number of samples in each cell",
}


def standard_error(mean: Floats, mean_square: Floats, replicates: int) -> Floats:
    with np.errstate(invalid="ignore", over="ignore"):  # a user's df may be infinite
        return np.asarray(np.sqrt((mean_square - mean**2).clip(0) / (replicates - 1)))


def _sums(
    nu: int, seed: int, weight_ratios: Sequence[float], blocks: Iterable[Block]
) -> Iterator[Floats]:
    for block in blocks:
        yield block_sums(nu, block.number, block.size, seed, weight_ratios)


def _cube(weight_ratios: Sequence[float], replicates: int, totals: Sequence[Floats]) -> xr.Dataset:
    axes = coordinates(weight_ratios)
    S, S_squared, Q, Q_squared, noted = np.stack(totals, axis=-1) / replicates
    errors = {
        0: standard_error(S, S_squared, replicates),
        2: standard_error(Q, Q_squared, replicates),
    }
    cube = xr.Dataset(
        {
            "mean_df": by_method({0: S, 2: Q}, axes),
            "mcse": by_method(errors, axes),
            "note_rate": over_cells(noted, axes),
            "note_rate_mcse": over_cells(standard_error(noted, noted, replicates), axes),
            "replicates": replicates,
        }
    )
    return labelled(cube, "Simulated means of the estimators under unequal weights", DESCRIPTIONS)


def simulate_weighted(seed: int, replicates: int, weight_ratios: Sequence[float]) -> Simulation:
    """Describe the simulation of the paper's four estimators, with one condition for each ν."""
    draws = draws_per_replicate(weight_ratios) // len(TABLE_NU)
    conditions = [
        Condition(partial(_sums, nu, seed, weight_ratios), replicates, BLOCK, draws)
        for nu in TABLE_NU
    ]
    return Simulation(conditions, replicates, partial(_cube, weight_ratios, replicates))
