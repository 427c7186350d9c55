"""How much of a run's work is done."""

import re
import time
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

SHORT = 10  # seconds
TASKS = re.compile(r": (\d+) of (\d+) tasks in ")  # what a job on Dask writes to its log


class _Running(NamedTuple):
    rule: str
    logs: Sequence[Path]
    seconds: float
    since: float

    @property
    def log(self) -> str:
        with suppress(OSError):
            logs = [path for path in self.logs if path.stat().st_mtime > self.since - 2]
            return "".join(path.read_text(encoding="utf-8", errors="replace") for path in logs)
        return ""

    @property
    def share(self) -> float:
        """The part of the job that is done, by its tasks or, if it is short, by the clock."""
        done, total = [(0, 1), *TASKS.findall(self.log)][-1]
        timed = min((time.time() - self.since) / self.seconds, 0.9) if self.seconds < SHORT else 0
        return max(0.98 * int(done) / int(total), timed)


class Work:
    """`counts` gives each rule's number of jobs, and `seconds` the work of one of them."""

    def __init__(self, counts: Mapping[str, int], seconds: Mapping[str, float]) -> None:
        self.seconds = {rule: seconds.get(rule, 0.01) for rule in counts if rule != "total"}
        self.total = sum(counts[rule] * work for rule, work in self.seconds.items()) or 1
        self.done = 0.0
        self.running: dict[int, _Running] = {}
        self.began = time.monotonic()

    def start(self, job: int, rule: str, logs: Sequence[Path]) -> None:
        self.running[job] = _Running(rule, logs, self.seconds.get(rule, 0.01), time.time())

    def finish(self, job: int) -> None:
        if ended := self.running.pop(job, None):
            self.done += ended.seconds

    def fail(self, job: int) -> str:
        """Give the job's log, without its lines of progress."""
        ended = self.running.pop(job, None)
        lines = ended.log.splitlines() if ended else []
        return "\n".join(line for line in lines if not TASKS.search(line))

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.began

    def status(self) -> tuple[float, str]:
        """Give the share that is done, as a number and in words with the time that is left."""
        running = list(self.running.values())
        partly = sum(job.seconds * job.share for job in running)
        share = min((self.done + partly) / self.total, 1)
        words = f"{share:.0%} in {_duration(self.elapsed)}"
        if running and share > 0.02:
            words += f", about {_duration(self.elapsed * (1 - share) / share)} left"
        rules = Counter(job.rule for job in running)
        names = ", ".join(rule if n == 1 else f"{rule} × {n}" for rule, n in rules.items())
        return share, f"{words} ({names})" if names else words


def _duration(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"
