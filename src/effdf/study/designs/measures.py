"""The mean, spread and coverage of every method in users' designs, on the same draws."""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import product

import numpy as np
import xarray as xr

from effdf.components import Floats
from effdf.estimators import METHODS
from effdf.study import costs
from effdf.study.common.grid import TABLE_K, TABLE_NU
from effdf.study.common.intervals import coverage_given_width, critical_value
from effdf.study.common.means import error_of_mean
from effdf.study.common.own_code import OwnFunction, Sources, in_cell
from effdf.study.common.own_estimators import load_estimators
from effdf.study.common.sampling import draw, methods_for, true_df
from effdf.study.designs.truth import true_components
from effdf.study.labels import labelled
from effdf.study.simulation import Block, Condition, Simulation, Sums
from effdf.study.streams import stream

BLOCK_VARIATES = 200_000
ROUNDING = 1e-12  # a variance below this share of the mean square is only an error of rounding
MEASURES = {
    "mean_df": "simulated mean of the estimated df",
    "sd": "standard deviation of the estimated df",
    "rmse": "root of the mean squared distance of the estimated df from the true df",
    "coverage": "probability that the 95% interval covers",
}
DESCRIPTIONS = {
    "design": "name in the setting `designs`",
    "nu": "the argument nu of the design's function",
    "true_df": "Satterthwaite's formula at the true variances",
    **MEASURES,
    **{f"{name}_mcse": "its Monte Carlo standard error" for name in MEASURES},
    "replicates": "number of samples in each cell",
}


def _block_sums(
    design: OwnFunction, K: int, nu: int, seed: int, estimators: Sources, blocks: Iterable[Block]
) -> Iterator[Sums]:
    """For each method, sum four powers of df − true df, and two powers of the coverage."""
    truth = true_components(design, K, nu)
    methods = methods_for(truth) | load_estimators(estimators)
    names, target = [*METHODS, *estimators], true_df(truth)
    for block in blocks:
        drawn = draw(truth, stream(seed, "own design", K, nu, block.number), block.size)
        se, sums = np.sqrt(drawn.total), np.full((len(names), 6), np.nan)
        for name, method in methods.items():
            with in_cell(lambda: f"That is the design {design.name!r} at K = {K}, nu = {nu}."):
                df = method.estimate(drawn)
            covers = coverage_given_width(critical_value(df) * se)
            with np.errstate(over="ignore"):  # a user's df may be infinite
                off, square = df - target, (df - target) ** 2
                powers = off, square, off * square, square**2, covers, covers**2
                sums[names.index(name)] = [values.sum() for values in powers]
        yield sums


def _root(square: Floats, error: Floats) -> tuple[Floats, Floats]:
    """Give the root of an estimate, and its error by the delta method."""
    root = np.sqrt(square)
    return root, np.where(root == 0, 0, error / (2 * root))


def _measures(means: Floats, target: Floats, n: int) -> dict[str, tuple[Floats, Floats]]:
    """Give each measure with its error, from the means of what `_block_sums` adds."""
    m1, m2, m3, m4, covers, covers_squared = means
    variance = np.where(m2 - m1**2 < ROUNDING * m2, 0, m2 - m1**2)
    fourth = m4 - 4 * m3 * m1 + 6 * m2 * m1**2 - 3 * m1**4  # about the mean
    return {
        "mean_df": (target + m1, error_of_mean(m1, m2, n)),
        "sd": _root(variance * n / (n - 1), error_of_mean(variance, fourth, n)),
        "rmse": _root(m2, error_of_mean(m2, m4, n)),
        "coverage": (covers, error_of_mean(covers, covers_squared, n)),
    }


def _cube(
    designs: Sequence[OwnFunction], methods: list[str], replicates: int, totals: Sequence[Sums]
) -> xr.Dataset:
    cells, dims = (len(designs), len(TABLE_K), len(TABLE_NU)), ("design", "method", "K", "nu")
    truths = (true_components(*cell) for cell in product(designs, TABLE_K, TABLE_NU))
    target = np.reshape([true_df(truth) for truth in truths], cells)[:, None].repeat(
        len(methods), 1
    )
    means = np.reshape(totals, (*cells, len(methods), -1)).transpose(4, 0, 3, 1, 2) / replicates
    axes = [design.name for design in designs], methods, list(TABLE_K), list(TABLE_NU)
    cube = xr.Dataset({"true_df": (dims, target)}, dict(zip(dims, axes, strict=True)))
    with np.errstate(all="ignore"):
        for name, (values, errors) in _measures(means, target, replicates).items():
            cube[name], cube[f"{name}_mcse"] = (dims, values), (dims, errors)
    cube["replicates"] = replicates
    return labelled(cube, "Your designs; NaN where a method does not apply", DESCRIPTIONS)


def simulate_designs(
    seed: int, replicates: int, designs: Sources, estimators: Sources
) -> Simulation:
    """Describe the simulation, with one condition for each cell of each design."""
    own = [OwnFunction("design", name, spec) for name, spec in designs.items()]
    conditions = [
        Condition(
            partial(_block_sums, design, K, nu, seed, estimators),
            replicates,
            block=BLOCK_VARIATES // K,
            draws=costs.every_method(K) + costs.own_calls(K, len(estimators)),
        )
        for design, K, nu in product(own, TABLE_K, TABLE_NU)
    ]
    cube = partial(_cube, own, [*METHODS, *estimators], replicates)
    return Simulation(conditions, replicates, cube)
