"""Runs a rule that simulates: do its part of a `Simulation` on Dask, and keep the cube."""

import sys
from pathlib import Path

import xarray as xr

from effdf.pipeline.job import Job
from effdf.pipeline.simulations import stores
from effdf.pipeline.simulations.join import FaultyStores, join, load_store, shard_cube
from effdf.pipeline.simulations.need import Need
from effdf.pipeline.tasks.backlog import Backlog
from effdf.pipeline.tasks.cluster import run_tasks
from effdf.study import cubes
from effdf.study.simulation import Simulation


def _is_done(store: Path, job: Job) -> bool:
    try:
        load_store(store, Need.of(job), job.shard)
    except FaultyStores:
        return False
    return True


def _cube(job: Job) -> xr.Dataset:
    """Join the job's inputs if it has any. Otherwise simulate its shard, or else everything."""
    if paths := job.input.get("shards"):
        return join([Path(stores.store_of(path)) for path in paths], Need.of(job))
    simulation: Simulation = job.call()
    spans = simulation.shards(job.shard.get("shards", 1))[job.shard.get("shard", 0)]
    backlog = Backlog(simulation, spans)
    run_tasks(backlog, job.function, **job.cluster)
    return shard_cube(backlog.totals) if job.shard else simulation.finish(backlog.totals)


def run(job: Job) -> None:
    """Make the job's store, unless the one in its place is already what the job needs.

    The Slurm jobs of a killed run may live on. Of two jobs for one store, the first to finish wins.
    """
    sys.path.append(str(Path.cwd()))  # last, for the modules that users' code imports
    (finished,) = map(Path, job.output["store"])
    store = finished.parent
    stores.restore(store)
    if _is_done(store, job):
        print(f"{store} was simulated earlier, with the same settings and code.")
    else:
        cube = _cube(job).assign_attrs(generation=job.generation)
        with stores.staged(store) as made:
            cubes.save(cube, made, {**job.settings, **job.shard}, job.code)
            if _is_done(store, job):
                print(f"Another job has finished {store}.")
            else:
                stores.put_in_place(made, store)
    finished.touch()
