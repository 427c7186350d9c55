"""How a simulation is divided into jobs, and the threads, memory and time that each asks for."""

import math
from pkgutil import resolve_name
from typing import Any, NamedTuple

from effdf.study.paper.plan import DRAWS_PER_SECOND

CLUSTER_THREADS = 4  # for a job in a cluster's queue; any node has so many
SHORTEST_SHARD = 120  # seconds; a simulation is not divided into jobs that are shorter


class Division(NamedTuple):
    shards: int
    seconds: float  # of one core, for the whole simulation
    longest: float  # for its longest shard


def divide(function: str, settings: dict[str, Any], draws: float, most: int) -> Division:
    """Divide a simulation of about `draws` variates into at most `most` shards.

    Only a long one is asked for its shards, as importing it would delay the start of every run.
    """
    seconds = draws / DRAWS_PER_SECOND
    wanted = min(most, int(seconds / SHORTEST_SHARD))
    if wanted < 2:
        return Division(1, seconds, seconds)
    simulation = resolve_name(f"effdf.{function}")(**settings)
    shards = [sum(map(simulation.work, spans)) for spans in simulation.shards(wanted)]
    return Division(len(shards), sum(shards) / DRAWS_PER_SECOND, max(shards) / DRAWS_PER_SECOND)


def megabytes(cells: float, threads: int) -> int:
    return math.ceil(600 + 300 * threads + 0.002 * cells)


def minutes(seconds: float, threads: int) -> int:
    """Allow twice the estimate, and five minutes for the start."""
    return math.ceil(5 + 2 * seconds / threads / 60)
