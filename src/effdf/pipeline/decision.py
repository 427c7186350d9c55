"""What a run has decided, which its jobs on other machines then take as given.

A job on a cluster reads the Snakefile again, at a time when the settings, the users' code and the
results may all have changed. So whatever the Snakefile learns from those goes through `once`.
"""

import json
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any
from uuid import uuid4

from effdf.errors import EffdfError
from effdf.pipeline import snakemake_internals as internals
from effdf.pipeline.interpreter import SCRATCH


class Decision:
    """The answers lie in a file of the run's own. Snakemake passes on `variable`, its path."""

    def __init__(self, workflow: Any) -> None:
        # A workflow that uses effdf as several modules has a decision for each.
        self.variable = f"EFFDF_DECISION_{internals.rule_count(workflow)}"
        self.answers: dict[str, Any] = {}
        self.is_ours = internals.is_main_process(workflow)
        if self.is_ours:
            os.environ[self.variable] = str(SCRATCH.absolute() / "decisions" / f"{uuid4()}.json")
        self.path = Path(os.environ.get(self.variable, ""))
        if not self.is_ours:
            try:
                self.answers = json.loads(self.path.read_bytes())
            except (OSError, ValueError) as error:
                raise EffdfError(
                    f"This job cannot read what its run has decided ({error}). It needs the "
                    f"environment variable {self.variable}, and the run's folder .snakemake."
                ) from None
        self.saved = len(self.answers)

    def once(self, question: str, decide: Callable[[], Any]) -> Any:
        """Give the run's answer as JSON values. `decide` is called only if there is none yet."""
        if question not in self.answers:
            self.answers[question] = json.loads(json.dumps(decide()))
        return self.answers[question]

    def save(self) -> None:
        """Make the answers so far known to the jobs. An answer never changes."""
        if self.is_ours and self.saved < len(self.answers):
            self.path.parent.mkdir(parents=True, exist_ok=True)
            draft = self.path.with_suffix(".draft")
            draft.write_text(json.dumps(self.answers), encoding="utf-8")
            draft.replace(self.path)
            self.saved = len(self.answers)
