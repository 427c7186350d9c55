"""Timing things side by side, on a machine whose speed drifts."""

import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from statistics import median
from typing import NamedTuple

# A new process starts with its parent's peak size, so a small parent does the measuring.
_PARENT = """import os, resource, subprocess, sys
if hasattr(os, "sched_setaffinity"):
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[: int(sys.argv[1])])
subprocess.run(sys.argv[2:], check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"""


class Line(NamedTuple):
    """One measure, with the range in which it must lie."""

    name: str
    value: float
    detail: str = ""
    at_least: float = 0
    at_most: float = float("inf")

    @property
    def limit(self) -> str:
        if self.at_most == float("inf"):
            return f"≥ {self.at_least:g}" if self.at_least else ""
        return f"{self.at_least:g} to {self.at_most:g}" if self.at_least else f"≤ {self.at_most:g}"

    @property
    def holds(self) -> bool:
        return self.at_least <= self.value <= self.at_most


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def interleaved(works: Sequence[Callable[[], object]], rounds: int) -> list[float]:
    """The median time of each piece of work. They take turns, so that drift hits all alike."""
    times = [[seconds(work) for work in works] for _ in range(rounds)]
    return [median(column) for column in zip(*times, strict=True)]


def peak_megabytes(*arguments: str, cores: int = 1) -> float:
    """Run Python, and give the largest resident size of it or of any process that it started.

    On Linux they are all held to `cores`, so that no thread can borrow a spare one.
    """
    command = [sys.executable, "-c", _PARENT, str(cores), sys.executable, *arguments]
    result = subprocess.run(command, capture_output=True, text=True)
    if result.returncode:
        sys.exit(f"{result.stdout}{result.stderr}\nThat run failed.")
    return int(result.stdout.split()[-1]) * (1 if sys.platform == "darwin" else 1024) / 1e6
