"""What a statistic may ask of a design, whether that comes as sampling units or as weights."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from effdf.components import Floats
from effdf.inference.replication_designs import NO_VARIATION, Codes, Scheme
from effdf.survey.groups import BLOCK, blocks
from effdf.survey.working_model import Linear, Moved, WorkingModel, side_by_side

MOST_VALUES = 2**20  # that a statistic makes at a time
ONE_UNIT = f"All records lie in one sampling unit. {NO_VARIATION}"
SAMPLED_FOR_CERTAIN = "All records lie in strata that count as sampled for certain."


class Footprint(NamedTuple):
    """The design of one sample, as it bears on some of its records."""

    name: str
    scheme: Scheme
    units: NDArray[Any]  # for each component, its sampling units that hold any of the records
    design_df: int
    notes: Sequence[str]


class Replicates(Protocol):
    """The replicates of one sample. `rows` are positions in the whole table.

    Replicate r has the weights w + step × Δ_r, and its deviation is the change in the estimate,
    divided by `step`. So a step of 1 replicates, and the limit at 0 linearises.
    """

    count: int
    step: int

    def footprint(self, rows: Codes) -> Footprint: ...

    def cannot_vary(self, rows: Codes) -> str:
        """Why no statistic of these records can vary between replicates; empty if one can."""

    def changes(self, rows: Codes, values: Floats) -> Floats:
        """Σ Δ_r × values: (q, row) in, and (q, replicate) out."""

    def weights(self, rows: Codes) -> Iterator[Floats]:
        """Each replicate's weights in turn, at a step of 1."""

    def moved(self, linear: Linear, model: WorkingModel) -> Iterator[Moved]:
        """For each term, the covariances that the working model needs of this sample."""


class Stack:
    """The replicates of some separate samples, one after another. Each changes one sample alone."""

    def __init__(self, parts: Mapping[int, Replicates], sample: Codes) -> None:
        self.parts, self._sample = parts, sample
        ends = np.cumsum([part.count for part in parts.values()]).tolist()
        self.places = dict(zip(parts, map(slice, [0, *ends], ends), strict=False))
        self.count: int = ends[-1]
        self.step = next(iter(parts.values())).step

    def split(self, rows: Codes) -> dict[int, Any]:
        """For each sample that has any of the rows, their places in `rows`."""
        if len(self.parts) == 1:
            return dict.fromkeys(self.parts, slice(None))
        sample = self._sample[rows]
        if len(rows) and (sample == sample[0]).all():
            return {int(sample[0]): slice(None)}
        order = np.argsort(sample, kind="stable")
        starts = np.flatnonzero(np.diff(sample[order], prepend=-1))
        return dict(zip(sample[order[starts]].tolist(), np.split(order, starts[1:]), strict=False))

    def cannot_vary(self, rows: Codes) -> str:
        reasons = [self.parts[s].cannot_vary(rows[at]) for s, at in self.split(rows).items()]
        return reasons[0] if len(reasons) == 1 else ""

    def changes(self, rows: Codes, values: Callable[[Any], Floats]) -> Floats:
        """As for one sample, but `values` makes those of some places in `rows` at a time."""
        changes = np.zeros((len(values(slice(0))), self.count))
        length = max(MOST_VALUES // len(changes), BLOCK)
        for s, at in self.split(rows).items():
            part = self.parts[s]
            for block in blocks(len(rows[at]), length):
                some = block if isinstance(at, slice) else at[block]
                changes[:, self.places[s]] += part.changes(rows[some], values(some))
        return changes

    def weights(self, rows: Codes, full: Floats) -> Iterator[Floats]:
        places = self.split(rows)
        for s, part in self.parts.items():
            at = places.get(s, slice(0))
            for own in part.weights(rows[at]):
                weights = full.copy()
                weights[at] = own
                yield weights

    def moved(self, linear: Linear, model: WorkingModel) -> Iterator[Moved]:
        places = self.split(linear.rows)
        each = [
            part.moved(linear.part(places.get(s, slice(0)), self.places[s]), model)
            for s, part in self.parts.items()
        ]
        return map(side_by_side, zip(*each, strict=True))
