"""Any estimator's mean df and X² on the 8 × 8 grid of the paper's Tables 2 to 5."""

from functools import partial

import numpy as np
import xarray as xr

from effdf.estimators import METHODS
from effdf.study.coverage.intervals import Draws
from effdf.study.coverage.own import Estimators, load_estimators
from effdf.study.coverage.scenarios import BLOCK_VARIATES
from effdf.study.coverage.tally import Results, Tally
from effdf.study.labels import labelled
from effdf.study.paper.criterion import cell_weights, terms
from effdf.study.paper.plan import TABLE_K, TABLE_NU
from effdf.study.streams import MapTasks, block_sizes, stream

CELLS = [(K, nu) for K in TABLE_K for nu in TABLE_NU]
DESCRIPTIONS = {
    "mean_df": "simulated mean of the estimated df; the true df are K ν",
    "mean_df_mcse": "its Monte Carlo standard error",
    "x2": "X² under the relative criterion",
    "x2_mcse": "its Monte Carlo standard error",
    "own": "whether the estimator comes from the setting `estimators`",
}


def simulate_cell(
    cell: tuple[int, int], seed: int, replicates: int, estimators: Estimators
) -> Results:
    """Measure the mean df of the built-in and the users' estimators, all on the same draws."""
    K, nu = cell
    methods = {name: method for name, method in METHODS.items() if not method.needs_unit_dfs}
    methods |= load_estimators(estimators)
    rng, tallies = stream(seed, "grid", K, nu), {name: Tally() for name in methods}
    for size in block_sizes(replicates, BLOCK_VARIATES // K):
        drawn = Draws(rng.chisquare(nu, (K, size)).T / nu, np.full(K, 1.0 * nu), np.ones(K))
        for name, method in methods.items():
            tallies[name].add({"mean_df": method.estimate(drawn)})
    return {name: tally.summary() for name, tally in tallies.items()}


def simulate_grid(
    seed: int, replicates: int, estimators: Estimators, map_tasks: MapTasks = map
) -> xr.Dataset:
    """Simulate every cell. Their draws are independent, so their parts of X² add in variance."""
    work = partial(simulate_cell, seed=seed, replicates=replicates, estimators=estimators)
    results = list(map_tasks(work, CELLS))
    methods = list(results[0])
    cube = xr.Dataset(coords={"method": methods, "K": list(TABLE_K), "nu": list(TABLE_NU)})
    for key in ("mean_df", "mean_df_mcse"):
        values = [[cell[name][key] for cell in results] for name in methods]
        cube[key] = ("method", "K", "nu"), np.reshape(values, (-1, len(TABLE_K), len(TABLE_NU)))
    K, nu = cube["K"], cube["nu"]
    squares = terms(cube["mean_df"], K, nu, "relative")
    noise = cube["mean_df_mcse"] ** 2 * cell_weights(K, nu, "relative")
    cube["x2"] = squares.sum(["K", "nu"], skipna=False)
    cube["x2_mcse"] = (4 * squares * noise + 2 * noise**2).sum(["K", "nu"], skipna=False) ** 0.5
    cube["own"] = "method", [name not in METHODS for name in methods]
    return labelled(cube, "Mean df on the grid of the paper's Tables 2 to 5", DESCRIPTIONS)
