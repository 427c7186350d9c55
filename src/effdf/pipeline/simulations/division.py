"""How much work a simulation is, and into how many shards it is divided."""

import math
from typing import NamedTuple

from effdf.errors import EffdfError
from effdf.study.costs import DRAWS_PER_SECOND
from effdf.study.simulation import Simulation

MAX_DRAWS = 10**14  # about 800 times the paper's literal design
CLUSTER_THREADS = 4  # for a job in a cluster's queue; any node has so many
LONG_JOB = 24 * 60  # minutes; many clusters refuse a job that asks for more


class Division(NamedTuple):
    shards: int
    seconds: float  # of one core, for the whole simulation
    longest: float  # for its longest shard


def divide(rule: str, simulation: Simulation, most: int, shortest: float) -> Division:
    """Divide a simulation into at most `most` shards, which take `shortest` seconds or more."""
    if simulation.draws > MAX_DRAWS:
        raise EffdfError(
            f"The settings ask the rule {rule} for the work of {simulation.draws:.1e} draws; the "
            f"limit is {MAX_DRAWS:.0e}. Lower `replicates`, or make that study smaller."
        )
    seconds = simulation.draws / DRAWS_PER_SECOND
    if shortest:
        most = max(min(most, int(seconds / shortest)), 1)
    shards = [sum(map(simulation.work, spans)) for spans in simulation.shards(most)]
    return Division(len(shards), seconds, max(shards) / DRAWS_PER_SECOND)


def time_limit(seconds: float, threads: int) -> int:
    """Give the minutes for a job: twice the estimate, and five for the start."""
    return math.ceil(5 + 2 * seconds / threads / 60)


def duration(seconds: float) -> str:
    for unit, length in [("days", 86_400), ("hours", 3600), ("minutes", 60)]:
        if seconds >= 2 * length:
            return f"up to about {seconds / length:,.0f} {unit}"
    return "under two minutes"


def note_on_long_job(shard_rule: str, division: Division) -> str:
    """Warn if a job is too long for the usual queue, and say what would shorten it."""
    minutes = time_limit(division.longest, CLUSTER_THREADS)
    if minutes <= LONG_JOB:
        return ""
    if division.longest < 2 * division.seconds / division.shards:
        advice = "To shorten it, raise the setting `shards`, or give it"
    else:
        advice = "More shards would not shorten it, but you can give it"
    return (
        f"On a cluster, a job of {shard_rule} asks for {duration(60 * minutes)} on "
        f"{CLUSTER_THREADS} cores. {advice} more cores with --set-threads {shard_rule}=N."
    )
