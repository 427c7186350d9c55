"""Starting a job's own Dask cluster, within the limits that the system sets."""

import errno
import logging
import resource
import tempfile
from contextlib import AsyncExitStack, suppress
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import dask
from distributed import LocalCluster

from effdf.errors import EffdfError

# Open files in the job's process, which holds the scheduler and talks to every worker.
BASE_FILES = 32  # enough for a single worker inside that process
FILES_PER_WORKER = 14  # for each worker in a process of its own
SHORTAGES = {
    errno.EMFILE: "open files (ulimit -n)",
    errno.ENFILE: "open files of the whole system",
    errno.EAGAIN: "processes and threads (ulimit -u)",
    errno.ENOMEM: "memory (ulimit -v)",
}


def shortage(error: BaseException | None) -> str | None:
    """Explain an error, if it or any of its causes is that the system has run out of something."""
    while error:
        number = errno.ENOMEM if isinstance(error, MemoryError) else getattr(error, "errno", None)
        lacking = SHORTAGES.get(number or 0)
        if str(error) == "can't start new thread":  # Python does not say for lack of what
            lacking = f"{SHORTAGES[errno.EAGAIN]} or on {SHORTAGES[errno.ENOMEM]}"
        if lacking:
            return (
                f"The job has reached the limit on {lacking}. Raise that limit, or give fewer "
                "--cores. Finished simulations are kept."
            )
        error = error.__cause__ or error.__context__
    return None


def _workers_that_fit(wanted: int) -> int:
    """Raise the limit on open files if the workers need that, as far as a process may."""
    needed = BASE_FILES + FILES_PER_WORKER * wanted
    limit, ceiling = resource.getrlimit(resource.RLIMIT_NOFILE)
    if limit == resource.RLIM_INFINITY or limit >= needed:
        return wanted
    raised = needed if ceiling == resource.RLIM_INFINITY else min(needed, ceiling)
    with suppress(ValueError, OSError):  # macOS has a further ceiling, which it does not report
        resource.setrlimit(resource.RLIMIT_NOFILE, (raised, ceiling))
        limit = raised
    if limit < BASE_FILES:
        raise EffdfError(
            f"The limit of {limit} open files (ulimit -n) is too low for a Dask cluster. Raise it "
            f"to {needed}, or at least to {BASE_FILES}."
        )
    workers = max((limit - BASE_FILES) // FILES_PER_WORKER, 1)
    if workers < wanted:
        print(
            f"The limit of {limit} open files (ulimit -n) leaves room for {workers} of {wanted} "
            f"workers. All would need {needed}.",
            flush=True,
        )
    return workers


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


def _is_encrypted() -> bool:
    required = bool(dask.config.get("distributed.comm.require-encryption"))
    if required and not find_spec("cryptography"):
        raise EffdfError(
            "Your Dask configuration requires encryption, and a local cluster needs the package "
            "cryptography to make its keys. Install it with: pip install cryptography"
        )
    return required


def _failure_to_start(cause: BaseException) -> str:
    """A worker's process does not pass on why it could not start."""
    advice = "Check your Dask configuration, and the variables whose names begin with DASK_."
    if not isinstance(cause, ValueError | TypeError):
        limits = "The system may allow too few processes or too little memory (ulimit -a)"
        advice = f"{limits}, so try fewer --cores. {advice}"
    return f"A local Dask cluster could not start ({cause}). {advice}"


async def start(stack: AsyncExitStack, threads: int) -> Any:
    """Start one worker for each thread, on loopback. A single one needs no process of its own."""
    _check_temporary_folder()
    encrypted, workers = _is_encrypted(), _workers_that_fit(threads)
    try:
        cluster = LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            processes=workers > 1,
            host="127.0.0.1",
            protocol="tls" if encrypted else "tcp",
            security=encrypted or None,
            dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
            memory_limit=0,
            silence_logs=logging.CRITICAL,  # a failure reaches the job as an exception
            asynchronous=True,
        )
        return await stack.enter_async_context(cluster)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise EffdfError(shortage(error) or _failure_to_start(error.__cause__ or error)) from None
