"""Running tasks on a local or a remote Dask cluster."""

import asyncio
import logging
import pickle
import time
from collections.abc import Coroutine
from concurrent.futures import CancelledError
from dataclasses import dataclass
from typing import Any

import dask
from distributed import Client, KilledWorker, get_worker
from distributed.comm.core import CommClosedError

from effdf.errors import EffdfError
from effdf.pipeline.tasks.backlog import Backlog, Batch, Skip
from effdf.pipeline.tasks.connection import connect
from effdf.pipeline.tasks.identity import Identity, expected_for, identity
from effdf.pipeline.tasks.local_cluster import shortage
from effdf.pipeline.tasks.watch import DEATHS, Watch

# The scheduler holds only so many of a job's batches, however many the job has in all.
BATCHES_PER_THREAD = 3
SPARE_BATCHES = 64  # these tell an adaptive cluster to grow
ROUNDS = 3  # how often Dask may give up on one batch, because the workers that it tried have died
CONFIG = {
    "distributed.worker.profile.enabled": False,
    "distributed.nanny.pre-spawn-environ": dict.fromkeys(
        ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], 1
    ),
}


def _on_worker(expected: Identity, batch: Batch) -> Any:
    """Workers can join at any time, so each batch checks its own."""
    try:
        expected.check(f"The Dask worker at {get_worker().address}", identity(expected.files))
        return [task() for task in batch]
    except EffdfError as error:
        return error  # if it were raised here, Dask would log a traceback


@dataclass
class _Call:
    """A batch that runs by being unpickled, so that Dask itself unpacks nothing of effdf's.

    A worker without this effdf then fails the task. It would otherwise die, and say nothing.
    """

    arguments: tuple[Any, ...]

    def __reduce__(self) -> tuple[Any, ...]:
        return _on_worker, self.arguments


async def _compute(client: Client, watch: Watch, batch: Batch) -> Any:
    """Give the results of a batch, however many workers are lost meanwhile.

    Dask gives up on a task once a few workers have died with it. When a node dies, it also counts
    those of the node that were dead before they got the task. So the batch is then sent again, to
    workers that have just answered.
    """
    call = pickle.dumps(_Call((watch.expected, batch)))
    is_awaited = any(isinstance(task, Skip) for task in batch)
    options: dict[str, Any] = {"pure": False, "priority": int(is_awaited)}
    deaths = 0
    for _ in range(ROUNDS):
        if deaths and (living := await watch.living_workers()):
            options |= {"workers": living, "allow_other_workers": True}
        try:
            return await client.submit(pickle.loads, call, **options)
        except KilledWorker as error:
            deaths += error.allowed_failures + 1
            watch.has_seen_deaths = True
    raise EffdfError(f"{DEATHS}\nOne task was given to {deaths} Dask workers in turn.")


async def _work_off(client: Client, watch: Watch, backlog: Backlog) -> None:
    """Fetch each result as soon as it is ready, so that it outlives its worker. Print progress."""
    ended: asyncio.Queue[asyncio.Task[None]] = asyncio.Queue()
    running: set[asyncio.Task[None]] = set()

    def start(work: Coroutine[Any, Any, None]) -> None:
        running.add(begun := asyncio.create_task(work))
        begun.add_done_callback(ended.put_nowait)

    async def fetch(batch: Batch) -> None:
        results = await _compute(client, watch, batch)
        if isinstance(results, EffdfError):
            raise results
        backlog.finish(batch, results)
        watch.progressed = time.monotonic()

    await watch.check_scheduler()
    await watch.workers()
    start(watch.until_stuck())
    start(watch.until_workers_keep_leaving())
    began = shown = time.monotonic()
    try:
        while backlog.done < backlog.count:
            room = SPARE_BATCHES + BATCHES_PER_THREAD * watch.threads
            while len(running) < room and (batch := backlog.take()):
                start(fetch(batch))
            finished = await ended.get()
            running.remove(finished)
            finished.result()  # raises its error, if it had one
            now = time.monotonic()
            if backlog.done == backlog.count or now - shown > max(2, min((now - began) / 10, 60)):
                count = f"{backlog.done} of {backlog.count} tasks in {now - began:.0f} s"
                print(f"Dask at {watch.address}: {count}", flush=True)
                shown = now
    except (ImportError, AttributeError, TypeError):  # a late worker could not unpack its task
        await watch.check_workers(await watch.heartbeats())
        raise
    except (CancelledError, CommClosedError):
        raise EffdfError(
            f"The connection to the Dask scheduler at {watch.address} was lost. Check the "
            "scheduler and the network. Finished simulations are kept: run the same command again."
        ) from None
    finally:
        for unfinished in running:
            unfinished.cancel()


def run_tasks(
    backlog: Backlog,
    function: str,
    *,
    threads: int = 1,
    scheduler: str | None = None,
    timeout: float = 30,
) -> None:
    """Work off the tasks of the simulation that `function` describes.

    `scheduler` is the address of a cluster, or the absolute path of its scheduler file. Without
    one, the tasks run on a local cluster with `threads` workers.
    """
    expected = expected_for(__name__, function)

    async def run() -> None:
        async with connect(threads, scheduler, timeout) as client:
            await _work_off(client, Watch(client, expected, timeout), backlog)

    try:
        with dask.config.set(CONFIG):
            asyncio.run(run())
    except (OSError, RuntimeError, MemoryError) as error:
        if not shortage(error) and not isinstance(error, OSError):
            raise
        raise EffdfError(
            shortage(error)
            or f"The Dask cluster failed ({type(error).__name__}: {error}). "
            "Finished simulations are kept: run the same command again."
        ) from None
    finally:
        logging.disable(logging.NOTSET)
