"""Runs a rule that simulates: do its part of a `Simulation` on Dask, and keep the cube."""

import sys
from contextlib import suppress
from pathlib import Path

import xarray as xr

from effdf.pipeline import stores
from effdf.pipeline.job import Job
from effdf.pipeline.tasks.backlog import Backlog
from effdf.pipeline.tasks.cluster import run_tasks
from effdf.study import cubes
from effdf.study.simulation import Simulation, shard_cube


def _is_sound(store: Path, job: Job) -> bool:
    try:
        cubes.load(store, job.settings)
    except cubes.StoreError:
        return False
    return True


def _cube(job: Job) -> xr.Dataset:
    """Join the job's inputs if it has any. Otherwise simulate its shard, or else everything."""
    simulation: Simulation = job.call()
    if paths := job.input.get("shards"):
        shards = [cubes.load(stores.store_of(path)) for path in paths]
        return simulation.join(shards, f"{job.rule}_shard")
    spans = simulation.shards(job.shard.get("shards", 1))[job.shard.get("shard", 0)]
    backlog = Backlog(simulation, spans)
    run_tasks(backlog, job.function, **job.cluster)
    return shard_cube(backlog.totals) if job.shard else simulation.finish(backlog.totals)


def run(job: Job) -> None:
    """A store's path holds its key, so a sound one is simulated again only if that is forced.

    The Slurm jobs of a killed run may live on. Of two jobs for one store, the first to finish wins.
    """
    sys.path.append(str(Path.cwd()))  # last, for the modules that a user's estimator imports
    (finished,) = map(Path, job.output["store"])
    store = finished.parent
    with suppress(OSError):
        store.rmdir()  # the empty folder that Snakemake has made
    if not job.is_forced and _is_sound(store, job):
        print(f"{store} was simulated earlier, with the same settings and code.")
    else:
        cube = _cube(job)
        with stores.staged(store) as made:
            cubes.save(cube, made, {**job.settings, **job.shard}, job.code)
            if not job.is_forced and _is_sound(store, job):
                print(f"Another job has finished {store}.")
            else:
                stores.put_in_place(made, store)
    finished.touch()
