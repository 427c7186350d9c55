"""One design's coverage under each method, and under each candidate for the constant."""

from collections.abc import Iterable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import gammaincinv

from effdf.components import Components, Floats
from effdf.estimators import METHODS, Method, find_method
from effdf.study import costs
from effdf.study.calibration.designs import SHARES, Composition
from effdf.study.common.batches import BATCHES
from effdf.study.common.intervals import LEVEL, coverage_given_ratios, pair_coverage
from effdf.study.simulation import Block, Condition, OneStream, Sums
from effdf.study.streams import stream

COMPARED = [name for name, method in METHODS.items() if not method.needs_unit_dfs]
LEVELS = (0.90, LEVEL, 0.99)
CANDIDATES = (0.25, 0.5, 0.75, 1.0, 1.5, 2.0, 2.5, 3.0, 4.0)
LEAST_BATCH = 40
BLOCK_VARIATES = 500_000


class Coverage(NamedTuple):
    """The last axis holds the `SHARES` of a pair, or the batches of any other design."""

    methods: Floats  # over (method, level, …)
    candidates: Floats  # over (constant, …), at 95%; empty if the design is held out


def _components(terms: Floats, dfs: Floats) -> Components:
    """With the weights of Welch's test, which only the paper's estimators notice."""
    return Components(terms * (dfs + 1), dfs, 1 / (dfs + 1))


def _variates(dfs: Floats, rng: np.random.Generator, size: int) -> Floats:
    """χ² variates over (batch, replicate, component).

    Coverage depends mostly on the two leading components, so each batch stratifies those.
    """
    strata = rng.permuted(np.tile(np.arange(size), (2, BATCHES, 1)), axis=-1)
    leading = 2 * gammaincinv(dfs[:2, None, None] / 2, (strata + rng.random(strata.shape)) / size)
    others = [rng.chisquare(df, (BATCHES, size)) for df in dfs[2:]]
    return np.moveaxis(np.array([*leading, *others]), 0, -1)


def _methods(design: Composition) -> list[Method]:
    candidates = [] if design.held_out else [find_method("calibrated", c) for c in CANDIDATES]
    return [*(METHODS[name] for name in COMPARED), *candidates]


def _simulated(
    design: Composition, blocks: Iterable[Block], rng: np.random.Generator
) -> Iterator[Sums]:
    """A block has its replicates in every batch. All methods and constants get the same draws."""
    dfs, methods = np.array(design.dfs, float), _methods(design)
    for block in blocks:
        x = _variates(dfs, rng, block.size)
        drawn = _components(x * (design.shares / dfs), dfs)
        yield coverage_given_ratios(drawn, x.sum(axis=-1) / dfs.sum(), methods, LEVELS).sum(-1)


def _exact(pair: Composition, _: Iterable[Block]) -> Iterator[Sums]:
    truth = _components(np.column_stack([SHARES, 1 - SHARES]), np.array(pair.dfs, float))
    yield pair_coverage(truth, _methods(pair), LEVELS)


def condition(design: Composition, seed: int, replicates: int) -> Condition:
    """A pair's coverage is exact, so it counts as one replicate. Any other design is simulated."""
    if not design.shares:
        return Condition(partial(_exact, design), replicates=1, block=1, draws=costs.exact_pair())
    rng, dfs = stream(seed, "calibration", design.dfs, design.shares), np.array(design.dfs, float)
    return Condition(
        partial(_simulated, design),
        replicates=max(-(-replicates // BATCHES), LEAST_BATCH),
        block=BLOCK_VARIATES // (BATCHES * len(dfs)),
        draws=BATCHES * costs.calibration_design(len(dfs), len(_methods(design))),
        one_stream=OneStream(rng, partial(_variates, dfs)),
    )


def averaged(total: Sums, replicates: int) -> Coverage:
    """Average the total of a design's condition over its replicates."""
    found = total / replicates
    return Coverage(found[: len(COMPARED)], found[len(COMPARED) :, LEVELS.index(LEVEL)])
