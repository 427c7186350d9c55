"""What the rules of a simulation need: their stores, and what each job asks for."""

import math
from functools import cached_property
from typing import Any

from effdf.pipeline import snakemake_internals as internals
from effdf.pipeline.dispatch import Dispatch
from effdf.pipeline.job import Job
from effdf.pipeline.simulations import stores
from effdf.pipeline.simulations.choice import WHOLE, Choice, choose
from effdf.pipeline.simulations.division import CLUSTER_THREADS, Division, divide, time_limit
from effdf.pipeline.simulations.need import Need

SHORTEST_SHARD = 120  # seconds; a simulation that one job could finish is not cut any finer


class SimulationRule:
    """Snakemake calls the methods that take `wildcards`, once for each job.

    The rule `shard_rule` has the wildcard `shard`, and simulates that shard. If `rule` is another
    rule, it keeps the whole cube: it joins its inputs, or simulates everything if it has none.
    """

    def __init__(self, dispatch: Dispatch, job: Job, shard_rule: str, cells: float) -> None:
        self.dispatch, self.declared, self.cells = dispatch, job, cells
        self.rule, self.shard_rule = job.rule, shard_rule
        self.folder = f"kept/{job.rule}-{job.key[:16]}"
        self.is_asked_for = False  # whether the run's targets depend on it
        self.resources = {"mem_mb": self._megabytes, "runtime": self._minutes}
        self.division = Division(*dispatch.decision.once(f"division of {job.rule}", self._divide))
        self.whole_store = f"{job.rule.removeprefix('simulate_')}.zarr"
        self.whole_output = self._output(self.whole_store)
        self.shard_output = self._output(stores.shard_name("{shard}", self.division.shards))

    @property
    def keeps_whole(self) -> bool:
        return self.rule != self.shard_rule

    @property
    def is_one_job(self) -> bool:
        """Tell whether the rule for the whole cube does the simulation itself."""
        return self.keeps_whole and self.division.shards == 1

    @property
    def has_own_code(self) -> bool:
        return any(self.declared.settings.get(kind) for kind in ("estimators", "designs"))

    @property
    def working_rule(self) -> str:
        return self.rule if self.is_one_job else self.shard_rule

    def _divide(self) -> Division:
        shortest = SHORTEST_SHARD if self.keeps_whole else 0
        return divide(self.rule, self.declared.call(), self.dispatch.settings.shards, shortest)

    def _output(self, store: str) -> str:
        return f"results/{self.folder}/{store}/{stores.FINISHED}"

    @cached_property
    def is_forced(self) -> bool:
        """Either rule, or any store, stands for the simulation. A module may prefix the names."""
        forced = self.dispatch.decision.once(
            "forced", lambda: internals.forced(self.dispatch.workflow)
        )
        rules = (self.rule, self.shard_rule)
        return any(name.endswith(rules) or self.folder in name for name in forced)

    @cached_property
    def choice(self) -> Choice:
        folder, need = self.dispatch.results / self.folder, Need.of(self.declared)
        wanted = WHOLE if self.is_one_job else self.division.shards
        chosen = self.dispatch.decision.once(
            f"stores of {self.rule}",
            lambda: choose(folder, need, self.whole_store, wanted, self.is_forced),
        )
        return Choice(*chosen)

    @property
    def need(self) -> Need:
        return Need.of(self.declared)._replace(generation=self.choice.generation)

    def shards(self, wildcards: Any) -> list[str]:
        """List the shards to join."""
        self.is_asked_for = True
        count = self.choice.shards
        outputs = [self._output(stores.shard_name(n, count)) for n in range(count)]
        if count == self.division.shards:
            return outputs
        # No rule of this run makes these stores, so none would restore an output that is lost.
        home = self.dispatch.results.parent
        return [path if (home / path).exists() else stores.store_of(path) for path in outputs]

    def _seconds(self, wildcards: Any, input: Any) -> float:
        if wildcards:
            return self.division.longest
        return 0 if input["shards"] else self.division.seconds

    def threads(self, wildcards: Any, input: Any) -> int:
        """On one machine a job gets its share of the cores, but at most one for each second."""
        seconds = self._seconds(wildcards, input)
        if self.dispatch.scheduler or not seconds:
            return 1
        if internals.is_on_cluster(self.dispatch.workflow):
            return CLUSTER_THREADS
        return max(min(self.dispatch.cores // self.dispatch.settings.shards, int(seconds)), 1)

    def _allowance(self, wildcards: Any, attempt: int) -> int:
        """A retry gets more, but not if the cluster refused the job and it never began."""
        name = f"{self.rule}/{wildcards.shard}" if wildcards else self.rule
        log = self.dispatch.results / "logs" / f"{name}.log"
        if log.exists() and log.stat().st_size and log.stat().st_mtime > self.dispatch.began:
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
        scheduler, timeout = self.dispatch.scheduler, self.dispatch.settings.scheduler_timeout
        job = self.declared._replace(
            cluster={"threads": threads, "scheduler": scheduler, "timeout": timeout},
            generation=self.choice.generation,
        )
        if wildcards:
            shard = {"shard": int(wildcards.shard), "shards": self.division.shards}
            job = job._replace(shard=shard)
        else:
            job = job._replace(input={"shards": list(input["shards"])})
        return self.dispatch.command("simulate", job, output)
