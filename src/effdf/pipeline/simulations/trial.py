"""Trying users' code on a small sample, before any job starts.

The trial has a process of its own, so that code which crashes cannot take Snakemake with it.
"""

import json
import shlex
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from effdf.errors import EffdfError
from effdf.pipeline.interpreter import python
from effdf.pipeline.job import Job
from effdf.study.simulation import Simulation

REPLICATES = 50
CONDITIONS = 320  # at most; the first and the last are always among them
REFUSED = 86  # the exit status that comes with a message of effdf's


def try_out(jobs: Sequence[Job], runs_elsewhere: bool) -> None:
    """Raise the error that one of these simulations would meet at once.

    Code that `runs_elsewhere`, on a remote cluster or under conda, may import what is only there.
    """
    if not jobs:
        return
    command = [*shlex.split(python(conda=False)), "-W", "ignore", "-m", __name__]
    told = json.dumps([jobs, runs_elsewhere]).encode()
    ended = subprocess.run(command, input=told, capture_output=True)
    said = ended.stderr.decode(errors="replace").strip()
    if ended.returncode == REFUSED:
        raise EffdfError(said)
    if ended.returncode:
        raise EffdfError(
            f"One of your functions crashed Python on a small sample (status {ended.returncode}). "
            f"Call each one yourself to find which.\n{said}".strip()
        )


def _sample(simulation: Simulation) -> None:
    last = len(simulation.conditions) - 1
    for index in np.unique(np.linspace(0, last, CONDITIONS).round().astype(int)):
        small = simulation.conditions[index]._replace(replicates=REPLICATES, block=REPLICATES)
        list(small.sums(range(1), small.first_generator()))


def main() -> None:
    jobs, runs_elsewhere = json.load(sys.stdin)
    sys.path.append(str(Path.cwd()))  # as in a job
    for job in jobs:
        try:
            _sample(Job(*job).call())
        except EffdfError as error:
            if not (runs_elsewhere and isinstance(error.__context__, ImportError)):
                sys.stderr.buffer.write(str(error).encode(errors="replace"))
                sys.exit(REFUSED)


if __name__ == "__main__":
    main()
