import numpy as np
import pytest
from numpy.testing import assert_allclose

from effdf.study.paper.checks import check_density, check_moments, exact_control_sd
from effdf.study.paper.density import density
from effdf.study.paper.plan import Plan, axes
from effdf.study.paper.quadrature import exact_grid


@pytest.fixture(scope="module")
def exact():
    return exact_grid(*axes(5, 5))


@pytest.mark.parametrize(("fresh_for", "bias"), [((), 1e-5), ((2.0, 3.0), 1e-3)])
def test_a_small_planted_bias_fails_the_check(simulate, exact, fresh_for, bias):
    design = Plan(0, 10_000, 5, 5, fresh_for)
    moments = simulate(design)
    assert check_moments(moments, exact, design.cells)["failures"] == 0
    moments["mean"] *= 1 + bias
    assert check_moments(moments, exact, design.cells)["failures"] > 0


def test_a_lost_cell_fails_the_check(simulate, exact):
    design = Plan(0, 100, 5, 5)
    moments = simulate(design)
    moments["mean"].loc[{"K": 3, "nu": 2}] = np.nan
    assert check_moments(moments, exact, design.cells)["failures"] == 1


def test_correct_runs_pass_at_the_fewest_replicates_allowed(simulate, exact):
    designs = [Plan(seed, 100, 5, 5) for seed in range(100)]
    assert sum(check_moments(simulate(d), exact, d.cells)["failures"] for d in designs) == 0


def test_the_exact_sd_of_the_control_variate_is_the_simulated_one(simulate, exact):
    cells = {"K": slice(10), "nu": slice(10)}
    sd = np.array([simulate(Plan(seed, 2000, 5, 5)).sd.sel(cells) for seed in range(20)])
    variance, expected = sd**2, exact_control_sd(exact).sel(cells) ** 2
    assert (abs(variance.mean(0) - expected) < 6 * variance.std(0, ddof=1) / 20**0.5).all()


def test_the_density_of_figure_1_has_its_closed_form():
    cube = density(seed=0)
    # For R = 1 + u, the integral of the density is 2/π arctan √(2 u / (1 − u)).
    u = np.linspace(0, 1, cube.sizes["R"] + 1)
    expected = np.diff(2 / np.pi * np.arctan2(np.sqrt(2 * u), np.sqrt(1 - u))) * 4e6
    counts = cube.density.values * 4e6 / cube.sizes["R"]
    assert (abs(counts - expected) < 4.5 * np.sqrt(expected)).all()
    middle = slice(10, -10)
    curve = np.interp(cube.R, cube.r, cube.exact_density)
    assert_allclose(curve[middle], expected[middle] * cube.sizes["R"] / 4e6, rtol=1e-3)
    assert check_density(cube)["failures"] == 0
    assert check_density(cube.assign(mean=cube["mean"] * 1.002))["failures"] == 1
