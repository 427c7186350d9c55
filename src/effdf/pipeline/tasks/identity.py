"""Whether another process would simulate the same values as this one."""

from functools import cache
from threading import Lock
from typing import NamedTuple

from effdf.errors import EffdfError
from effdf.pipeline.fingerprint import at_start, sources
from effdf.study import provenance

# A worker is asked in two threads, and Python 3.11 can fail if both parse code at once.
_PARSING = Lock()


class Identity(NamedTuple):
    modules: tuple[str, ...]
    version: str
    files: dict[str, str]  # the hash of each file behind the modules
    numpy: str
    streams: str

    def refusal(self, process: str, has: str) -> EffdfError:
        return EffdfError(
            f"{process} has {has}. Install this run's effdf {self.version} and NumPy {self.numpy} "
            "for the scheduler and every worker, and restart them."
        )

    def check(self, process: str, found: "Identity") -> None:
        if found.version != self.version:
            raise self.refusal(process, f"effdf {found.version}")
        if other := sorted({name for name, _ in self.files.items() ^ found.files.items()}):
            raise self.refusal(process, f"other code in {', '.join(other)}")
        if found.streams != self.streams:
            raise self.refusal(process, f"other random streams, from NumPy {found.numpy}")


@cache
def identity(modules: tuple[str, ...]) -> Identity:
    """Describe this process. A file that has changed since its start counts as other code."""
    with _PARSING:
        files = {
            name: value if at_start(name) in (None, value) else "changed"
            for name, value in sources(*modules).items()
        }
    versions = provenance.versions()
    return Identity(modules, versions["effdf"], files, versions["numpy"], provenance.streams())
