"""The same seed gives the same values in every release, in every simulation.

Each simulation here has several blocks. A new one is pinned with EFFDF_PIN_VALUES=1, which adds
what seeded_values.json lacks and changes nothing that it has.
"""

import json
import os
from pathlib import Path

import numpy as np
import pytest

from effdf.study.calibration.fit import simulate_calibration
from effdf.study.calibration.raw import Imputation, SchoolSurvey, Welch, simulate_raw_data
from effdf.study.coverage import own, scenarios
from effdf.study.designs.measures import simulate_designs
from effdf.study.paper.density import density
from effdf.study.paper.moments import simulate_moments
from effdf.study.paper.own.constant import simulate_constant
from effdf.study.paper.own.grid import simulate_grid
from effdf.study.weighted.means import simulate_weighted
from effdf.study.weighted.own import simulate_own_weighted

PINNED = Path(__file__).with_name("seeded_values.json")
SOURCE = "def f(v, dfs, w):\n    return (v * w).sum(-1) ** 2 / ((v * w) ** 2 / (dfs + 1)).sum(-1)"
MINE = {"mine": {"source": SOURCE, "file": "mine.py", "function": "f"}}
WITH_C = "def f(v, dfs, w, C=1):\n    return v.sum(-1) / v.max(-1) + C"
TUNED = {"mine": MINE["mine"] | {"source": WITH_C, "constants": [0, 1]}}
DESIGNS = {"mine": MINE["mine"] | {"source": "def f(K, nu):\n    return range(1, K + 1), nu, 1"}}
SCENARIOS = {
    "pair": {"variances": [1, 9], "dfs": [2, 29], "weights": [10, 1], "repeats": [1, 1]},
    "zones": {"variances": [19, 1], "dfs": [1, 1], "weights": [1, 1], "repeats": [1, 29]},
}
CASES = [Welch(30, 30, 9, True), Imputation(100, 70, 20), SchoolSurvey(10, 0.5)]


def calibration():
    """Its cube takes a minute, so the totals of three designs stand for it."""
    simulation = simulate_calibration(1, 4000)
    chosen = [simulation.conditions[i] for i in (0, len(simulation.conditions) // 2, -1)]
    return simulation._replace(conditions=chosen, cube=lambda totals: dict(enumerate(totals))).run()


PLAN = {"seed": 1, "K_max": 3, "nu_max": 2}
SIMULATIONS = {
    "shared": lambda: simulate_moments(**PLAN, replicates=10_001, fresh_for=[]).run(),
    "independent": lambda: simulate_moments(**PLAN, replicates=500, fresh_for=[2.0, 3.0]).run(),
    "density": lambda: density(1),
    "coverage": lambda: scenarios.simulate_coverage(SCENARIOS, 1, 100).run(),
    "own_coverage": lambda: own.simulate_coverage(SCENARIOS, 1, 100, MINE).run(),
    "own_grid": lambda: simulate_grid(1, 1251, MINE).run(),
    "weighted": lambda: simulate_weighted(1, 2501, [4.0]).run(),
    "own_weighted": lambda: simulate_own_weighted(1, 2501, [4.0], MINE).run(),
    "own_constant": lambda: simulate_constant(1, 1001, 3, 2, TUNED).run(),
    "own_designs": lambda: simulate_designs(1, 1251, DESIGNS, MINE).run(),
    "raw_data": lambda: simulate_raw_data(1, 120, CASES).run(),
    "calibration": calibration,
}


def digest(values):
    """A weighted sum, which changes if any value does, or if two trade places."""
    values = np.ravel(values).astype(float)
    return float(np.nansum(values * np.linspace(1, 2, values.size)))


@pytest.mark.parametrize("name", SIMULATIONS)
def test_the_seeded_values_stay(name):
    found = {str(key): digest(values) for key, values in SIMULATIONS[name]().items()}
    pinned = json.loads(PINNED.read_bytes())
    if os.environ.get("EFFDF_PIN_VALUES"):
        pinned[name] = found | pinned.get(name, {})
        PINNED.write_text(json.dumps(pinned, indent=1) + "\n")
    # Another maths library changes the last digits. Other draws change the third or fourth.
    assert {key: found[key] for key in pinned[name]} == pytest.approx(pinned[name], rel=1e-8)
