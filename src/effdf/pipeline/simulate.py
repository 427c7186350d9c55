"""Runs a rule that simulates: call its function with a `map` on Dask, and keep the cube."""

import shutil
import sys
import time
from contextlib import suppress
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from effdf.pipeline.cluster import run_tasks
from effdf.pipeline.job import Job, main
from effdf.study import cubes

PARTIAL = ".partial-"
ABANDONED_AFTER = 24 * 3600  # seconds; a younger folder may belong to a job that is still running


def run(job: Job) -> None:
    """Write the store under another name and then rename it, so that it is whole or absent.

    The Slurm jobs of a killed run may live on. Of two jobs for one store, the first to finish wins.
    """
    (store,) = map(Path, job.output["store"])
    cube = job.call(map_tasks=partial(run_tasks, **job.cluster))
    store.parent.mkdir(parents=True, exist_ok=True)
    for old in store.parent.glob(f"{PARTIAL}*"):
        with suppress(OSError):
            if time.time() - old.stat().st_mtime > ABANDONED_AFTER:
                shutil.rmtree(old)
    with TemporaryDirectory(prefix=PARTIAL, dir=store.parent) as folder:
        made = Path(folder, store.name)
        cubes.save(cube, made, job.settings, job.code)
        try:
            made.rename(store)
        except OSError:
            if not store.exists():
                raise
            cubes.load(store, job.settings)
            print(f"Another job has finished {store}.")


if __name__ == "__main__":
    sys.path.append(str(Path.cwd()))  # last, for the modules that a user's estimator imports
    main(run)
