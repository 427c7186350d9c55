"""The simulation of R = (Σ X_k)² / Σ X_k², X_k ~ χ²(ν), of which every estimator is a multiple.

Nothing here calls BLAS, whose sums depend on the processor and on the number of threads.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from effdf.study.common.batches import BATCHES, batch_edges
from effdf.study.paper.plan import Row
from effdf.study.simulation import Block, Sums
from effdf.study.streams import stream

BLOCK = 10_000  # replicates at a time: four vectors of this length stay in the L2 cache


class Moments(NamedTuple):
    """One entry for each K of a row."""

    mean: NDArray[np.float64]
    sd: NDArray[np.float64]  # of one replicate of whatever was averaged
    batch_mean: NDArray[np.float64]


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


def _sums(row: Row, seed: int, block: Block) -> Sums:
    """Sum over one set of draws: with the control variate if shared, and plainly if not."""
    r = harmonic_mean(np.array(row.Ks), row.nu)
    subject = ("shared", row.nu) if row.C is None else ("independent", *row)
    rng, starts = stream(seed, *subject, block.number), batch_edges(block.size)[:-1]
    sums, excess = np.empty((len(r), BATCHES + 1)), np.empty(block.size)
    for i, R in enumerate(ratios(rng, row.nu, row.Ks, block.size)):
        np.subtract(R, r[i], out=excess)
        if row.C is None:  # E[R − r] = E[(R − r)² / R], and the latter varies far less
            np.divide(np.square(excess, out=excess), R, out=excess)
        sums[i, :-1] = np.add.reduceat(excess, starts)
        sums[i, -1] = np.square(excess, out=excess).sum()
    return sums


def block_sums(row: Row, seed: int, blocks: Iterable[Block]) -> Iterator[Sums]:
    """For each K, give the sum of R − r in each batch, and then the sum of its squares."""
    sharing = [row] if row.C is None else [row._replace(Ks=(K,)) for K in row.Ks]
    for block in blocks:
        yield np.concatenate([_sums(cells, seed, block) for cells in sharing])


def moments_from(total: Sums, row: Row, sizes: NDArray[np.int64]) -> Moments:
    """Estimate E[R] in each cell of a row, from its sums over batches of these sizes."""
    r, replicates = harmonic_mean(np.array(row.Ks), row.nu), sizes.sum()
    sums, squares = total[:, :-1], total[:, -1]
    mean = sums.sum(axis=1) / replicates
    sd = np.sqrt((squares - replicates * mean**2) / (replicates - 1))
    return Moments(r + mean, sd, r[:, None] + sums / sizes)
