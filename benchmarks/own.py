"""The simulations of users' code, against a loop that only draws and calls."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from pathlib import Path
from runpy import run_path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.measure import Line, peak_megabytes, seconds
from benchmarks.scaling import Costs, empty_job, play, real_run, whole
from effdf.study.designs.measures import simulate_designs
from effdf.study.paper.own.constant import BLOCK, simulate_constant
from effdf.study.simulation import Simulation
from effdf.study.streams import stream

EXAMPLE = Path(__file__).parents[1] / "docs" / "examples" / "tilted.py"
CONSTANTS = np.linspace(8, 20, 13).tolist()
REPLICATES = 10_000
KS, NUS = range(2, 101), range(1, 101)
PIECES = [slice(67 * i, None, 67 * 6) for i in range(6)]  # every 67th cell of the default grid


def spec(function: str) -> dict[str, object]:
    return {"source": EXAMPLE.read_text("utf-8"), "file": EXAMPLE.name, "function": function}


def constant(replicates: int) -> Simulation:
    tuned = {"tilted": spec("tilted") | {"constants": CONSTANTS}}
    return simulate_constant(0, replicates, KS[-1], NUS[-1], tuned)


def plain_cells(function: Callable[..., object], part: slice) -> None:
    """Make the same draws and calls, in blocks of the same size, and nothing else."""
    rng = stream(0)
    for K, nu in list(product(KS, NUS))[part]:
        dfs, weights = np.full(K, float(nu)), np.ones(K)
        for _ in range(REPLICATES // BLOCK):
            variances = rng.chisquare(nu, (K, BLOCK)).T / nu
            for C in CONSTANTS:
                function(variances, dfs, weights, C=C)


def lines(rounds: int) -> Iterator[Line]:
    # glibc keeps freed memory once it has freed a large array. Without that, whichever loop comes
    # first spends a third of its time on page faults.
    np.empty(2**21)
    grid, function = constant(REPLICATES), run_path(str(EXAMPLE))["tilted"]
    pieces = [
        [
            partial(real_run, whole(grid._replace(conditions=grid.conditions[part])), 1),
            partial(plain_cells, function, part),
            partial(real_run, empty_job(1), 1),
        ]
        for part in PIECES
    ]
    # As for the kernel, the pieces take turns, and each counts with its fastest round.
    times = [[list(map(seconds, piece)) for piece in pieces] for _ in range(2 * rounds + 1)]
    ours, plain, start = np.min(times, axis=0).sum(axis=0)
    ours -= start  # a job starts its cluster once, and each piece is a small part of a job
    name = "Fitting a constant on Dask, as a multiple of the draws and the user's calls"
    yield Line(name, ours / plain, f"{ours:.1f} s, {plain:.1f} s", at_most=1.3)

    large = constant(10**7)
    designs = simulate_designs(0, 10**7, {"heavy": spec("one_heavy")}, {"tilted": spec("tilted")})
    chosen = [large._replace(conditions=large.conditions[::-997]), designs]
    found = play([*map(whole, chosen)], 4, Costs(rounds), 0)
    name = "Longest task of a constant or a design at 10⁷ replicates, s"
    yield Line(name, found.longest, f"{found.tasks} tasks", at_most=15)

    # Memory follows the grid and the block, and so needs no more replicates than one block.
    with TemporaryDirectory() as folder:
        settings = [
            "--configfile",
            str(EXAMPLE.with_suffix(".yaml")),
            "--config",
            "replicates=1000",
        ]
        command = ["-m", "effdf", "reproduce", folder, "render_own_fit", "render_own_designs"]
        peak = peak_megabytes(*command, *settings, cores=2)
    yield Line("Largest process of both, on the default grid, MB", peak, at_most=1000)
