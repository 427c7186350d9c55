"""The memory of a join of 1,000 shards of a 1000 × 1000 grid. The shards hold no real sums."""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.measure import Line, peak_megabytes
from effdf.pipeline import derive
from effdf.pipeline.fingerprint import fingerprint
from effdf.pipeline.job import Job
from effdf.pipeline.simulations.join import shard_cube
from effdf.pipeline.simulations.need import Need
from effdf.study import cubes
from effdf.study.common.batches import BATCHES
from effdf.study.paper.moments import simulate_moments
from effdf.study.totals import Totals

SHARDS = 1000
# Ten segments in each cell, so that the join must keep partial sums.
PLAN = {"seed": 0, "replicates": 10**7, "K_max": 1000, "nu_max": 1000, "fresh_for": []}
SIMULATE, JOIN = "study.paper.moments:simulate_moments", "pipeline.simulations.join:passed_on"


def write_shards(folder: str) -> None:
    simulation, code = simulate_moments(**PLAN), fingerprint(SIMULATE)
    sums = np.ones((999, BATCHES + 1))
    for number, spans in enumerate(simulation.shards(SHARDS)):
        totals = Totals(simulation.segment_counts())
        for span in spans:
            totals.add(span, sums)
        settings = PLAN | {"shard": number, "shards": SHARDS}
        cubes.save(shard_cube(totals), Path(folder, f"{number}.zarr"), settings, code)


def join(folder: str) -> None:
    """Do the job of the rule `join`."""
    job = Job("join", JOIN, fingerprint(JOIN), "", {}, folder, {"": [f"{folder}/moments.zarr"]})
    stores = [f"{folder}/{number}.zarr" for number in range(SHARDS)]
    need = Need("simulate", SIMULATE, fingerprint(SIMULATE), PLAN)
    derive.run(job._replace(input={"moments": stores}, needs={"moments": need}))


def lines(rounds: int) -> Iterator[Line]:
    with TemporaryDirectory() as folder:
        write_shards(folder)
        peak = peak_megabytes("-c", f"from benchmarks.join import join; join({folder!r})")
    yield Line("A join of 1,000 shards of a 1000 × 1000 grid, MB", peak, at_most=1000)
