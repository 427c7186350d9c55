"""The tasks of one job: made as they are needed, and added up as their results arrive."""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from copy import deepcopy
from functools import reduce
from itertools import pairwise
from operator import add
from typing import Any, NamedTuple

import numpy as np

from effdf.study.costs import DRAWS_PER_SECOND
from effdf.study.simulation import Condition, Simulation, Sums
from effdf.study.totals import Span, Totals

TASK_SECONDS = 10  # a segment that would take longer is cut between its blocks
BATCH_SECONDS = 1  # Dask takes some milliseconds over each task, so shorter ones go together


class Task(NamedTuple):
    """Simulates some consecutive blocks of one segment."""

    condition: Condition
    segment: Span
    segment_blocks: range
    blocks: range
    rng: np.random.Generator | None = None  # at the first block, if the condition has one stream

    @property
    def seconds(self) -> float:
        return _seconds(self.condition, self.blocks)

    def __call__(self) -> list[Sums]:
        """Blocks are added from first to last, so only a segment's first task can add its own."""
        sums = self.condition.sums(self.blocks, deepcopy(self.rng))
        return [reduce(add, sums)] if self.blocks.start == self.segment_blocks.start else list(sums)


class Skip(NamedTuple):
    """Makes only the draws of a task, to find where in their one stream the next task starts."""

    task: Task

    @property
    def seconds(self) -> float:
        return self.task.seconds  # at most

    def __call__(self) -> np.random.Generator:
        condition, rng = self.task.condition, deepcopy(self.task.rng)
        assert condition.one_stream
        assert rng
        for block in condition.blocks(self.task.blocks):
            condition.one_stream.draw(rng, block.size)
        return rng


Batch = list[Task | Skip]


def _seconds(condition: Condition, blocks: range) -> float:
    replicates = condition.replicates * len(blocks) / condition.block_count
    return replicates * condition.draws / DRAWS_PER_SECOND


def _tasks(simulation: Simulation, span: Span) -> Iterator[Task]:
    condition = simulation.conditions[span.condition]
    for segment, blocks in simulation.segments(span):
        count = min(math.ceil(_seconds(condition, blocks) / TASK_SECONDS), len(blocks)) or 1
        for start, stop in pairwise(i * len(blocks) // count for i in range(count + 1)):
            yield Task(condition, segment, blocks, blocks[start:stop])


class Backlog:
    """Hands out the tasks of some spans in batches, and takes their results in any order."""

    def __init__(self, simulation: Simulation, spans: Sequence[Span]) -> None:
        self.totals = Totals(simulation.segment_counts())
        self.count = sum(1 for span in spans for _ in _tasks(simulation, span))
        self.done = 0
        self._ready: deque[Task | Skip] = deque()
        self._later: dict[int, Iterator[Task]] = {}  # of each condition that has one stream
        self._open: dict[Span, tuple[int, Sums]] = {}  # a segment's next block, and its sums so far
        self._early: dict[
            tuple[Span, int], tuple[int, list[Sums]]
        ] = {}  # by segment and first block
        free = []
        for span in spans:
            if rng := simulation.conditions[span.condition].first_generator():
                self._later[span.condition] = _tasks(simulation, span)
                self._go_on(span.condition, rng)
            else:
                free.append(span)
        self._free = (task for span in free for task in _tasks(simulation, span))

    def _go_on(self, condition: int, rng: np.random.Generator) -> None:
        """Release a condition's next task, and the skip over it.

        Both wait their turn, so the skips go ahead only as far as there are workers to follow.
        """
        task = next(self._later[condition])._replace(rng=rng)
        if task.blocks.stop < task.condition.block_count:
            self._ready.append(Skip(task))
        self._ready.append(task)

    def take(self) -> Batch:
        """Give the next batch. It is empty if no task can start until others have finished."""
        batch: Batch = []
        seconds = 0.0
        while seconds < BATCH_SECONDS:
            task = self._ready.popleft() if self._ready else next(self._free, None)
            if task is None:
                break
            batch.append(task)
            seconds += task.seconds
        return batch

    def finish(self, batch: Batch, results: Sequence[Any]) -> None:
        for task, result in zip(batch, results, strict=True):
            if isinstance(task, Skip):
                self._go_on(task.task.segment.condition, result)
            else:
                self._add(task, result)
                self.done += 1

    def _add(self, task: Task, sums: list[Sums]) -> None:
        """Add a task's sums to those of its segment, once the blocks before them are in."""
        segment = task.segment
        if task.blocks.start == task.segment_blocks.start:
            self._open[segment] = task.blocks.stop, sums[0]
        else:
            self._early[segment, task.blocks.start] = task.blocks.stop, sums
        if segment in self._open:
            reached, total = self._open.pop(segment)
            while (segment, reached) in self._early:
                reached, following = self._early.pop((segment, reached))
                total = reduce(add, following, total)
            if reached == task.segment_blocks.stop:
                self.totals.add(segment, total)
            else:
                self._open[segment] = reached, total
