"""Synthetic surveys, with replicate weights built from the definition of each design."""

import os
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import linalg

VALUES = ["pv1", "pv2", "pv3"]


def _factors(kind, stratum, rng):
    """Over (school, replicate)."""
    P, n = len(stratum), np.bincount(stratum)[stratum]
    own, same = np.eye(P), stratum[:, None] == stratum
    side, H = 2 * (np.arange(P) % 2) - 1, stratum.max() + 1
    hadamard = linalg.hadamard(2 ** int(np.log2(P) + 1))
    match kind.split():
        case ["jk2"]:
            return 1 + side[:, None] * np.eye(H)[stratum]
        case ["jk1"]:
            return (1 - own) * P / (P - 1)
        case ["jkn" | "pairs"]:
            return np.where(same, (1 - own) * n / (n - 1), 1)
        case ["brr", fay]:
            size = len(hadamard) // 2
            return 1 + (1 - float(fay)) * side[:, None] * hadamard[1 + stratum, :size]
        case ["sdr"]:
            return 1 + (hadamard[1 : P + 1] - np.roll(hadamard[1 : P + 1], 1, axis=0)) / 8**0.5
        case ["bootstrap"]:
            draws = [rng.multinomial(m - 1, [1 / m] * m, 60).T for m in np.bincount(stratum)]
            return np.vstack(draws) * (n / (n - 1))[:, None]


def _survey(kind, seed=0, strata=12, size=20, calibrated=False):
    """Students in schools in strata, and the options that state their design."""
    rng = np.random.default_rng(seed)
    schools = 2 + np.arange(strata) % 3 if kind in ("jkn", "bootstrap") else [2] * strata
    stratum = np.repeat(np.arange(strata), schools)
    school = np.repeat(
        np.arange(len(stratum)), rng.integers(size // 2, size * 3 // 2, len(stratum))
    )
    n = len(school)
    sex, x = rng.integers(2, size=n), rng.normal(size=n) + rng.normal(size=len(stratum))[school]
    score = rng.normal(500, 30, len(stratum))[school] + 10 * sex + 20 * x + rng.normal(0, 60, n)
    weight = rng.uniform(10, 30, len(stratum))[school] * rng.uniform(0.8, 1.2, n)
    weights = weight[:, None] * _factors(kind, stratum, rng)[school]
    if calibrated:
        cell = rng.integers(6, size=n)
        for members in cell == np.arange(6)[:, None]:
            weights[members] *= weight[members].sum() / weights[members].sum(axis=0)
    data = pd.DataFrame(
        {"zone": stratum[school], "school": school, "unit": school % 2, "w": weight}
        | {"sex": sex, "region": rng.choice(["north", "south"], n), "x": x, "z": rng.random(n)}
        | {name: score + rng.normal(0, 25, n) for name in VALUES}
        | {f"r{r + 1}": column for r, column in enumerate(weights.T)}
    )
    design, _, fay = kind.replace("pairs", "jkn").partition(" ")
    options = {"weight": "w", "replicates": "r", "design": design}
    return data, options | ({"fay": float(fay)} if fay else {})


@pytest.fixture(scope="session")
def survey():
    """Kinds: jk2, jk1, jkn, pairs (jkn with two schools a stratum), brr RHO, sdr, bootstrap."""
    return _survey


@pytest.fixture(scope="session")
def rscript(call):
    """Run a script of this folder. Without R the test is skipped, unless it runs in CI."""
    if not shutil.which("Rscript"):
        stop = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        stop("Rscript, with the packages survey and mitools, is not installed")
    return lambda script, folder: call("Rscript", Path(__file__).with_name(script), folder)
