"""The stages of one run, as the Snakefile declares them, set against the results on disk.

Snakemake does not see edits to a package, and it remembers settings only in `.snakemake/`. So the
path of a simulation's store holds a hash of its code and settings, and every other job leaves that
hash in a receipt. docs/development/architecture.md explains how a receipt leads to a rerun.
"""

import json
import os
import shlex
import shutil
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any

from effdf.pipeline import snakemake_internals as internals
from effdf.pipeline.fingerprint import fingerprint, hash_of
from effdf.pipeline.interpreter import SCRATCH, python
from effdf.pipeline.job import Job
from effdf.pipeline.receipts import Ledger
from effdf.pipeline.settings import Settings
from effdf.pipeline.simulation_rule import Division, SimulationRule, divide
from effdf.study.layout import FORMAT_VERSION
from effdf.study.paper.plan import DRAWS_PER_SECOND

STARTED = SCRATCH / "started"
FORCED = SCRATCH / "forced.json"
SECONDS_PER_JOB = 2  # a rough time for whatever a job does besides simulating

Command = Callable[..., str]


def _paths(files: Any) -> list[str]:
    return [files] if isinstance(files, str) else list(files)


class Outline:
    results: Path  # known once the rules are, since a module can give their paths a prefix

    def __init__(
        self, workflow: Any, settings: Settings, scheduler: str | None, cores: int
    ) -> None:
        self.workflow, self.settings = workflow, settings
        self.scheduler, self.cores = scheduler, cores
        self.python = python(internals.uses_conda(workflow))
        self.simulations: list[SimulationRule] = []
        self.codes: dict[str, str] = {}  # by function
        self.keys: dict[str, str] = {}  # of the rules that leave receipts
        self.seconds: dict[str, float] = {}  # each rule's work, for the progress display
        self.began = time.time()

    def _declare(self, rule: str, function: str, settings: dict[str, Any], *also: object) -> Job:
        code = self.codes[function] = fingerprint(function)
        self.seconds[rule] = SECONDS_PER_JOB
        return Job(rule, function, code, hash_of(function, code, settings, *also), settings, "", {})

    def command(self, runner: str, job: Job, output: Any) -> str:
        outputs = {name: _paths(files) for name, files in output.items()}
        spec = json.dumps(job._replace(results=str(self.results), output=outputs)._asdict())
        return f"{self.python} -m effdf.pipeline {runner} <<< {shlex.quote(spec)}"

    def declare_job(
        self, rule: str, function: str, *, key_includes: Sequence[object] = (), **settings: Any
    ) -> Command:
        """Record that a rule calls `function` with its named inputs and with these settings.

        A change of anything in `key_includes`, such as the folder of a simulation, also reruns it.
        The result is the rule's command, as a function that Snakemake takes for a param. It tracks
        no param that depends on the output, so the path of Python, for one, can change freely.
        """
        job = self._declare(rule, function, settings, FORMAT_VERSION, *key_includes)
        self.keys[rule] = job.key

        def param(wildcards: Any, input: Any, output: Any) -> str:
            named = {k: v if isinstance(v, str) else list(v) for k, v in input.items()}
            passed = {str(STARTED), *(path for files in named.values() for path in _paths(files))}
            after = [path for path in input if path not in passed]
            return self.command("derive", job._replace(input=named, after=after), output)

        return param

    def declare_simulation(
        self,
        rule: str,
        function: str,
        settings: dict[str, Any],
        draws: int,
        cells: float = 0,
        shards: int | None = None,
    ) -> SimulationRule:
        """Record that a rule runs the `Simulation` from `function`, of about `draws` variates.

        With `shards`, each job of the rule is one shard. Otherwise the rule makes the whole cube,
        from the shards of the rule RULE_shard if the simulation is long.
        """
        job = self._declare(rule, function, settings)
        seconds = draws / DRAWS_PER_SECOND
        if shards:
            shard_rule, division = rule, Division(shards, seconds, seconds / shards)
        else:
            shard_rule, division = f"{rule}_shard", divide(job, seconds, self.settings.shards)
        working_rule = shard_rule if division.shards > 1 else rule
        self.seconds[working_rule] = SECONDS_PER_JOB + division.seconds / division.shards
        self.simulations.append(SimulationRule(self, job, division, shard_rule, cells))
        return self.simulations[-1]

    @cached_property
    def _forced(self) -> list[str]:
        """Snakemake forces each job that it sends to a cluster, so the main process leaves word."""
        if not internals.is_main_process(self.workflow):
            return list(json.loads(FORCED.read_bytes())) if FORCED.exists() else []
        names = internals.forced(self.workflow)
        if not internals.is_dry_run(self.workflow):
            FORCED.unlink(missing_ok=True)
            if names:
                FORCED.parent.mkdir(parents=True, exist_ok=True)
                FORCED.write_text(json.dumps(names), encoding="utf-8")
        return names

    def is_forced(self, *names: str) -> bool:
        """A module may prefix the names of rules and of files."""
        return any(forced.endswith(names) for forced in self._forced)

    def whole_run(self, *also: object) -> Mapping[str, Any]:
        """Give what the report must know of the stages that have been declared."""
        code = hash_of(self.codes, fingerprint("pipeline.conclusion"), *also)
        return {"code": code, "keys": dict(self.keys)}

    @cached_property
    def stale(self) -> list[str]:
        """List the rules whose receipts do not match, and make `STARTED` newer than any result."""
        STARTED.parent.mkdir(parents=True, exist_ok=True)
        STARTED.unlink(missing_ok=True)  # it may belong to another user
        STARTED.write_text(str(time.time_ns()))  # Snakemake ignores a new time on old content
        now = STARTED.stat().st_mtime
        stale = Ledger(self.results).stale(self.keys)
        # Results from a machine whose clock is ahead are dated in the future. Snakemake would
        # take them for newer than any input, and refuse whatever is made from them.
        for path in self.results.rglob("*") if stale else ():
            with suppress(OSError):
                if path.stat().st_mtime >= now:
                    os.utime(path, (now - 2, now - 2))
        return stale

    def describe(self) -> str:
        address = self.scheduler
        where = f" Its tasks go to the Dask scheduler at {address}." if address else ""
        return self.settings.plan.describe() + where

    def keep_unrecorded(self) -> None:
        """Copy aside the cubes of effdf 0.1, which have no receipts and are about to be rebuilt."""
        ledger = Ledger(self.results)
        if not ledger.rules:
            found = ledger.checksums(
                [*self.results.glob("shards/*.zarr"), *self.results.glob("cubes/*.zarr")]
            )
            aside = self.results / "kept" / f"unrecorded-{hash_of(sorted(found.values()))[:16]}"
            for name in found:
                shutil.copytree(self.results / name, aside / name, dirs_exist_ok=True)

    def conclusion(self) -> str:
        """Say what the run found, if it is complete and has passed."""
        summary, page = self.results / "summary.txt", self.results.absolute() / "report.html"
        if not summary.exists() or Ledger(self.results).stale(self.keys):
            return ""
        return f"{summary.read_text(encoding='utf-8')}Report: {page}"

    def causes(self) -> str:
        """Collect the errors that this run's jobs have written to their logs."""
        logs = [p for p in self.results.glob("logs/**/*.log") if p.stat().st_mtime > self.began]
        texts = (log.read_text(encoding="utf-8", errors="replace") for log in logs)
        errors = {"".join(f"\n{text}".partition("\nError: ")[1:]).lstrip() for text in texts}
        return f"{''.join(errors)}Each job's log is in {self.results.absolute() / 'logs'}"
