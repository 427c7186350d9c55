"""Users' own functions. They run from their source text, so a worker needs no copy of the file."""

import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple

from effdf.components import Floats, as_floats
from effdf.errors import EffdfError

# By name: `source`, `file` and `function`. An estimator whose constant is fitted adds `constants`.
Sources = Mapping[str, Mapping[str, Any]]


class OwnFunction(NamedTuple):
    kind: str  # "estimator" or "design"
    name: str
    spec: Mapping[str, Any]

    def refusal(self, problem: str) -> EffdfError:
        place = f"{self.spec['file']}:{self.spec['function']}"
        return EffdfError(f"The {self.kind} {self.name!r} ({place}) {problem}")

    def numbers(self, name: str, returned: Any) -> Floats:
        """Convert something that the function has returned."""
        try:
            return as_floats(f"its {name}", returned)
        except EffdfError as error:
            raise self.refusal(f"failed: {error}") from None

    @contextmanager
    def running(self) -> Iterator[None]:
        """Turn whatever the user's code raises into an error that says where."""
        try:
            yield
        except (Exception, SystemExit) as error:
            frames = traceback.extract_tb(error.__traceback__)
            lines = [frame.lineno for frame in frames if frame.filename == self.spec["file"]]
            where = f" at line {lines[-1]}" if lines else ""
            raise self.refusal(f"failed{where}: {type(error).__name__}: {error}") from None

    def load(self) -> Callable[..., Any]:
        """Run the user's file, and give the function that it defines."""
        source, file = self.spec["source"].removeprefix("\ufeff"), self.spec["file"]
        # The name of a real module, because dataclasses look theirs up.
        namespace: dict[str, Any] = {"__name__": __name__, "__file__": file}
        with self.running():
            exec(compile(source, file, "exec"), namespace)
        function: Callable[..., Any] | None = namespace.get(self.spec["function"])
        if not callable(function):
            raise self.refusal("was not found: the file has no function of that name.")
        return function


@contextmanager
def in_cell(describe: Callable[[], str]) -> Iterator[None]:
    """Add to an error the cell in which it arose."""
    try:
        yield
    except EffdfError as error:
        error.args = (f"{error}\n{describe()}",)
        raise
