"""Adding up a simulation's sums in one fixed order, however its work was divided.

Floating-point addition is not associative, so the order decides the last bits. A condition's
blocks of replicates are grouped into segments, one for each million replicates of the study. The
blocks of a segment are added from first to last. The segments are then added in pairs, the pairs
in pairs, and so on, which lets a shard add up most of its own without waiting for the others.
"""

from typing import Any, NamedTuple

SEGMENT_REPLICATES = 1_000_000


def segment_count(replicates: int) -> int:
    return -(-replicates // SEGMENT_REPLICATES)


class Span(NamedTuple):
    """Segments of one condition. `length` is a power of two, and `first` is a multiple of it."""

    condition: int
    first: int
    length: int = 1


class Totals:
    """Takes the sums of spans in any order, and adds each to its neighbour as soon as it can."""

    def __init__(self, segments: list[int]) -> None:
        self.segments = segments  # the number that each condition has
        self.sums: dict[Span, Any] = {}

    def add(self, span: Span, sums: Any) -> None:
        condition, first, length = span
        while length < self.segments[condition]:
            pair = first - first % (2 * length)
            neighbour = Span(condition, pair + length if first == pair else pair, length)
            if neighbour in self.sums:
                sums = sums + self.sums.pop(neighbour)
            elif neighbour.first < self.segments[condition]:
                break
            first, length = pair, 2 * length
        self.sums[Span(condition, first, length)] = sums

    def whole(self) -> list[Any] | None:
        """Give each condition's total, or None unless just its segments have been added."""
        spans = sorted(self.sums)
        finished = [
            span.condition for span in spans if span.length >= self.segments[span.condition]
        ]
        if len(spans) == len(self.segments) and finished == list(range(len(self.segments))):
            return [self.sums[span] for span in spans]
        return None
