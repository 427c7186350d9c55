"""Trying users' code on a small sample, before any job starts."""

import sys
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from effdf.errors import EffdfError
from effdf.study.simulation import Simulation

REPLICATES = 50
CONDITIONS = 320  # at most; the first and the last are always among them


def try_out(simulations: Iterable[Simulation], runs_elsewhere: bool) -> None:
    """Raise the error that a job would meet at once.

    Code that `runs_elsewhere`, on a remote cluster or under conda, may import what is only there.
    """
    sys.path.append(folder := str(Path.cwd()))  # as in a job
    try:
        for simulation in simulations:
            last = len(simulation.conditions) - 1
            for index in np.unique(np.linspace(0, last, CONDITIONS).round().astype(int)):
                small = simulation.conditions[index]._replace(
                    replicates=REPLICATES, block=REPLICATES
                )
                list(small.sums(range(1), small.first_generator()))
    except EffdfError as error:
        if not (runs_elsewhere and isinstance(error.__context__, ImportError)):
            raise
    finally:
        sys.path.remove(folder)
