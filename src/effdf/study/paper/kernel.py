"""The simulation of R = (Σ X_k)² / Σ X_k², X_k ~ χ²(ν), of which every estimator is a multiple.

Nothing here calls BLAS, whose sums depend on the processor and on the number of threads.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from effdf.study.paper.plan import Task
from effdf.study.streams import block_sizes, stream

BLOCK = 10_000  # replicates at a time: four vectors of this length stay in the L2 cache
BATCHES = 25  # independent groups of replicates, for the errors of X² and C_opt


class Moments(NamedTuple):
    """One row for each K of a task."""

    mean: NDArray[np.float64]
    sd: NDArray[np.float64]  # of one replicate of whatever was averaged
    batch_mean: NDArray[np.float64]
    batch_size: NDArray[np.int64]


def harmonic_mean(K: Any, nu: Any) -> Any:
    """r = 1 / E[1/R], which is known exactly."""
    return (K * nu + 2) / (nu + 2)


def ratios(
    rng: np.random.Generator, nu: int, Ks: Sequence[int], size: int
) -> Iterator[NDArray[np.float64]]:
    """R for each of the increasing `Ks`, from running sums. Each overwrites the one before.

    Components are drawn one after another, so a longer list of K leaves the earlier R unchanged.
    """
    x, total, squares = np.zeros((3, size))
    for drawn, K in zip([0, *Ks], Ks, strict=False):
        for _ in range(K - drawn):
            rng.standard_gamma(nu / 2, out=x)  # χ²(ν) / 2; R does not depend on the scale
            total += x
            squares += np.square(x, out=x)
        yield np.divide(np.square(total, out=x), squares, out=x)


def _moments(task: Task, seed: int, replicates: int) -> Moments:
    """Average over one set of draws: with the control variate if shared, and plainly if not."""
    r = harmonic_mean(np.array(task.Ks), task.nu)
    subject = ("shared", task.nu) if task.C is None else ("independent", *task)
    sums, squares = np.zeros((len(r), BATCHES)), np.zeros(len(r))
    sizes = np.zeros(BATCHES, dtype=np.int64)
    for block, size in enumerate(block_sizes(replicates, BLOCK)):
        edges = np.arange(BATCHES + 1) * size // BATCHES
        sizes += np.diff(edges)
        excess = np.empty(size)
        for i, R in enumerate(ratios(stream(seed, *subject, block), task.nu, task.Ks, size)):
            np.subtract(R, r[i], out=excess)
            if task.C is None:  # E[R − r] = E[(R − r)² / R], and the latter varies far less
                np.divide(np.square(excess, out=excess), R, out=excess)
            sums[i] += np.add.reduceat(excess, edges[:-1])
            squares[i] += np.square(excess, out=excess).sum()
    mean = sums.sum(axis=1) / replicates
    sd = np.sqrt((squares - replicates * mean**2) / (replicates - 1))
    return Moments(r + mean, sd, r[:, None] + sums / sizes, np.broadcast_to(sizes, sums.shape))


def concatenate(parts: Sequence[Moments]) -> Moments:
    return Moments(*(np.concatenate(field) for field in zip(*parts, strict=True)))


def simulate(task: Task, seed: int, replicates: int) -> Moments:
    """Estimate E[R] in each cell of a task."""
    if task.C is None:
        return _moments(task, seed, replicates)
    return concatenate([_moments(task._replace(Ks=(K,)), seed, replicates) for K in task.Ks])
