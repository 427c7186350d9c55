"""One design's coverage under each method, and under each candidate for the constant."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import gammaincinv

from effdf.components import Components, Floats
from effdf.estimators import METHODS, Method, find_method
from effdf.study.calibration.designs import SHARES, Composition
from effdf.study.coverage.intervals import LEVEL, coverage_given_ratios, pair_coverage
from effdf.study.paper.kernel import BATCHES
from effdf.study.streams import block_sizes, stream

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


def _variates(rng: np.random.Generator, dfs: Floats, size: int) -> Floats:
    """χ² variates over (batch, replicate, component).

    Coverage depends mostly on the two leading components, so each batch stratifies those.
    """
    strata = rng.permuted(np.tile(np.arange(size), (2, BATCHES, 1)), axis=-1)
    leading = 2 * gammaincinv(dfs[:2, None, None] / 2, (strata + rng.random(strata.shape)) / size)
    others = [rng.chisquare(df, (BATCHES, size)) for df in dfs[2:]]
    return np.moveaxis(np.array([*leading, *others]), 0, -1)


def _simulated(
    design: Composition,
    seed: int,
    replicates: int,
    methods: Sequence[Method],
    levels: Sequence[float],
) -> Floats:
    rng, dfs = stream(seed, "calibration", design.dfs, design.shares), np.array(design.dfs, float)
    batch = max(-(-replicates // BATCHES), LEAST_BATCH)
    sums = np.zeros((len(methods), len(levels), BATCHES))
    for size in block_sizes(batch, BLOCK_VARIATES // (BATCHES * len(dfs))):
        x = _variates(rng, dfs, size)
        drawn = _components(x * (design.shares / dfs), dfs)
        sums += coverage_given_ratios(drawn, x.sum(axis=-1) / dfs.sum(), methods, levels).sum(-1)
    return sums / batch


def evaluate(design: Composition, seed: int, replicates: int) -> Coverage:
    """Exact for a pair. Otherwise simulated, with the same draws for every method and constant."""
    methods = [METHODS[name] for name in COMPARED]
    if not design.held_out:
        methods += [find_method("calibrated", c) for c in CANDIDATES]
    if design.shares:
        found = _simulated(design, seed, replicates, methods, LEVELS)
    else:
        truth = _components(np.column_stack([SHARES, 1 - SHARES]), np.array(design.dfs, float))
        found = pair_coverage(truth, methods, LEVELS)
    return Coverage(found[: len(COMPARED)], found[len(COMPARED) :, LEVELS.index(LEVEL)])
