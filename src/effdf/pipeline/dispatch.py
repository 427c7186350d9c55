"""What all the rules of a run need to start their jobs."""

import json
import shlex
import time
from pathlib import Path
from typing import Any

from effdf.pipeline import snakemake_internals as internals
from effdf.pipeline.behaviour import essence, hash_of
from effdf.pipeline.decision import Decision
from effdf.pipeline.fingerprint import fingerprint, text_at_start
from effdf.pipeline.interpreter import python
from effdf.pipeline.job import Job
from effdf.pipeline.settings import Settings


def paths_of(files: Any) -> list[str]:
    return [files] if isinstance(files, str) else list(files)


class Dispatch:
    results: Path  # known once the rules are, since a module can give their paths a prefix

    def __init__(
        self,
        workflow: Any,
        decision: Decision,
        settings: Settings,
        scheduler: str | None,
        cores: int,
    ) -> None:
        self.workflow, self.decision, self.settings = workflow, decision, settings
        self.scheduler, self.cores = scheduler, cores
        self.python = python(internals.uses_conda(workflow))
        self.codes: dict[str, str] = {}  # by function
        self.began = time.time()

    def job(self, rule: str, function: str, settings: dict[str, Any], *also: object) -> Job:
        """Describe a rule's job, but for its files. Its key includes whatever is in `also`."""
        code = self.decision.once(f"code of {function}", lambda: fingerprint(function))
        self.codes[function] = code
        key = hash_of(function, code, essence(settings), *also)
        text = self.decision.once("text", text_at_start)
        return Job(rule, function, code, key, settings, "", {}, text=text)

    def command(self, runner: str, job: Job, output: Any) -> str:
        if not internals.is_dry_run(self.workflow):
            self.decision.save()
        outputs = {name: paths_of(files) for name, files in output.items()}
        spec = json.dumps(job._replace(results=str(self.results), output=outputs)._asdict())
        return f"{self.python} -m effdf.pipeline {runner} <<< {shlex.quote(spec)}"
