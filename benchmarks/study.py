"""The kernel and the whole workflow, against a plain NumPy loop."""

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


def run(peaks: list[float], cores: int, *settings: str) -> None:
    with TemporaryDirectory() as folder:
        options = ["--cores", str(cores), *(["--config", *settings] if settings else [])]
        peaks.append(peak_megabytes("-m", "effdf", "reproduce", folder, *options, cores=cores))


def lines(rounds: int) -> Iterator[Line]:
    loop, ours, drawing = kernel_times(2 * rounds + 1)
    yield Line(
        "Kernel, times faster than the baseline", loop / ours, f"{loop:.0f} s, {ours:.2f} s", 40
    )
    detail = f"{ours:.2f} s, {drawing:.2f} s"
    yield Line("Kernel, times slower than its variates", ours / drawing, detail, at_most=1.5)

    longer, wider = f"replicates={10 * REPLICATES}", "bounds=[[5,5],[100,100],[315,315]]"
    runs = [(2,), (2, longer), (1, longer), (2, wider)]
    peaks: list[list[float]] = [[] for _ in runs]
    works = [partial(run, peak, *options) for peak, options in zip(peaks, runs, strict=True)]
    sample, default, two, one, wide = interleaved([partial(plain_cells, CELLS), *works], rounds)
    loop = sample * SCALE
    detail = f"{loop:.0f} s, {default:.1f} s"
    yield Line("Default run on 2 cores, times faster than the baseline", loop / default, detail, 6)
    detail = f"{one:.1f} s, {two:.1f} s"
    yield Line("2 cores against 1, at 10 times the replicates", one / two, detail, 1.7)
    yield Line("Largest process of the default run, MB", max(peaks[0]), at_most=1000)
    for name, time, peak in [("replicates", two, peaks[1]), ("cells", wide, peaks[3])]:
        detail = f"{time:.1f} s, {default:.1f} s"
        yield Line(f"10 times the {name}: time, as a multiple", time / default, detail, at_most=11)
        yield Line(f"10 times the {name}: largest process, MB", max(peak), at_most=1000)
