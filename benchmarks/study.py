"""Larger studies, against the default run."""

from collections.abc import Iterator
from functools import partial

from benchmarks.measure import Line, interleaved
from benchmarks.runs import REPLICATES, run


def lines(rounds: int) -> Iterator[Line]:
    longer = ("--config", f"replicates={10 * REPLICATES}")
    wider = ("--config", "bounds=[[5,5],[100,100],[315,315]]")
    runs = [(2,), (2, *longer), (1, *longer), (2, *wider)]
    peaks: list[list[float]] = [[] for _ in runs]
    works = [partial(run, peak, *options) for peak, options in zip(peaks, runs, strict=True)]
    default, two, one, wide = interleaved(works, rounds)
    detail = f"{one:.1f} s, {two:.1f} s"
    yield Line("2 cores against 1, at 10 times the replicates", one / two, detail, 1.7)
    for name, time, peak in [("replicates", two, peaks[1]), ("cells", wide, peaks[3])]:
        detail = f"{time:.1f} s, {default:.1f} s"
        yield Line(f"10 times the {name}: time, as a multiple", time / default, detail, at_most=11)
        yield Line(f"10 times the {name}: largest process, MB", max(peak), at_most=1000)
