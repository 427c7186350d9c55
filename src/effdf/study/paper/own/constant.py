"""The mean df of a user's estimator over the paper's grid, at every value of its constant."""

import inspect
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import xarray as xr

from effdf.components import Components
from effdf.study import costs
from effdf.study.common.batches import BATCHES, batch_edges, batch_sizes
from effdf.study.common.own_code import OwnFunction, Sources
from effdf.study.common.own_estimators import checked_call, describe_call
from effdf.study.common.sampling import equal_variances
from effdf.study.labels import labelled
from effdf.study.simulation import Block, Condition, Simulation, Sums
from effdf.study.streams import stream

BLOCK = 1000  # replicates in one call; at K = 100 their variances take 0.8 MB
DESCRIPTIONS = {
    "C": "the estimator's constant",
    "mean": "simulated mean of the estimated df; the true df are K ν",
    "batch_mean": "the same mean within each batch of replicates",
    "batch_size": "replicates in each batch",
}


def _accepts(function: Callable[..., Any], **keywords: float) -> bool:
    try:
        with suppress(ValueError):  # a compiled function may have no signature
            inspect.signature(function).bind(*Components._fields, **keywords)
    except TypeError:
        return False
    return True


def _load(own: OwnFunction) -> Callable[..., Any]:
    function = own.load()
    if not (_accepts(function, C=1) and _accepts(function)):
        raise own.refusal(
            "needs a keyword C with a default, for its constant to be fitted. Define it as "
            f"`def {own.spec['function']}(variances, dfs, weights, C=2):`."
        )
    return function


def _block_sums(
    own: OwnFunction, seed: int, K: int, nu: int, blocks: Iterable[Block]
) -> Iterator[Sums]:
    """Sum the df over (C, batch). Every C gets the same draws, and every cell has its own."""
    function, constants = _load(own), own.spec["constants"]
    for block in blocks:
        rng = stream(seed, "own constant", K, nu, block.number)
        variances = equal_variances(K, nu, rng, block.size)
        drawn = Components(variances, np.full(K, float(nu)), np.ones(K))
        scratch, df = np.empty_like(variances), np.empty((len(constants), block.size))
        for i, C in enumerate(constants):
            df[i] = checked_call(own, function, drawn, C, scratch)
        if (undefined := np.isnan(df[:, 0])).any():
            call = describe_call(drawn, constants[undefined.argmax()])
            raise own.refusal(f"returned NaN, but the fit needs its df in every cell.\n{call}")
        yield np.add.reduceat(df, batch_edges(block.size)[:-1], axis=1)


def _cube(axes: dict[str, list[Any]], replicates: int, totals: Sequence[Sums]) -> xr.Dataset:
    sums = np.stack(totals, axis=1).reshape(*map(len, axes.values()), BATCHES)
    sizes = batch_sizes(replicates, BLOCK)
    variables = {
        "mean": (tuple(axes), sums.sum(axis=-1) / replicates),
        "batch_mean": ((*axes, "batch"), sums / sizes),
        "batch_size": ("batch", sizes),
    }
    return labelled(xr.Dataset(variables, axes), "Mean df of your estimator", DESCRIPTIONS)


def simulate_constant(
    seed: int, replicates: int, K_max: int, nu_max: int, estimators: Sources
) -> Simulation:
    """Describe the simulation of the one estimator in `estimators`, with a condition per cell."""
    ((name, spec),) = estimators.items()
    own, constants = OwnFunction("estimator", name, spec), list(spec["constants"])
    axes = {"C": constants, "K": list(range(2, K_max + 1)), "nu": list(range(1, nu_max + 1))}
    conditions = [
        Condition(
            partial(_block_sums, own, seed, K, nu),
            replicates,
            BLOCK,
            K + costs.own_calls(K, len(constants)),
        )
        for K, nu in product(axes["K"], axes["nu"])
    ]
    return Simulation(conditions, replicates, partial(_cube, axes, replicates))
