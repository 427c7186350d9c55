"""Watching a Dask cluster, so that no job waits for one that cannot make progress.

How long a task takes is never judged. A job stops if the scheduler does not answer, if no worker
takes tasks, if a worker cannot be reached, if the workers keep leaving before their tasks end, or
if any of them would simulate other values.
"""

import asyncio
import time
from collections import Counter
from collections.abc import Awaitable, Callable, Collection
from contextlib import suppress
from functools import partial
from pkgutil import resolve_name
from typing import Any, NamedTuple, NoReturn

from effdf.errors import EffdfError
from effdf.pipeline.tasks.identity import Identity, identity

LEAST_PATIENCE = 10  # seconds for an answer, however short scheduler_timeout is
TRIES = 2  # questions in that time, because this process may itself be suspended during one
WORKER_TTL = 600  # seconds; by default Dask drops a silent worker after half of that
CENSUS = 3  # seconds between counts of the workers, while no task finishes
LIVES = 3  # how often all the workers may leave in the middle of a task, before any task finishes
DEATHS = (
    "Workers have died in the middle of this job's tasks. Unless something else ended them, a task "
    "kills its workers: look for a crash in an estimator of your own, or for a lack of memory."
)


class Worker(NamedTuple):
    heartbeat: float
    threads: int
    is_running: bool  # and not paused, for lack of memory say
    has_our_task: bool


def _workers(client: str, dask_scheduler: Any) -> dict[str, Worker]:
    """Run on the scheduler."""
    ours = dask_scheduler.clients[client].wants_what
    return {
        w.address: Worker(
            w.last_seen, w.nthreads, w.status.name == "running", not ours.isdisjoint(w.processing)
        )
        for w in dask_scheduler.workers.values()
    }


def _has_deaths(client: str, dask_scheduler: Any) -> bool:
    """Run on the scheduler. A worker that shuts down in order has not died."""
    return any(task.suspicious for task in dask_scheduler.clients[client].wants_what)


