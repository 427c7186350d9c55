"""A model of large runs: their real tasks, at measured costs, played through many workers."""

import heapq
import io
import os
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import redirect_stdout
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import yaml

from benchmarks.measure import Line, seconds
from effdf.pipeline.settings import Settings, parse_settings
from effdf.pipeline.simulations.division import CLUSTER_THREADS, time_limit
from effdf.pipeline.tasks.backlog import Backlog, Batch, Skip, Task
from effdf.pipeline.tasks.cluster import BATCHES_PER_THREAD, SPARE_BATCHES, run_tasks
from effdf.study.costs import DRAWS_PER_SECOND
from effdf.study.coverage.scenarios import simulate_coverage
from effdf.study.paper.moments import simulate_moments
from effdf.study.simulation import Condition, Simulation
from effdf.study.totals import Span
from effdf.study.weighted.means import simulate_weighted

REPLICATES = 10**8
WORKERS = (4, 16, 64, 256, 1024)
SHARDS = (10, 50, 200)
EMPTY_TASKS = 500  # so many measure the overhead

Job = tuple[Simulation, Sequence[Span]]


def settings(replicates: int) -> Settings:
    files = [Path(__file__).parents[1] / "config" / f"{n}.yaml" for n in ("config", "scenarios")]
    defaults = yaml.safe_load("\n".join(file.read_text("utf-8") for file in files))
    return parse_settings(defaults | {"replicates": replicates})


def whole(simulation: Simulation) -> Job:
    return simulation, simulation.shards(1)[0]


def real_run(job: Job, workers: int) -> None:
    with redirect_stdout(io.StringIO()):
        run_tasks(Backlog(*job), "study.simulation", threads=workers)


def cpu_seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


class Costs:
    """The seconds of each task, from those of one of its blocks."""

    def __init__(self, rounds: int) -> None:
        self.rounds, self.of_block = rounds, dict[Any, float]()

    def __call__(self, task: Task | Skip) -> float:
        whole = task.task if isinstance(task, Skip) else task
        key = whole.condition.block_sums, type(task)
        if key not in self.of_block:
            one = whole._replace(blocks=range(1), segment_blocks=range(1))
            work = Skip(one) if isinstance(task, Skip) else one
            self.of_block[key] = float(np.median([cpu_seconds(work) for _ in range(self.rounds)]))
        return self.of_block[key] * len(whole.blocks)


def _nothing(blocks: object) -> list[Any]:
    return [np.zeros((100, 26))]  # as large as a result of the paper's grid


def empty_job(tasks: int) -> Job:
    alone = Condition(_nothing, replicates=1, block=1, draws=DRAWS_PER_SECOND)
    return whole(Simulation([alone] * tasks, 1, np.array))  # type: ignore[arg-type]


def overhead() -> float:
    """The CPU time that the job, the scheduler and a worker together spend on an empty task."""
    few, many = (cpu_seconds(partial(real_run, empty_job(n), 1)) for n in (1, EMPTY_TASKS))
    return (many - few) / (EMPTY_TASKS - 1)


class Outcome(NamedTuple):
    seconds: float
    work: float  # of one core, without skips and overhead
    tasks: int
    longest: float


