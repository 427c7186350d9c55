"""One job of the workflow, as its process receives it."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from pkgutil import resolve_name
from typing import Any, NamedTuple

from effdf.errors import EffdfError
from effdf.pipeline.fingerprint import fingerprint, text_at_start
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
    generation: int = 0  # of the store that a simulation's job makes
    text: str = ""  # the hash of effdf's files when the run began
    needs: Mapping[str, Sequence[Any]] = {}  # the `Need` of each input that is a simulation

    @property
    def ledger(self) -> Ledger:
        return Ledger(Path(self.results))

    def call(self, **arguments: Any) -> Any:
        """Call the rule's function with its settings and with `arguments`."""
        return unchanged(self.function, self.code, self.text)(**arguments, **self.settings)


def unchanged(function: str, code: str, text: str = "") -> Any:
    """Import a function, if it still has the fingerprint with which the run began."""
    found = resolve_name(f"effdf.{function}")
    if text != text_at_start() and fingerprint(function) != code:
        raise EffdfError("effdf's code has changed since the run began. Start it again.")
    return found
