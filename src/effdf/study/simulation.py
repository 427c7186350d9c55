"""The form of every simulation: sums over blocks of replicates, and a cube made from their totals.

A simulation only describes its work. `Simulation.run` does it in this process, and the workflow
does it in shards and in tasks on Dask. Each way gives the same bits.
"""

import heapq
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from copy import deepcopy
from functools import reduce
from operator import add
from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from effdf.study.totals import Span, Totals, segment_count

Sums = NDArray[np.float64]

SPANS_PER_SHARD = 8  # more would make the shards more equal, but their stores larger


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
    replicates: int  # the study's setting, which fixes the number of segments
    cube: Callable[[list[Sums]], xr.Dataset]  # from the total of each condition

    @property
    def draws(self) -> float:
        """Estimate all the work, in variates."""
        return sum(condition.replicates * condition.draws for condition in self.conditions)

    def segment_counts(self) -> list[int]:
        return [self._segment_count(condition) for condition in self.conditions]

    def _segment_count(self, condition: Condition) -> int:
        return min(segment_count(self.replicates), condition.block_count)

    def _blocks(self, span: Span) -> range:
        condition = self.conditions[span.condition]
        blocks, count = condition.block_count, self._segment_count(condition)
        stop = min(span.first + span.length, count)
        return range(span.first * blocks // count, stop * blocks // count)

    def segments(self, span: Span) -> Iterator[tuple[Span, range]]:
        """Yield each segment of a span, with the numbers of its blocks."""
        count = self._segment_count(self.conditions[span.condition])
        for first in range(span.first, min(span.first + span.length, count)):
            segment = Span(span.condition, first)
            yield segment, self._blocks(segment)

    def work(self, span: Span) -> float:
        """Estimate a span's work, in variates."""
        condition = self.conditions[span.condition]
        share = len(self._blocks(span)) / condition.block_count
        return share * condition.replicates * condition.draws

    def _spans(self, limit: float) -> list[Span]:
        """Cut each condition until its spans have at most so much work, if it can be cut.

        A condition with one stream stays whole, since a shard could not start in its middle.
        """
        spans = []
        for index, segments in enumerate(self.segment_counts()):
            length = 2 ** math.ceil(math.log2(segments))
            if not self.conditions[index].one_stream:
                while length > 1 and self.work(Span(index, 0, length)) > limit:
                    length //= 2
            spans += [Span(index, first, length) for first in range(0, segments, length)]
        return spans

    def shards(self, count: int) -> list[list[Span]]:
        """Deal the work, the largest spans first, into `count` shards of about equal size.

        There are fewer only if the work cannot be cut into so many.
        """
        pieces = (1 if c.one_stream else self._segment_count(c) for c in self.conditions)
        count = min(count, sum(pieces))
        limit = self.draws / count / SPANS_PER_SHARD if count > 1 else math.inf
        while len(spans := self._spans(limit)) < count:
            limit /= 2
        shards: list[list[Span]] = [[] for _ in range(count)]
        loads = [(0.0, shard) for shard in range(count)]
        for span in sorted(spans, key=self.work, reverse=True):
            load, shard = loads[0]
            shards[shard].append(span)
            heapq.heapreplace(loads, (load + self.work(span), shard))
        return shards

    def add_up(self, spans: Iterable[Span]) -> Totals:
        """Simulate some spans in this process."""
        totals = Totals(self.segment_counts())
        for span in spans:
            condition = self.conditions[span.condition]
            rng = condition.first_generator()
            for segment, numbers in self.segments(span):
                totals.add(segment, reduce(add, condition.sums(numbers, rng)))
        return totals

    def finish(self, totals: Totals) -> xr.Dataset:
        whole = totals.whole()
        assert whole is not None
        return self.cube(whole)

    def run(self) -> xr.Dataset:
        """Do the whole simulation in this process."""
        return self.finish(self.add_up(self.shards(1)[0]))
