"""Running tasks on a local or a remote Dask cluster."""

import asyncio
import logging
import pickle
import time
from collections.abc import AsyncIterator, Callable, Sequence
from concurrent.futures import CancelledError
from contextlib import AsyncExitStack, asynccontextmanager
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Any, TypeVar

import dask
from distributed import Client, KilledWorker, LocalCluster, get_worker
from distributed.comm.core import CommClosedError

from effdf.errors import EffdfError
from effdf.pipeline.identity import Identity, identity
from effdf.pipeline.watch import LEAST_PATIENCE, Watch

T = TypeVar("T")

BATCH_SECONDS = 0.3  # Dask takes some milliseconds over each task, so shorter ones go together
CONFIG = {
    "distributed.worker.profile.enabled": False,
    "distributed.nanny.pre-spawn-environ": dict.fromkeys(
        ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], 1
    ),
}


def _local_cluster(threads: int) -> Any:
    """Start one worker for each thread, on loopback. A single one needs no process of its own."""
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


@asynccontextmanager
async def _connect(threads: int, scheduler: str | None, timeout: float) -> AsyncIterator[Client]:
    """Do not wait for workers, since an adaptive cluster starts them only when it has tasks."""
    stack = AsyncExitStack()
    try:
        address = scheduler or await stack.enter_async_context(_local_cluster(threads))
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


def _on_worker(expected: Identity, function: Callable[[Any], Any], tasks: Sequence[Any]) -> Any:
    """Workers can join at any time, so each batch checks its own."""
    try:
        expected.check(f"The Dask worker at {get_worker().address}", identity(expected.modules))
        return [function(task) for task in tasks]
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


async def _collect(client: Client, watch: Watch, calls: Sequence[_Call]) -> list[Any]:
    """Fetch each result as soon as it is ready, so that it outlives its worker. Print progress."""

    async def fetch(call: _Call) -> Any:
        result = await client.submit(pickle.loads, pickle.dumps(call), pure=False)
        if isinstance(result, EffdfError):
            raise result
        return result

    await watch.check_scheduler()
    batches = [asyncio.create_task(fetch(call)) for call in calls]
    start = shown = time.monotonic()
    jobs = [*batches, asyncio.create_task(watch.until_stuck())]
    try:
        for done, finished in enumerate(asyncio.as_completed(jobs), start=1):
            await finished
            now = time.monotonic()
            if done == len(calls) or now - shown > max(2, min((now - start) / 10, 60)):
                count = f"{done} of {len(calls)} tasks in {now - start:.0f} s"
                print(f"Dask at {watch.address}: {count}", flush=True)
                shown = now
            if done == len(calls):
                break
    except (ImportError, AttributeError, TypeError):  # a late worker could not unpack its task
        await watch.check_workers(await watch.heartbeats())
        raise
    except (CancelledError, CommClosedError):
        raise EffdfError(
            f"The connection to the Dask scheduler at {watch.address} was lost. Check the "
            "scheduler and the network. Finished simulations are kept: run the same command again."
        ) from None
    finally:
        for job in jobs:
            job.cancel()
    return [result for batch in batches for result in batch.result()]


def run_tasks(
    function: Callable[[Any], T],
    tasks: Sequence[Any],
    *,
    seconds: float | None = None,
    threads: int = 1,
    scheduler: str | None = None,
    timeout: float = 30,
) -> list[T]:
    """Give `function(task)` for each task, in order. `seconds` is a rough time for all of them.

    They run on the cluster at `scheduler`, or else on a local one with `threads` workers.
    """
    size = max(1, int(len(tasks) * BATCH_SECONDS / seconds)) if seconds else 1
    expected = identity((__name__, getattr(function, "func", function).__module__))
    calls = [_Call((expected, function, tasks[i : i + size])) for i in range(0, len(tasks), size)]

    async def run() -> list[T]:
        async with _connect(threads, scheduler, timeout) as client:
            return await _collect(client, Watch(client, expected, timeout), calls)

    try:
        with dask.config.set(CONFIG):
            return asyncio.run(run())
    except (KilledWorker, OSError) as error:
        raise EffdfError(
            f"The Dask cluster failed ({type(error).__name__}: {error}). "
            "Finished simulations are kept: run the same command again."
        ) from None
    finally:
        logging.disable(logging.NOTSET)
