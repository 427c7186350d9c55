"""What a kept store must record of itself, for a job to use it."""

import json
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NamedTuple

from effdf.pipeline.behaviour import essence
from effdf.pipeline.job import Job

SHARD = ("shard", "shards")  # a shard records these among its settings
Shard = Mapping[str, int]  # their values; empty for the whole cube


def _recorded(record: Mapping[str, Any]) -> dict[str, Any]:
    with suppress(KeyError, TypeError, ValueError):
        return dict(json.loads(record["settings"]))
    return {}


def recorded_shard(record: Mapping[str, Any]) -> Shard:
    found = _recorded(record)
    return {key: found[key] for key in SHARD} if found.keys() >= set(SHARD) else {}


def recorded_settings(record: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in _recorded(record).items() if key not in SHARD}


def _in_words(shard: Shard) -> str:
    return f"shard {shard.get('shard')} of {shard.get('shards')}" if shard else "the whole cube"


class Need(NamedTuple):
    """One simulation. Each time that it is forced, its stores get a later generation."""

    rule: str
    function: str
    code: str
    settings: dict[str, Any]  # their essence
    generation: int = 0

    @classmethod
    def of(cls, job: Job) -> "Need":
        return cls(job.rule, job.function, job.code, essence(job.settings), job.generation)

    def mismatch(self, record: Mapping[str, Any], shard: Shard) -> str:
        """Say how a store with these attributes differs from what is needed, if it does."""
        settings = essence(recorded_settings(record))
        for key in self.settings | settings:
            found, needed = settings.get(key), self.settings.get(key)
            if json.dumps(found) != json.dumps(needed):  # the order of names counts too
                values = "" if isinstance(needed, dict) else f" {found}, not {needed}"
                return f"was made with other settings ({key}{values})"
        if record.get("code") != self.code:
            return "was made by other code"
        if (its_shard := recorded_shard(record)) != shard:
            return f"holds {_in_words(its_shard)}, not {_in_words(shard)}"
        if record.get("generation", 0) < self.generation:
            return "was made before the simulation was forced"
        return ""