class Watch:
    def __init__(self, client: Any, expected: Identity, timeout: float) -> None:
        self.client, self.expected, self.timeout = client, expected, timeout
        self.patience = max(timeout, LEAST_PATIENCE)
        self.address = self.client.scheduler.address
        self.threads = 0  # of all the workers together
        self.progressed = time.monotonic()  # when a task last finished
        self.has_seen_deaths = False  # of workers that had one of our tasks
        self._roll_call: asyncio.Task[list[str]] | None = None

    async def _ask_scheduler(self, *call: Any) -> Any:
        for _ in range(TRIES):
            with suppress(TimeoutError):
                question = self.client.run_on_scheduler(*call)
                return await asyncio.wait_for(question, self.patience / TRIES)
        raise EffdfError(
            f"The Dask scheduler at {self.address} has not answered for {self.patience:g} s. Check "
            "it and the network, or raise scheduler_timeout. Finished simulations are kept."
        )

    async def _ask_worker(self, worker: str, *call: Any) -> Any:
        question = self.client.run(*call, workers=[worker])
        return (await asyncio.wait_for(question, self.patience / TRIES))[worker]

    async def _check(self, process: str, ask: Callable[..., Awaitable[Any]]) -> None:
        """Ask for the version first, since another effdf may not know how to say more."""
        version = None
        try:
            version = await ask(resolve_name, "effdf:__version__")
            if version == self.expected.version:
                return self.expected.check(process, await ask(identity, self.expected.files))
            has = f"effdf {version}"
        except (ImportError, AttributeError, TypeError):
            has = "other code" if version else "no effdf that can be imported"
        raise self.expected.refusal(process, has)

    async def check_scheduler(self) -> None:
        await self._check("The Dask scheduler", self._ask_scheduler)

    async def workers(self) -> dict[str, Worker]:
        found: dict[str, Worker] = await self._ask_scheduler(_workers, self.client.id)
        self.threads = sum(worker.threads for worker in found.values())
        return found

    async def heartbeats(self) -> dict[str, float]:
        """Give the last heartbeat of each worker that takes tasks."""
        return {name: w.heartbeat for name, w in (await self.workers()).items() if w.is_running}

    async def check_workers(self, workers: Collection[str]) -> dict[str, bool]:
        """Refuse any worker with other code, and tell for each whether it has answered."""

        async def answers(worker: str) -> bool:
            with suppress(OSError, KeyError):  # it is out of reach, or has just left
                await self._check(f"The Dask worker at {worker}", partial(self._ask_worker, worker))
                return True
            return False

        return dict(zip(workers, await asyncio.gather(*map(answers, workers)), strict=True))

    async def _call_the_roll(self) -> list[str]:
        while answers := await self.check_workers(await self.heartbeats()):
            if any(answers.values()):
                return [worker for worker in answers if answers[worker]]
            await asyncio.sleep(CENSUS)
        return []

    async def living_workers(self) -> list[str]:
        """List the workers that answer, once any does or none is left. Callers share one round."""
        if self._roll_call is None or self._roll_call.done():
            self._roll_call = asyncio.create_task(self._call_the_roll())
        return await self._roll_call

    async def _lack_of_workers(self, message: str) -> EffdfError:
        """Say first that workers have died, if they have, as that may be the true cause."""
        if self.has_seen_deaths or await self._ask_scheduler(_has_deaths, self.client.id):
            return EffdfError(f"{DEATHS}\n{message}")
        return EffdfError(message)

    async def until_workers_keep_leaving(self) -> NoReturn:
        """Raise an error if no worker lives as long as a task. Dask would hand it on for ever."""
        workers: dict[str, Worker] = {}
        left = most = 0
        steady: set[str] = set()  # the workers that have had our tasks since the first one left
        while steady or left < LIVES * max(most, 1):
            since = time.monotonic()
            await asyncio.sleep(CENSUS)
            if self.progressed > since:
                workers, left, most = {}, 0, 0
                continue
            earlier, workers = workers, await self.workers()
            left += sum(earlier[gone].has_our_task for gone in earlier.keys() - workers)
            busy = {name for name, worker in workers.items() if worker.has_our_task}
            steady = busy & steady if left else busy
            most = max(most, len(workers))
        raise await self._lack_of_workers(
            f"{left} workers have left the Dask cluster at {self.address} in the middle of a task, "
            "and no task has finished meanwhile. Give the workers a --lifetime or a time limit of "
            "several minutes, and check their logs."
        )

    async def until_stuck(self) -> NoReturn:
        """Raise an error with the cause, once the cluster is stuck.

        A worker that neither answers nor sends heartbeats may be busy or gone. Dask gives its
        tasks to the others in time. One that does send them is never dropped, so its results
        would be waited for without end. While tasks finish, only new workers are questioned.
        """
        staffed, answered = time.monotonic(), dict[str, float]()
        beats, missed = await self.heartbeats(), Counter[str]()
        known: set[str] = set()  # the workers that answered when they were last questioned
        while True:
            is_stalled = time.monotonic() - self.progressed > self.patience
            asked = [w for w in beats if is_stalled or w not in known]
            answers = dict.fromkeys(beats, True) | await self.check_workers(asked)
            known, now = {w for w in answers if answers[w]}, time.monotonic()
            earlier, beats = beats, await self.heartbeats()
            if beats:
                staffed = now
            elif now - staffed > self.timeout:
                raise await self._lack_of_workers(
                    f"The Dask scheduler at {self.address} had no workers for {self.timeout:g} s, "
                    "or only paused ones. Start some, or raise scheduler_timeout."
                )
            for worker in answers.keys() & beats:
                if answers[worker] or worker not in answered:
                    answered[worker], missed[worker] = now, 0
                elif beats[worker] != earlier[worker]:
                    missed[worker] += 1
                limit = self.patience + (0 if missed[worker] >= TRIES else WORKER_TTL)
                if now - answered[worker] > limit:
                    raise EffdfError(
                        f"The Dask worker at {worker} has joined the cluster, but the scheduler "
                        f"has not reached it at that address for {limit:g} s. Check its "
                        "--contact-address and any firewall, or stop that worker."
                    )
            await asyncio.sleep(min(self.timeout / 10, LEAST_PATIENCE))
