"""The form of every simulation: sums over blocks of replicates, and a cube made from their totals.

A simulation only describes its work. `Simulation.run` does it in this process, and the workflow
does it in shards and in tasks on Dask. Each way gives the same bits.
"""

import heapq
import json
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from copy import deepcopy
from functools import reduce
from operator import add
from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from effdf.errors import EffdfError
from effdf.study import cubes
from effdf.study.labels import labelled
from effdf.study.totals import Span, Totals, run_count

Sums = NDArray[np.float64]

SPANS_PER_SHARD = 8  # more would make the shards more equal, but their stores larger
DESCRIPTIONS = {
    "sums": "the sums of each span in turn, flattened; the attribute `shapes` has their shapes",
    "condition": "position of the span's condition in the simulation",
    "first": "the span's first run of replicates",
    "length": "the span's number of runs",
}


class Block(NamedTuple):
    number: int
    size: int  # in replicates


class OneStream(NamedTuple):
    """A generator from which all the blocks of a condition draw, one after another.

    The only way to reach a later block is then to repeat the draws before it. So a new simulation
    should give each block a stream of its own instead.
    """

    start: np.random.Generator
    draw: Callable[[np.random.Generator, int], object]  # draws just what a block of that size does


class Condition(NamedTuple):
    """One design. `block_sums(blocks)` yields an array for each block, always of the same shape.

    With `one_stream` it is called as `block_sums(blocks, rng)`, with the generator at that place.
    """

    block_sums: Callable[..., Iterable[Sums]]
    replicates: int
    block: int  # the most replicates in a block
    draws: float  # a replicate takes about as long as drawing this many variates
    one_stream: OneStream | None = None

    @property
    def block_count(self) -> int:
        return -(-self.replicates // self.block)

    def blocks(self, numbers: range) -> list[Block]:
        """Give some of the blocks, with the sizes that `streams.block_sizes` gives them."""
        return [Block(n, (self.replicates + n) // self.block_count) for n in numbers]

    def first_generator(self) -> np.random.Generator | None:
        return deepcopy(self.one_stream.start) if self.one_stream else None

    def sums(self, numbers: range, rng: np.random.Generator | None) -> Iterable[Sums]:
        if self.one_stream:
            return self.block_sums(self.blocks(numbers), rng)
        return self.block_sums(self.blocks(numbers))


class Simulation(NamedTuple):
    conditions: Sequence[Condition]
    replicates: int  # the study's setting, which fixes the number of runs
    cube: Callable[[list[Sums]], xr.Dataset]  # from the total of each condition

    def run_counts(self) -> list[int]:
        return [min(run_count(self.replicates), c.block_count) for c in self.conditions]

    def runs(self, span: Span) -> Iterator[tuple[Span, range]]:
        """Yield each run of a span, with the numbers of its blocks."""
        blocks = self.conditions[span.condition].block_count
        count = min(run_count(self.replicates), blocks)
        for run in range(span.first, min(span.first + span.length, count)):
            numbers = range(run * blocks // count, (run + 1) * blocks // count)
            yield Span(span.condition, run), numbers

    def work(self, span: Span) -> float:
        """Estimate a span's work, in variates."""
        condition = self.conditions[span.condition]
        share = sum(len(numbers) for _, numbers in self.runs(span)) / condition.block_count
        return share * condition.replicates * condition.draws

    def shards(self, count: int) -> list[list[Span]]:
        """Deal the work, the largest spans first, into at most `count` shards of about equal size.

        A condition with one stream stays whole, since a shard could not start in its middle.
        """
        limit = sum(c.replicates * c.draws for c in self.conditions) / count / SPANS_PER_SHARD
        spans = []
        for index, runs in enumerate(self.run_counts()):
            length = 2 ** math.ceil(math.log2(runs))
            if count > 1 and not self.conditions[index].one_stream:
                while length > 1 and self.work(Span(index, 0, length)) > limit:
                    length //= 2
            spans += [Span(index, first, length) for first in range(0, runs, length)]
        shards: list[list[Span]] = [[] for _ in range(count)]
        loads = [(0.0, shard) for shard in range(count)]
        for span in sorted(spans, key=self.work, reverse=True):
            load, shard = loads[0]
            shards[shard].append(span)
            heapq.heapreplace(loads, (load + self.work(span), shard))
        return [spans for spans in shards if spans]

    def add_up(self, spans: Iterable[Span]) -> Totals:
        """Simulate some spans in this process."""
        totals = Totals(self.run_counts())
        for span in spans:
            condition = self.conditions[span.condition]
            rng = condition.first_generator()
            for run, numbers in self.runs(span):
                totals.add(run, reduce(add, condition.sums(numbers, rng)))
        return totals

    def finish(self, totals: Totals) -> xr.Dataset:
        if (whole := totals.whole()) is None:
            raise EffdfError("The shards do not make up the simulation. Delete them and run again.")
        return self.cube(whole)

    def run(self) -> xr.Dataset:
        """Do the whole simulation in this process."""
        return self.finish(self.add_up(self.shards(1)[0]))

    def join(self, shards: Sequence[xr.Dataset], rule: str) -> xr.Dataset:
        """Make the cube from the shards, which `rule` has stored as `shard_cube` lays them out."""
        if len({shard.attrs.get("streams") for shard in shards}) > 1:
            raise EffdfError(
                "The shards were simulated with the random streams of different NumPy versions. "
                f"Run again with --forcerun {rule}."
            )
        totals = Totals(self.run_counts())
        for shard in shards:
            shapes = json.loads(shard.attrs["shapes"])
            ends = np.cumsum([math.prod(shape) for shape in shapes])
            spans = map(Span, *(shard[field].values.tolist() for field in Span._fields))
            parts = np.split(shard["sums"].values, ends[:-1])
            for span, sums, shape in zip(spans, parts, shapes, strict=True):
                totals.add(span, sums.reshape(shape))
        return self.finish(totals).assign_attrs(cubes.origin(shards[0]))


def shard_cube(totals: Totals) -> xr.Dataset:
    """Lay out the sums of one shard, so that they can be stored."""
    spans = sorted(totals.sums)
    sums = [totals.sums[span] for span in spans]
    cube = xr.Dataset(
        {"sums": ("value", np.concatenate([part.ravel() for part in sums]))},
        {field: ("span", [getattr(span, field) for span in spans]) for field in Span._fields},
        {"shapes": json.dumps([part.shape for part in sums])},
    )
    return labelled(cube, "The sums of one shard of a simulation", DESCRIPTIONS)
