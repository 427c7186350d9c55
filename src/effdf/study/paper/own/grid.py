"""Any estimator's mean df and X² on the 8 × 8 grid of the paper's Tables 2 to 5."""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial

import numpy as np
import xarray as xr

from effdf.estimators import METHODS
from effdf.study import costs
from effdf.study.common.criterion import x2_with_error
from effdf.study.common.grid import TABLE_K, TABLE_NU
from effdf.study.common.intervals import Draws
from effdf.study.common.own_code import Sources
from effdf.study.common.own_estimators import load_estimators
from effdf.study.common.sampling import equal_variances
from effdf.study.common.tally import summary, tally
from effdf.study.labels import labelled
from effdf.study.simulation import Block, Condition, OneStream, Simulation, Sums
from effdf.study.streams import stream

BLOCK_VARIATES = 200_000
CELLS = [(K, nu) for K in TABLE_K for nu in TABLE_NU]
BUILT_IN = {name: method for name, method in METHODS.items() if not method.needs_unit_dfs}
DESCRIPTIONS = {
    "mean_df": "simulated mean of the estimated df; the true df are K ν",
    "mean_df_mcse": "its Monte Carlo standard error",
    "x2": "X² under the relative criterion",
    "x2_mcse": "its Monte Carlo standard error",
    "own": "whether the estimator comes from the setting `estimators`",
}


def _block_sums(
    K: int, nu: int, estimators: Sources, blocks: Iterable[Block], rng: np.random.Generator
) -> Iterator[Sums]:
    """Tally the df of the built-in and the users' estimators, all on the same draws."""
    methods = BUILT_IN | load_estimators(estimators)
    for block in blocks:
        drawn = Draws(equal_variances(K, nu, rng, block.size), np.full(K, 1.0 * nu), np.ones(K))
        yield np.array([tally({"mean_df": method.estimate(drawn)}) for method in methods.values()])


def _cube(methods: list[str], replicates: int, totals: Sequence[Sums]) -> xr.Dataset:
    results = [[summary(["mean_df"], sums, replicates) for sums in total] for total in totals]
    cube = xr.Dataset(coords={"method": methods, "K": list(TABLE_K), "nu": list(TABLE_NU)})
    for key in ("mean_df", "mean_df_mcse"):
        values = [[cell[i][key] for cell in results] for i in range(len(methods))]
        cube[key] = ("method", "K", "nu"), np.reshape(values, (-1, len(TABLE_K), len(TABLE_NU)))
    true_df = cube["K"] * cube["nu"]
    cube["x2"], cube["x2_mcse"] = x2_with_error(cube["mean_df"], cube["mean_df_mcse"], true_df)
    cube["own"] = "method", [name not in METHODS for name in methods]
    return labelled(cube, "Mean df on the grid of the paper's Tables 2 to 5", DESCRIPTIONS)


def simulate_grid(seed: int, replicates: int, estimators: Sources) -> Simulation:
    """Measure each estimator's mean df in every cell."""
    conditions = [
        Condition(
            partial(_block_sums, K, nu, estimators),
            replicates,
            block=BLOCK_VARIATES // K,
            draws=costs.every_method(K),
            one_stream=OneStream(stream(seed, "grid", K, nu), partial(equal_variances, K, nu)),
        )
        for K, nu in CELLS
    ]
    return Simulation(conditions, replicates, partial(_cube, [*BUILT_IN, *estimators], replicates))
