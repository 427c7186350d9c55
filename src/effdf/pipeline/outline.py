"""The stages of one run, as the Snakefile declares them, set against the results on disk.

Snakemake does not see edits to a package, and it remembers settings only in `.snakemake/`. So the
path of a simulation's store holds a hash of its code and settings, and every other job leaves that
hash in a receipt. docs/development/architecture.md explains how a receipt leads to a rerun.
"""

import json
import math
import os
import shlex
import shutil
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from effdf.pipeline.fingerprint import fingerprint, hash_of
from effdf.pipeline.interpreter import SCRATCH
from effdf.pipeline.job import Job
from effdf.pipeline.receipts import Ledger
from effdf.pipeline.settings import Settings
from effdf.study.paper.plan import DRAWS_PER_SECOND

STARTED = SCRATCH / "started"
SECONDS_PER_JOB = 2  # a rough time for whatever a job does besides simulating

Command = Callable[..., str]


class Simulation(NamedTuple):
    """What the rule of a simulation needs: where to keep its stores, and what to run with what."""

    folder: str
    job: Command
    threads: int
    resources: dict[str, Any]


def _resources(seconds: float, cells: float) -> dict[str, Any]:
    """Estimate a job's memory and run time from its work. A retry gets more of both."""

    def mem_mb(wildcards: Any, threads: int, attempt: int) -> int:
        return attempt * math.ceil(600 + 300 * threads + 0.002 * cells)

    def runtime(wildcards: Any, threads: int, attempt: int) -> int:
        return attempt * math.ceil(5 + 2 * seconds / threads / 60)

    return {"mem_mb": mem_mb, "runtime": runtime}


def _paths(files: Any) -> list[str]:
    return [files] if isinstance(files, str) else list(files)


class Outline:
    results: Path  # known once the rules are, since a module can give their paths a prefix

    def __init__(self, settings: Settings, python: str, cores: int) -> None:
        self.settings, self.python, self.cores = settings, python, cores
        self.codes: dict[str, str] = {}  # by function
        self.keys: dict[str, str] = {}  # of the rules that leave receipts
        self.seconds: dict[str, float] = {}  # each rule's work, for the progress display
        self.began = time.time()

    def _declare(self, rule: str, function: str, settings: dict[str, Any], *also: object) -> Job:
        code = self.codes[function] = fingerprint(function)
        self.seconds[rule] = SECONDS_PER_JOB
        return Job(rule, function, code, hash_of(function, code, settings, *also), settings, "", {})

    def _command(self, runner: str, job: Job, output: Any) -> str:
        outputs = {name: _paths(files) for name, files in output.items()}
        spec = json.dumps(job._replace(results=str(self.results), output=outputs)._asdict())
        return f"{self.python} -m effdf.pipeline.{runner} <<< {shlex.quote(spec)}"

    def declare_job(
        self, rule: str, function: str, *, key_includes: Sequence[object] = (), **settings: Any
    ) -> Command:
        """Record that a rule calls `function` with its named inputs and with these settings.

        A change of anything in `key_includes`, such as the folder of a simulation, also reruns it.
        The result is the rule's command, as a function that Snakemake takes for a param. It tracks
        no param that depends on the output, so the path of Python, for one, can change freely.
        """
        job = self._declare(rule, function, settings, *key_includes)
        self.keys[rule] = job.key

        def command(wildcards: Any, input: Any, output: Any) -> str:
            named = {k: v if isinstance(v, str) else list(v) for k, v in input.items()}
            passed = {str(STARTED), *(path for files in named.values() for path in _paths(files))}
            after = [path for path in input if path not in passed]
            return self._command("derive", job._replace(input=named, after=after), output)

        return command

    def declare_simulation(
        self,
        rule: str,
        function: str,
        settings: dict[str, Any],
        draws: int,
        cells: float = 0,
        **unhashed: Any,
    ) -> Simulation:
        """Declare a rule that calls `function` on Dask, and draws about `draws` variates in a job.

        The function also gets the rule's wildcards, and the `unhashed` settings, which do not
        change the simulated values.
        """
        job, seconds = self._declare(rule, function, settings), draws / DRAWS_PER_SECOND
        self.seconds[rule] += seconds
        cluster = {"scheduler": self.settings.scheduler, "timeout": self.settings.scheduler_timeout}

        def command(wildcards: Any, output: Any, threads: int) -> str:
            given = settings | unhashed | {name: int(value) for name, value in wildcards.items()}
            where = cluster | {"threads": threads, "seconds": seconds}
            return self._command("simulate", job._replace(settings=given, cluster=where), output)

        # A job gets its share of the cores, but at most one for each second of work.
        share = min(self.cores // self.settings.shard_count, int(seconds))
        threads = 1 if self.settings.scheduler else max(share, 1)
        return Simulation(
            f"kept/{rule}-{job.key[:16]}", command, threads, _resources(seconds, cells)
        )

    def finished_shards(self, folder: str, wanted: int) -> int:
        """Give a number of shards that are all in `folder` already, or else the number wanted."""
        stores = self.results.glob(f"{folder}/[0-9]*-of-*.zarr")
        counts = [store.stem.rpartition("-")[2] for store in stores]
        whole = [int(count) for count in counts if str(counts.count(count)) == count]
        return wanted if wanted in whole else min(whole, default=wanted)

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
        address = self.settings.scheduler
        where = f" Its tasks go to the Dask scheduler at {address}." if address else ""
        return self.settings.plan.describe() + where

    def keep_unrecorded(self) -> None:
        """Copy aside the cubes of effdf 0.1, which have no receipts and are about to be rebuilt."""
        ledger = Ledger(self.results)
        if not ledger.rules:
            stores = ledger.checksums(
                [*self.results.glob("shards/*.zarr"), *self.results.glob("cubes/*.zarr")]
            )
            aside = self.results / "kept" / f"unrecorded-{hash_of(sorted(stores.values()))[:16]}"
            for name in stores:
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
