"""The kernel and the default run, against a plain NumPy loop."""

from collections.abc import Iterable, Iterator
from functools import partial
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.measure import Line, interleaved, peak_megabytes, seconds
from effdf.study.paper.kernel import block_sums
from effdf.study.paper.plan import Row
from effdf.study.simulation import Block
from effdf.study.streams import stream

REPLICATES = 10_000
KS = tuple(range(2, 101))
NUS = range(1, 101)
SAMPLE = (25, 75)  # the baseline is timed at these ν, and scaled up
CELLS = [(K, nu) for nu in SAMPLE for K in KS]
SCALE = len(NUS) / len(SAMPLE)


def plain_cells(cells: Iterable[tuple[int, int]]) -> None:
    """What a careful user would write: a fresh array for each cell, serving every C."""
    rng = np.random.default_rng(0)
    for K, nu in cells:
        x = rng.chisquare(nu, (REPLICATES, K))
        np.mean(x.sum(axis=1) ** 2 / np.einsum("ij,ij->i", x, x))


def kernel(nu: int) -> None:
    next(block_sums(Row(nu, KS), 0, [Block(0, REPLICATES)]))


def variates(nu: int) -> None:
    """The kernel's draws, from its own generator into a reused array."""
    rng, x = stream(0), np.empty(REPLICATES)
    for _ in range(max(KS)):
        rng.standard_gamma(nu / 2, out=x)


def kernel_times(rounds: int) -> list[float]:
    """The seconds of the baseline, the kernel and its variates.

    Other work on the machine only ever adds time, and comes in bursts. So each is cut into pieces
    of a few hundredths of a second, which take turns, and each piece counts with its fastest round.
    """
    pieces = [
        [partial(plain_cells, CELLS[i :: len(NUS)]), partial(kernel, nu), partial(variates, nu)]
        for i, nu in enumerate(NUS)
    ]
    times = [[list(map(seconds, piece)) for piece in pieces] for _ in range(rounds)]
    return list(np.min(times, axis=0).sum(axis=0) * [SCALE, 1, 1])


def run(peaks: list[float], cores: int, *words: str) -> None:
    with TemporaryDirectory() as folder:
        options = [*words, "--cores", str(cores)]
        peaks.append(peak_megabytes("-m", "effdf", "reproduce", folder, *options, cores=cores))


def lines(rounds: int) -> Iterator[Line]:
    loop, ours, drawing = kernel_times(2 * rounds + 1)
    yield Line(
        "Kernel, times faster than the baseline", loop / ours, f"{loop:.0f} s, {ours:.2f} s", 40
    )
    detail = f"{ours:.2f} s, {drawing:.2f} s"
    yield Line("Kernel, times slower than its variates", ours / drawing, detail, at_most=1.5)

    peaks: list[float] = []
    runs = [partial(run, peaks, 2, "tables", "figures", "verdicts"), partial(run, peaks, 2)]
    sample, paper, default = interleaved([partial(plain_cells, CELLS), *runs], rounds)
    loop = sample * SCALE
    for name, time, floor in [("The paper's targets", paper, 7), ("Default run", default, 4.5)]:
        title = f"{name} on 2 cores, times faster than the baseline"
        yield Line(title, loop / time, f"{loop:.0f} s, {time:.1f} s", floor)
    yield Line("Largest process of these runs, MB", max(peaks), at_most=1000)
