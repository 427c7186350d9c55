"""Which of the stores in a simulation's folder a run uses."""

from pathlib import Path
from typing import NamedTuple

from effdf.pipeline.simulations import stores
from effdf.pipeline.simulations.need import Need, recorded_shard

WHOLE = 0  # in place of a number of shards: the store of the whole cube


class Choice(NamedTuple):
    shards: int
    generation: int  # no store may be of an earlier one


def _generations(folder: Path, need: Need, whole: str) -> dict[int, list[int]]:
    """List the generation of each usable store, by its number of shards.

    A store counts only if it lies in the place that belongs to what it records.
    """
    found: dict[int, list[int]] = {}
    for store in folder.glob("*.zarr"):
        record = stores.record(store)
        shard = recorded_shard(record)
        place = stores.shard_name(**shard) if shard else whole
        if store.name == place and not need.mismatch(record, shard):
            found.setdefault(shard.get("shards", WHOLE), []).append(record.get("generation", 0))
    return found


def choose(folder: Path, need: Need, whole: str, wanted: int, is_forced: bool) -> Choice:
    """Choose the latest finished set of stores, since the number of shards changes no value.

    If there is none, or if the simulation is forced, choose the `wanted` number of shards.
    """
    found = _generations(folder, need, whole)
    if is_forced:
        return Choice(wanted, max(map(max, found.values()), default=0) + 1)
    finished = [
        Choice(shards, min(generations))
        for shards, generations in found.items()
        if len(generations) == max(shards, 1)
    ]
    # Shards go before the cube that was joined from them, so that the rule keeps its inputs.
    return max(
        finished,
        key=lambda each: (each.generation, each.shards != WHOLE, each.shards == wanted, each),
        default=Choice(wanted, 0),
    )
