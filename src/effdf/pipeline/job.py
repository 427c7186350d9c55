"""One job of the workflow, as its process receives it."""

from collections.abc import Mapping, Sequence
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
    cluster: Mapping[str, Any] = {}  # where a simulation's tasks run
    shard: Mapping[str, int] = {}  # `shard` and `shards`, if it does only a part of the simulation
    is_forced: bool = False

    @property
    def ledger(self) -> Ledger:
        return Ledger(Path(self.results))

    def call(self, **arguments: Any) -> Any:
        """Call the rule's function with its settings and with `arguments`."""
        function = resolve_name(f"effdf.{self.function}")
        if fingerprint(self.function) != self.code:
            raise EffdfError("effdf's code has changed since the run began. Start it again.")
        return function(**arguments, **self.settings)
