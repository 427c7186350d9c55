"""Running tasks on a local or a remote Dask cluster."""

import asyncio
import json
import logging
import pickle
import tempfile
import time
from collections.abc import AsyncIterator, Coroutine
from concurrent.futures import CancelledError
from contextlib import AsyncExitStack, asynccontextmanager, suppress
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import dask
from distributed import Client, KilledWorker, LocalCluster, get_worker
from distributed.comm.core import CommClosedError

from effdf.errors import EffdfError
from effdf.pipeline.tasks.backlog import Backlog, Batch, Skip
from effdf.pipeline.tasks.identity import Identity, identity
from effdf.pipeline.tasks.watch import LEAST_PATIENCE, Watch

# The scheduler holds only so many of a job's batches, however many the job has in all.
BATCHES_PER_THREAD = 3
SPARE_BATCHES = 64  # these tell an adaptive cluster to grow
CONFIG = {
    "distributed.worker.profile.enabled": False,
    "distributed.nanny.pre-spawn-environ": dict.fromkeys(
        ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], 1
    ),
}


def _check_temporary_folder() -> None:
    if folder := dask.config.get("temporary-directory", None):
        try:
            Path(folder).mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except (OSError, TypeError) as error:
            raise EffdfError(
                f"Dask cannot write to its temporary folder {folder} ({error}). Name another in "
                "DASK_TEMPORARY_DIRECTORY, or as temporary-directory in your Dask configuration."
            ) from None


def _local_cluster(threads: int) -> Any:
    """Start one worker for each thread, on loopback. A single one needs no process of its own."""
    _check_temporary_folder()
    encrypted = bool(dask.config.get("distributed.comm.require-encryption"))
    if encrypted and not find_spec("cryptography"):
        raise EffdfError(
            "Your Dask configuration requires encryption, and a local cluster needs the package "
            "cryptography to make its keys. Install it with: pip install cryptography"
        )
    return LocalCluster(
        n_workers=threads,
        threads_per_worker=1,
        processes=threads > 1,
        host="127.0.0.1",
        protocol="tls" if encrypted else "tcp",
        security=encrypted or None,
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        memory_limit=0,
        silence_logs=logging.CRITICAL,  # a failure reaches the job as an exception
        asynchronous=True,
    )


async def _address_in(file: Path, timeout: float) -> str:
    """Read a scheduler file. Its scheduler may be starting, and write it only in a moment."""
    deadline = time.monotonic() + timeout
    while True:
        with suppress(OSError, ValueError, KeyError, TypeError):
            return str(json.loads(file.read_bytes())["address"])
        if time.monotonic() > deadline:
            problem = "holds no address" if file.exists() else "does not exist"
            raise EffdfError(
                f"The scheduler file {file} still {problem} after {timeout:g} s. It must be the "
                "file that `dask scheduler --scheduler-file` or dask-mpi writes."
            )
        await asyncio.sleep(0.2)


async def _start_local(stack: AsyncExitStack, threads: int) -> Any:
    try:
        return await stack.enter_async_context(_local_cluster(threads))
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        if isinstance(error, EffdfError):
            raise
        raise EffdfError(
            f"A local Dask cluster could not start ({error.__cause__ or error}). Check your Dask "
            "configuration, and the environment variables whose names begin with DASK_."
        ) from None


@asynccontextmanager
async def _connect(threads: int, scheduler: str | None, timeout: float) -> AsyncIterator[Client]:
    """Do not wait for workers, since an adaptive cluster starts them only when it has tasks."""
    stack = AsyncExitStack()
    try:
        if scheduler and Path(scheduler).is_absolute():
            scheduler = await _address_in(Path(scheduler), timeout)
        address = scheduler or await _start_local(stack, threads)
        try:
            limit = timeout if scheduler else max(timeout, 60)
            client = Client(address, timeout=limit, asynchronous=True, set_as_default=False)
            stack.push_async_callback(client.close)
            await asyncio.wait_for(client, limit + 1)  # its own limit does not cover the greeting
        except (OSError, ValueError, RuntimeError) as error:
            raise EffdfError(
                f"No Dask scheduler answered at {scheduler} within {timeout:g} s "
                f"({str(error) or 'it took the connection, but stayed silent'}). "
                "Check the setting `scheduler`, and that the scheduler is running."
            ) from None
        yield client
    finally:
        logging.disable()  # Dask would log a traceback for each task that closing cuts off
        try:
            await asyncio.wait_for(stack.aclose(), LEAST_PATIENCE)
        except TimeoutError:
            print("Dask was slow to shut down.", flush=True)


def _on_worker(expected: Identity, batch: Batch) -> Any:
    """Workers can join at any time, so each batch checks its own."""
    try:
        expected.check(f"The Dask worker at {get_worker().address}", identity(expected.modules))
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


async def _work_off(client: Client, watch: Watch, backlog: Backlog) -> None:
    """Fetch each result as soon as it is ready, so that it outlives its worker. Print progress."""
    ended: asyncio.Queue[asyncio.Task[None]] = asyncio.Queue()
    running: set[asyncio.Task[None]] = set()

    def start(work: Coroutine[Any, Any, None]) -> None:
        running.add(begun := asyncio.create_task(work))
        begun.add_done_callback(ended.put_nowait)

    async def fetch(batch: Batch) -> None:
        call = pickle.dumps(_Call((watch.expected, batch)))
        is_awaited = any(isinstance(task, Skip) for task in batch)
        results = await client.submit(pickle.loads, call, pure=False, priority=int(is_awaited))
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
    expected = identity((__name__, function))

    async def run() -> None:
        async with _connect(threads, scheduler, timeout) as client:
            await _work_off(client, Watch(client, expected, timeout), backlog)

    try:
        with dask.config.set(CONFIG):
            asyncio.run(run())
    except (KilledWorker, OSError) as error:
        raise EffdfError(
            f"The Dask cluster failed ({type(error).__name__}: {error}). "
            "Finished simulations are kept: run the same command again."
        ) from None
    finally:
        logging.disable(logging.NOTSET)
