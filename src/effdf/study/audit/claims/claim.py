"""One of the paper's claims, with our test of it and the verdict."""

from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from effdf.study.audit.outcome import FAILS, HOLDS, PAPER, PARTLY, UNDECIDED


class Claim(NamedTuple):
    """A row of claims.csv."""

    claim: str
    section: str  # where a reader finds the sentence
    statement: str
    test: str
    evidence: str = ""
    verdict: str = UNDECIDED
    source: str = PAPER
    passed: int = 0
    cases: int = 0

    def judged(self, cases: ArrayLike, evidence: str) -> "Claim":
        """A claim holds if it is true in all `cases`, fails if in none, and else holds partly."""
        true = np.asarray(cases)
        verdict = HOLDS if true.all() else PARTLY if true.any() else FAILS
        return self._replace(
            evidence=evidence, verdict=verdict, passed=int(true.sum()), cases=true.size
        )

    def undecided(self, reason: str) -> "Claim":
        return self._replace(evidence=f"This run cannot decide it. {reason}")


def count(cases: xr.DataArray) -> str:
    return f"{int(cases.sum()):,} of {cases.size:,}"


def most_favourable(*readings: ArrayLike) -> ArrayLike:
    """Choose the reading of a claim under which the most cases are true."""
    return max(readings, key=np.count_nonzero)
