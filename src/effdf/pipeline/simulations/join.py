"""From the kept stores of a simulation to its cube."""

import json
import math
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from effdf.errors import EffdfError
from effdf.pipeline.job import unchanged
from effdf.pipeline.simulations.need import Need, Shard, recorded_settings
from effdf.study import cubes
from effdf.study.labels import labelled
from effdf.study.simulation import Simulation, Sums
from effdf.study.totals import Span, Totals

DESCRIPTIONS = {
    "sums": "the sums of each span in turn, flattened; the attribute `shapes` has their shapes",
    "condition": "position of the span's condition in the simulation",
    "first": "the span's first segment of replicates",
    "length": "the span's number of segments",
}


class FaultyStores(EffdfError):
    """All the stores that a job cannot use, each with the cause."""

    def __init__(self, causes: Mapping[Path, str]) -> None:
        lines = [f"{store} {cause}." for store, cause in causes.items()]
        those = "that folder" if len(lines) == 1 else f"those {len(lines)} folders"
        super().__init__("\n".join([*lines, f"Delete {those} and run again."]))
        self.causes = causes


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


def sums_in(shard: xr.Dataset) -> Iterator[tuple[Span, Sums]]:
    """Yield each span with a copy of its sums, so that the shard itself can be freed."""
    shapes = json.loads(shard.attrs["shapes"])
    ends = np.cumsum([math.prod(shape) for shape in shapes])
    spans = map(Span, *(shard[field].values.tolist() for field in Span._fields))
    parts = np.split(shard["sums"].values, ends[:-1])
    for span, sums, shape in zip(spans, parts, shapes, strict=True):
        yield span, sums.reshape(shape).copy()


def load_store(store: Path, need: Need, shard: Shard) -> xr.Dataset:
    """Load a store, if it is sound and records what is needed."""
    try:
        cube = cubes.load(store)
    except cubes.StoreError as error:
        raise FaultyStores({store: error.cause}) from None
    if cause := need.mismatch(cube.attrs, shard):
        raise FaultyStores({store: cause})
    cube.attrs.pop("generation", None)  # it tells kept stores apart, and is no part of a result
    return cube


def _sound_shards(stores: Sequence[Path], need: Need) -> Iterator[tuple[Path, xr.Dataset]]:
    """Yield one shard at a time. At the end, raise an error that names all the faulty ones."""
    causes: dict[Path, str] = {}
    for number, store in enumerate(stores):
        try:
            yield store, load_store(store, need, {"shard": number, "shards": len(stores)})
        except FaultyStores as error:
            causes |= error.causes
    if causes:
        raise FaultyStores(causes)


def _divided_otherwise(simulation: Simulation, held: Mapping[Path, list[Span]]) -> FaultyStores:
    """Name the shards from before a change of the estimates of time, which deal the work."""

    def segments(spans: Sequence[Span]) -> set[Span]:
        return {segment for span in spans for segment, _ in simulation.segments(span)}

    dealt = zip(held.items(), simulation.shards(len(held)), strict=True)
    others = [store for (store, spans), wanted in dealt if segments(spans) != segments(wanted)]
    return FaultyStores(dict.fromkeys(others, "comes from another division of the work"))


def join(stores: Sequence[Path], need: Need) -> xr.Dataset:
    """Make a simulation's cube from all its shards, of which only one is in memory at a time."""
    simulation: Any = None
    held: dict[Path, list[Span]] = {}
    streams = set()
    for store, shard in _sound_shards(stores, need):
        if simulation is None:
            settings, origin = recorded_settings(shard.attrs), cubes.origin(shard)
            simulation = unchanged(need.function, need.code)(**settings)
            totals = Totals(simulation.segment_counts())
        streams.add(shard.attrs.get("streams"))
        for span, sums in sums_in(shard):
            held.setdefault(store, []).append(span)
            totals.add(span, sums)
    if len(streams) > 1:
        raise EffdfError(
            "The shards were simulated with the random streams of different NumPy versions. "
            f"Run again with --forcerun {need.rule}."
        )
    if (whole := totals.whole()) is None:
        raise _divided_otherwise(simulation, held)
    cube: xr.Dataset = simulation.cube(whole)
    return cube.assign_attrs(origin, code=need.code, settings=json.dumps(settings))


def passed_on(**simulated: xr.Dataset) -> xr.Dataset:
    """Serve as the function of a rule that only puts a simulation's cube among the results."""
    (cube,) = simulated.values()
    return cube
