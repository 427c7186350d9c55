"""The stages of one run, as the Snakefile declares them, set against the results on disk.

Snakemake does not see edits to a package, and it remembers settings only in `.snakemake/`. So the
path of a simulation's store holds a hash of its code and settings, and every other job leaves that
hash in a receipt. docs/development/architecture.md explains how a receipt leads to a rerun.
"""

import os
import shutil
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any

from effdf.pipeline import snakemake_internals as internals
from effdf.pipeline.behaviour import essence, hash_of
from effdf.pipeline.dispatch import Dispatch, paths_of
from effdf.pipeline.fingerprint import fingerprint
from effdf.pipeline.interpreter import SCRATCH
from effdf.pipeline.receipts import Ledger
from effdf.pipeline.simulations.division import duration, note_on_long_job
from effdf.pipeline.simulations.rule import SimulationRule
from effdf.pipeline.simulations.trial import try_out
from effdf.study.layout import FORMAT_VERSION

STARTED = SCRATCH / "started"
SECONDS_PER_JOB = 2  # a rough time for whatever a job does besides simulating

Command = Callable[..., str]


class Outline:
    def __init__(self, dispatch: Dispatch) -> None:
        self.dispatch = dispatch
        self.simulations: list[SimulationRule] = []
        self.keys: dict[str, str] = {}  # of the rules that leave receipts
        self.seconds: dict[str, float] = {}  # each rule's work, for the progress display

    @property
    def results(self) -> Path:
        return self.dispatch.results

    def declare_job(
        self,
        rule: str,
        function: str,
        *,
        simulations: Mapping[str, SimulationRule] = {},
        key_includes: Sequence[object] = (),
        **settings: Any,
    ) -> Command:
        """Record that a rule calls `function` with its named inputs and with these settings.

        `simulations` says which inputs are the stores of a simulation. The function gets its cube.
        A change of one of those, or of anything in `key_includes`, also reruns the rule.
        The result is the rule's command, as a function that Snakemake takes for a param. It tracks
        no param that depends on the output, so the path of Python, for one, can change freely.
        """
        folders = [simulated.folder for simulated in simulations.values()]
        job = self.dispatch.job(rule, function, settings, FORMAT_VERSION, *folders, *key_includes)
        self.keys[rule], self.seconds[rule] = job.key, SECONDS_PER_JOB

        def param(wildcards: Any, input: Any, output: Any) -> str:
            named = {k: v if isinstance(v, str) else list(v) for k, v in input.items()}
            passed = {str(STARTED), *(path for files in named.values() for path in paths_of(files))}
            after = [path for path in input if path not in passed]
            needs = {name: simulated.need for name, simulated in simulations.items()}
            told = job._replace(input=named, after=after, needs=needs)
            return self.dispatch.command("derive", told, output)

        return param

    def declare_simulation(
        self,
        rule: str,
        function: str,
        settings: dict[str, Any],
        *,
        keeps_whole: bool = True,
        cells: float = 0,
    ) -> SimulationRule:
        """Record that a rule runs the `Simulation` from `function`.

        The rule keeps the whole cube, and RULE_shard makes the shards if the simulation is long.
        Without `keeps_whole`, the rule itself makes the shards, and a later rule joins them.
        `cells` is the number of cells in a shard, if that is large enough to need memory.
        """
        job = self.dispatch.job(rule, function, settings)
        shard_rule = f"{rule}_shard" if keeps_whole else rule
        simulated = SimulationRule(self.dispatch, job, shard_rule, cells)
        self.simulations.append(simulated)
        self.seconds[rule] = SECONDS_PER_JOB
        each_shard = simulated.division.seconds / simulated.division.shards
        self.seconds[simulated.working_rule] = SECONDS_PER_JOB + each_shard
        return simulated

    def whole_run(self, own_code: object) -> Mapping[str, Any]:
        """Give what the report must know of the stages that have been declared."""
        code = hash_of(self.dispatch.codes, fingerprint("pipeline.conclusion"), essence(own_code))
        return {"code": code, "keys": dict(self.keys)}

    @cached_property
    def stale(self) -> list[str]:
        """List the rules that must run again, and make `STARTED` newer than any result.

        Those are the rules whose receipts do not match, and the simulations that are forced.
        """
        if not self.dispatch.decision.is_ours:
            return []
        STARTED.parent.mkdir(parents=True, exist_ok=True)
        draft = STARTED.with_suffix(f".{os.getpid()}")  # the file may belong to another user
        draft.write_text(str(time.time_ns()))  # Snakemake ignores a new time on old content
        now = draft.replace(STARTED).stat().st_mtime
        stale = Ledger(self.results).stale(self.keys)
        stale += [simulated.rule for simulated in self.simulations if simulated.is_forced]
        # Results from a machine whose clock is ahead are dated in the future. Snakemake would
        # take them for newer than any input, and refuse whatever is made from them.
        for path in self.results.rglob("*") if stale else ():
            with suppress(OSError):
                if path.stat().st_mtime >= now:
                    os.utime(path, (now - 2, now - 2))
        return stale

    def describe(self) -> str:
        """Say how much work the simulations are. The first is the paper's."""
        seconds = sum(simulated.division.seconds for simulated in self.simulations)
        address = self.dispatch.scheduler
        where = f" Their tasks go to the Dask scheduler at {address}." if address else ""
        first = (
            f"{self.dispatch.settings.plan.describe()} All {len(self.simulations)} simulations of "
            f"the run take {duration(seconds)} of one core.{where}"
        )
        notes = (note_on_long_job(each.working_rule, each.division) for each in self.simulations)
        return "\n".join([first, *filter(None, notes)])

    def begin(self) -> None:
        """Prepare for the first job."""
        own = [each for each in self.simulations if each.is_asked_for and each.has_own_code]
        elsewhere = bool(self.dispatch.scheduler) or internals.uses_conda(self.dispatch.workflow)
        try_out([each.declared for each in own], elsewhere)
        self._keep_unrecorded()

    def _keep_unrecorded(self) -> None:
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

    def fail(self) -> None:
        """Withdraw the conclusion of other settings, which could pass for that of a failed run."""
        ledger = Ledger(self.results)
        if set(ledger.stale(self.keys)) - {"check"}:
            ledger.withdraw_conclusion()

    def causes(self) -> str:
        """Collect the errors that this run's jobs have written to their logs."""
        began = self.dispatch.began
        logs = [p for p in self.results.glob("logs/**/*.log") if p.stat().st_mtime > began]
        texts = (log.read_text(encoding="utf-8", errors="replace") for log in logs)
        errors = {"".join(f"\n{text}".partition("\nError: ")[1:]).lstrip() for text in texts}
        return f"{''.join(errors)}Each job's log is in {self.results.absolute() / 'logs'}"
