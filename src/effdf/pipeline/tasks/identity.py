"""Whether another process would simulate the same values as this one."""

from functools import cache
from hashlib import sha256
from typing import NamedTuple

from effdf.errors import EffdfError
from effdf.pipeline.fingerprint import AT_START, PACKAGE, hash_of_file, sources
from effdf.study import provenance


class File(NamedTuple):
    """A file of effdf, as the job has it."""

    name: str
    text: bytes  # the hash of its bytes, which mostly spares a worker from parsing it
    behaviour: str

    def is_the_same_here(self) -> bool:
        """It must be so on disk, and must have been so when this process began."""
        path = PACKAGE / self.name
        if not path.exists():
            return False
        now = path.read_bytes()
        return all(
            sha256(text).digest() == self.text or hash_of_file(path.suffix, text) == self.behaviour
            for text in {now, AT_START.get(path, now)}
        )


class Identity(NamedTuple):
    version: str
    files: tuple[File, ...]  # those of the job's files that the process has too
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
        if other := sorted(file.name for file in set(self.files) ^ set(found.files)):
            raise self.refusal(process, f"other code in {', '.join(other)}")
        if found.streams != self.streams:
            raise self.refusal(process, f"other random streams, from NumPy {found.numpy}")


@cache
def identity(files: tuple[File, ...]) -> Identity:
    """Describe this process, with regard to a job's files."""
    same, versions = tuple(filter(File.is_the_same_here, files)), provenance.versions()
    return Identity(versions["effdf"], same, versions["numpy"], provenance.streams())


def expected_for(*modules: str) -> Identity:
    """Describe a process that may run the tasks of these modules."""
    files = tuple(
        File(name, sha256((PACKAGE / name).read_bytes()).digest(), behaviour)
        for name, behaviour in sources(*modules).items()
    )
    return identity(files)._replace(files=files)
