"""On fresh simulated surveys, the interval for a gap covers as the manual says."""

import re
import runpy
from pathlib import Path

import numpy as np
import pytest

DOCS = Path(__file__).parents[2] / "docs"
SIMULATION = runpy.run_path(str(DOCS / "examples" / "survey_coverage.py"))
RUNS, DOCUMENTED_RUNS = 500, 10_000


@pytest.mark.slow
@pytest.mark.parametrize("name", SIMULATION["SURVEYS"])
def test_coverage_of_a_gap(name):
    row = re.search(
        rf"^\| {name} \|(.*)\|$", (DOCS / "theory/working-model.md").read_text("utf-8"), re.M
    )
    stated = np.array(row[1].split("|"), dtype=float)
    error = np.sqrt(stated * (100 - stated) * (1 / RUNS + 1 / DOCUMENTED_RUNS))
    assert (abs(SIMULATION["coverage"](name, RUNS, seed=1) - stated) <= 3.5 * error).all()