def play(jobs: Sequence[Job], workers: int, cost: Callable[[Any], float], delay: float) -> Outcome:
    """Play jobs that share one scheduler.

    As in Dask, a worker holds up to two batches, and the others wait on the scheduler, where skips
    go first. The scheduler spends `delay` on each batch, one at a time, and so does the worker.
    """
    backlogs, held = [Backlog(*job) for job in jobs], [0] * len(jobs)
    waiting: deque[tuple[int, Batch]] = deque()
    running: list[tuple[float, int, int, int, Batch]] = []  # by the time of their end
    with_tasks = [set(range(workers)), set[int](), set[int]()]  # the workers with 0, 1 and 2
    free_at, order, lengths = [0.0] * workers, count(), []
    now = scheduler_free = 0.0
    while True:
        for job, backlog in enumerate(backlogs):
            while held[job] < SPARE_BATCHES + BATCHES_PER_THREAD * workers:
                if not (batch := backlog.take()):
                    break
                held[job] += 1
                is_awaited = any(isinstance(task, Skip) for task in batch)
                waiting.insert(0 if is_awaited else len(waiting), (job, batch))
                lengths += [cost(task) for task in batch if isinstance(task, Task)]
        while waiting and (with_tasks[0] or with_tasks[1]):
            load = 0 if with_tasks[0] else 1
            with_tasks[load + 1].add(worker := with_tasks[load].pop())
            job, batch = waiting.popleft()
            scheduler_free = max(scheduler_free, now) + delay
            free_at[worker] = max(free_at[worker], scheduler_free) + delay + sum(map(cost, batch))
            heapq.heappush(running, (free_at[worker], next(order), worker, job, batch))
        if not running:
            return Outcome(now, sum(lengths), len(lengths), max(lengths))
        now, _, worker, job, batch = heapq.heappop(running)
        load = 1 if worker in with_tasks[1] else 2
        with_tasks[load].remove(worker)
        with_tasks[load - 1].add(worker)
        held[job] -= 1
        stand_ins = [task.task.rng if isinstance(task, Skip) else [0.0] for task in batch]
        backlogs[job].finish(batch, stand_ins)


def check(cost: Costs, delay: float) -> Line:
    """Run some tasks of the same size on this machine, among them a scenario with its skips."""
    study, cores = settings(10**6), os.cpu_count() or 1
    rows = simulate_moments(**study.simulation).conditions
    largest = max(simulate_coverage(**study.coverage).conditions, key=lambda c: c.draws)
    chosen = [largest, *(rows[20 + i % 60] for i in range(5 * cores))]
    job = whole(Simulation(chosen, study.replicates, np.array))  # type: ignore[arg-type]
    start = seconds(partial(real_run, empty_job(cores), cores))
    model = start + play([job], cores, cost, delay).seconds
    real = seconds(partial(real_run, job, cores))
    name = f"A real run on {cores} cores, as a multiple of the model's time"
    return Line(name, real / model, f"{real:.1f} s, {model:.1f} s", 0.75, 1.25)


def lines(rounds: int) -> Iterator[Line]:
    study, cost = settings(REPLICATES), Costs(2 * rounds + 1)
    real_run(empty_job(1), 1)  # Dask loads some of its modules at first use
    delay = overhead()
    yield Line("Overhead of one task, ms", 1000 * delay, at_most=20)
    grid = simulate_moments(**study.simulation)
    every = [grid, simulate_weighted(**study.weighted), simulate_coverage(**study.coverage)]
    choices = {
        "the paper's grid": [grid],
        "the grid and the weighted study": every[:2],
        "all simulations": every,
    }
    for name, simulations in choices.items():
        for workers in WORKERS:
            found = play([*map(whole, simulations)], workers, cost, delay)
            # A scenario of the coverage study has one stream, which bounds its speed.
            floor = 75 if simulations is not every and workers <= 256 else 0
            title = f"Model of {name} at 10⁸ replicates: efficiency on {workers} workers, %"
            efficiency = 100 * found.work / workers / found.seconds
            yield Line(title, efficiency, f"{found.seconds / 60:.1f} min", floor)
        detail = f"{found.tasks} tasks, {found.work / 3600:.1f} h in all"
        yield Line(f"Longest task of {name}, s", found.longest, detail, at_most=15)
    for shards in SHARDS:
        threads = CLUSTER_THREADS
        took = max(play([(grid, s)], threads, cost, delay).seconds for s in grid.shards(shards))
        limit = time_limit(study.plan.work / DRAWS_PER_SECOND / shards, threads)
        name = f"Model of the longest of {shards} shards on {threads} CPUs, min"
        yield Line(name, took / 60, "the limit is the job's", at_most=limit)
    yield check(cost, delay)
