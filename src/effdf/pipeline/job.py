"""One job of the workflow, as its process receives it: in JSON, on standard input.

Snakemake's own `script:` does not quote the path of Python, and so fails where that has a space.
"""

import json
import sys
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from pkgutil import resolve_name
from typing import Any, NamedTuple

from effdf.errors import EffdfError
from effdf.pipeline.fingerprint import fingerprint
from effdf.pipeline.receipts import Ledger


class Job(NamedTuple):
    rule: str
    function: str  # as `module:name`, within effdf
    code: str  # the fingerprint of that module
    key: str  # a hash of the code and the settings
    settings: dict[str, Any]
    results: str
    output: dict[str, list[str]]
    input: Mapping[str, str | list[str]] = {}  # the named inputs, which the function receives
    after: Sequence[str] = ()  # the other inputs, which are only recorded
    cluster: Mapping[str, Any] = {}

    @property
    def ledger(self) -> Ledger:
        return Ledger(Path(self.results))

    def call(self, **arguments: Any) -> Any:
        """Call the rule's function with its settings and with `arguments`."""
        function = resolve_name(f"effdf.{self.function}")
        if fingerprint(self.function) != self.code:
            raise EffdfError("effdf's code has changed since the run began. Start it again.")
        return function(**arguments, **self.settings)


def main(run: Callable[[Job], None]) -> None:
    """Run the job, and turn any failure that is not a bug into a message."""
    job = Job(**json.load(sys.stdin))
    try:
        if job.rule != "check":
            job.ledger.withdraw_conclusion()
        run(job)
    except (EffdfError, OSError) as error:
        sys.exit(f"Error: {error}")
    except KeyboardInterrupt:
        sys.exit("The job was interrupted.")
