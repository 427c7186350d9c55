"""What the rule of a simulation needs: its shards, its stores, and what each job asks for."""

import math
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any, NamedTuple

from effdf.pipeline import snakemake_internals as internals
from effdf.pipeline import stores
from effdf.pipeline.job import Job
from effdf.study.costs import DRAWS_PER_SECOND

if TYPE_CHECKING:
    from effdf.pipeline.outline import Outline

CLUSTER_THREADS = 4  # for a job in a cluster's queue; any node has so many
SHORTEST_SHARD = 120  # seconds; a simulation is not divided into jobs that are shorter


class Division(NamedTuple):
    shards: int
    seconds: float  # of one core, for the whole simulation
    longest: float  # for its longest shard


def divide(job: Job, seconds: float, most: int) -> Division:
    """Divide a simulation of about so many seconds into at most `most` shards.

    Only a long one is asked for its shards, as importing it would delay the start of every run.
    """
    wanted = min(most, int(seconds / SHORTEST_SHARD))
    if wanted < 2:
        return Division(1, seconds, seconds)
    simulation = resolve_name(f"effdf.{job.function}")(**job.settings)
    shards = [sum(map(simulation.work, spans)) for spans in simulation.shards(wanted)]
    return Division(len(shards), sum(shards) / DRAWS_PER_SECOND, max(shards) / DRAWS_PER_SECOND)


def time_limit(seconds: float, threads: int) -> int:
    """Give the minutes for a job: twice the estimate, and five for the start."""
    return math.ceil(5 + 2 * seconds / threads / 60)


class SimulationRule:
    """Snakemake calls the methods that take `wildcards`, once for each job.

    A job with the wildcard `shard` simulates that shard. Any other job makes the whole cube: from
    its inputs if the simulation has shards, and otherwise by simulating it all.
    """

    def __init__(
        self, outline: "Outline", job: Job, division: Division, shard_rule: str, cells: float
    ) -> None:
        self.outline, self.declared, self.division = outline, job, division
        self.rule, self.shard_rule, self.cells = job.rule, shard_rule, cells
        self.folder = f"kept/{job.rule}-{job.key[:16]}"
        self.resources = {"mem_mb": self._megabytes, "runtime": self._minutes}

    @property
    def has_shard_rule(self) -> bool:
        """Tell whether the shards need a rule besides the simulation's own."""
        return self.shard_rule != self.rule and self.division.shards > 1

    def output(self, store: str) -> str:
        return f"results/{self.folder}/{store}.zarr/{stores.FINISHED}"

    def shards(self, wildcards: Any) -> list[str]:
        """List the shards to join. Their number changes no value, so any finished set will do."""
        folder, wanted = self.outline.results / self.folder, self.division.shards
        if not self.outline.is_forced(self.shard_rule):
            finished = stores.finished_shards(folder)
            if finished and wanted not in finished:
                return [self._finished(f"{n}-of-{finished[0]}") for n in range(finished[0])]
            is_made = any(map(stores.exists, folder.glob("[!0-9]*.zarr")))  # the whole cube
            if is_made and not finished and not self.outline.is_forced(self.rule):
                return []
        if self.shard_rule == self.rule or self.has_shard_rule:
            return [self.output(f"{n}-of-{wanted}") for n in range(wanted)]
        return []

    def _finished(self, store: str) -> str:
        """No rule of this run makes the store, so none would restore an output that it has lost."""
        output = self.output(store)
        return (
            output if (self.outline.results.parent / output).exists() else stores.store_of(output)
        )

    def _seconds(self, wildcards: Any, input: Any) -> float:
        if wildcards:
            return self.division.longest
        return 0 if input else self.division.seconds

    def threads(self, wildcards: Any, input: Any) -> int:
        """On one machine a job gets its share of the cores, but at most one for each second."""
        seconds = self._seconds(wildcards, input)
        if self.outline.scheduler or not seconds:
            return 1
        if internals.is_on_cluster(self.outline.workflow):
            return CLUSTER_THREADS
        return max(min(self.outline.cores // self.outline.settings.shard_count, int(seconds)), 1)

    def _allowance(self, wildcards: Any, attempt: int) -> int:
        """A retry gets more, but not if the cluster refused the job and it never began."""
        name = f"{self.rule}/{wildcards.shard}" if wildcards else self.rule
        log = self.outline.results / "logs" / f"{name}.log"
        if log.exists() and log.stat().st_size and log.stat().st_mtime > self.outline.began:
            return attempt
        return 1

    def _megabytes(self, wildcards: Any, threads: int, attempt: int) -> int:
        needed = math.ceil(600 + 300 * threads + 0.002 * self.cells)
        return self._allowance(wildcards, attempt) * needed

    def _minutes(self, wildcards: Any, input: Any, threads: int, attempt: int) -> int:
        needed = time_limit(self._seconds(wildcards, input), threads)
        return self._allowance(wildcards, attempt) * needed

    def job(self, wildcards: Any, input: Any, output: Any, threads: int) -> str:
        """Give the job's command."""
        scheduler, timeout = self.outline.scheduler, self.outline.settings.scheduler_timeout
        job = self.declared._replace(
            input={"shards": list(input)},
            cluster={"threads": threads, "scheduler": scheduler, "timeout": timeout},
            is_forced=self.outline.is_forced(self.shard_rule if wildcards else self.rule, *output),
        )
        if wildcards:
            shard = {"shard": int(wildcards.shard), "shards": self.division.shards}
            job = job._replace(shard=shard)
        return self.outline.command("simulate", job, output)
