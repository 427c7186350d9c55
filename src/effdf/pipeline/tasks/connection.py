"""Connecting to a Dask scheduler: a job's own, one at an address, or one that a file names."""

import asyncio
import json
import logging
import time
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager, suppress
from pathlib import Path
from typing import Any

from distributed import Client

from effdf.errors import EffdfError
from effdf.pipeline.tasks import local_cluster
from effdf.pipeline.tasks.watch import LEAST_PATIENCE

LOCAL_TIMEOUT = 60  # seconds; a job's own scheduler is slow to answer only on a busy machine
REREAD = 0.2  # seconds between looks at a scheduler file


async def _client(stack: AsyncExitStack, address: Any, timeout: float) -> Client:
    try:
        client = Client(address, timeout=timeout, asynchronous=True, set_as_default=False)
        stack.push_async_callback(client.close)
        await asyncio.wait_for(client, timeout + 1)  # its own limit does not cover the greeting
    except (OSError, ValueError, RuntimeError) as error:
        raise EffdfError(
            local_cluster.shortage(error)
            or f"No Dask scheduler answered at {address} within {timeout:g} s "
            f"({str(error) or 'it took the connection, but stayed silent'}). "
            "Check the setting `scheduler`, and that the scheduler is running."
        ) from None
    return client


def _address_in(file: Path) -> str | None:
    with suppress(OSError, ValueError, KeyError, TypeError):
        return str(json.loads(file.read_bytes())["address"])
    return None


async def _first_address(file: Path, timeout: float) -> str:
    """The scheduler may be starting, and write its file only in a moment."""
    deadline = time.monotonic() + timeout
    while not (address := _address_in(file)):
        if time.monotonic() > deadline:
            problem = "holds no address" if file.exists() else "does not exist"
            raise EffdfError(
                f"The scheduler file {file} still {problem} after {timeout:g} s. It must be the "
                "file that `dask scheduler --scheduler-file` or dask-mpi writes."
            )
        await asyncio.sleep(REREAD)
    return address


async def _client_by_file(stack: AsyncExitStack, file: Path, timeout: float) -> Client:
    """A scheduler that was killed leaves its file behind, and the next one then rewrites it."""
    address = await _first_address(file, timeout)
    attempt = asyncio.create_task(_client(stack, address, timeout))
    deadline = time.monotonic() + timeout
    while not attempt.done() or (attempt.exception() and time.monotonic() < deadline):
        await asyncio.sleep(REREAD)
        if _address_in(file) not in (None, address):
            attempt.cancel()
            return await _client_by_file(stack, file, timeout)
    if error := attempt.exception():
        raise EffdfError(
            f"{error} That address is from the scheduler file {file}, which a scheduler that has "
            "ended may have left behind."
        )
    return attempt.result()


@asynccontextmanager
async def connect(threads: int, scheduler: str | None, timeout: float) -> AsyncIterator[Client]:
    """Do not wait for workers, since an adaptive cluster starts them only when it has tasks."""
    stack = AsyncExitStack()
    try:
        if not scheduler:
            cluster = await local_cluster.start(stack, threads)
            yield await _client(stack, cluster, max(timeout, LOCAL_TIMEOUT))
        elif Path(scheduler).is_absolute():
            yield await _client_by_file(stack, Path(scheduler), timeout)
        else:
            yield await _client(stack, scheduler, timeout)
    finally:
        logging.disable()  # Dask would log a traceback for each task that closing cuts off
        try:
            await asyncio.wait_for(stack.aclose(), LEAST_PATIENCE)
        except TimeoutError:
            print("Dask was slow to shut down.", flush=True)
