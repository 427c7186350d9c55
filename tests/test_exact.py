import numpy as np
import pytest
from scipy import special, stats

from effdf import EffdfError, UndefinedWarning, effective_df, expected_df
from effdf.components import as_components
from effdf.estimators import METHODS
from effdf.exact import equal_moments
from effdf.two_components import expected_for_pair


@pytest.mark.parametrize(
    ("K", "nu", "expected", "tolerance"),
    [
        (2, 1, np.sqrt(2), 1e-13),
        (2, 2, np.pi / 2, 1e-13),
        (6, 3, 4.152657564764, 5e-13),
        (10, 1, 4.358516149346, 5e-13),
        (160, 80, 156.1231320497, 5e-11),
    ],
)
def test_mean_of_r(K, nu, expected, tolerance):
    assert equal_moments([K], nu)[0][0] == pytest.approx(expected, abs=tolerance)
    general = expected_df(np.ones(K), nu, method="satterthwaite") / nu
    assert general == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("nu", [1, 2, 7, 80])
def test_variance_of_r_against_the_beta_distribution(nu):
    share = stats.beta(nu / 2, nu / 2)
    mean, square = (share.expect(lambda b, p=p: (b**2 + (1 - b) ** 2) ** -p) for p in (1, 2))
    assert equal_moments([2], nu)[1][0] == pytest.approx(square - mean**2, rel=1e-6)


def test_variance_of_r_against_simulation():
    x = np.random.default_rng(0).chisquare(3, (200_000, 7))
    squares = (x.sum(1) ** 2 / (x**2).sum(1) - equal_moments([7], 3)[0]) ** 2
    assert equal_moments([7], 3)[1][0] == pytest.approx(squares.mean(), abs=4 * stats.sem(squares))


def test_unequal_design():
    design = ([9, 1], [2, 29], [1 / 3, 1 / 30])
    assert expected_df(*design) == pytest.approx(3.6788577434, abs=5e-11)
    assert expected_df(*design, method="satterthwaite") == pytest.approx(2.3547030605, abs=5e-11)


@pytest.mark.parametrize(
    ("variances", "dfs"),
    [
        ([1, 1], [0.02, 0.05]),
        ([1, 1e-9], [0.3, 4]),
        ([1, 1e-100], [0.01, 3]),
        ([1, 50], [1, 1e5]),
        ([1e6, 1], [2.5, 900]),
        ([1, 2], [3000, 5000]),
    ],
)
@pytest.mark.parametrize("method", ["matched", "calibrated"])
def test_two_components_against_an_integral_over_their_ratio(variances, dfs, method):
    z = np.arange(-6000, 3000, 0.01)  # the log of the ratio of the two χ² variates
    log_density = -dfs[0] / 2 * np.logaddexp(0, -z) - dfs[1] / 2 * np.logaddexp(0, z)
    logs = np.log(variances) - np.log(dfs) + np.outer(z, [1, 0])
    values = effective_df(special.softmax(logs, axis=1), dfs, method=method)
    expected = np.average(values, weights=special.softmax(log_density))
    assert expected_df(variances, dfs, method=method) == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize("method", ["satterthwaite", "vd2025", "matched", "optimal", "corrected"])
@pytest.mark.parametrize(
    ("variances", "dfs", "weights"),
    [
        ([9, 1, 4], [2, 29, 0.7], [1 / 3, 1 / 30, 1]),
        ([1, 1000, 0, 5], [400.5, 1, 3, 6], [2, 0.01, 1, 0]),
        (np.arange(1, 13) ** 2, np.arange(1, 13) / 2, np.ones(12)),
    ],
)
def test_against_direct_simulation(variances, dfs, weights, method):
    draws = np.random.default_rng(0).chisquare(dfs, (100_000, len(dfs))) / dfs * variances
    estimates = effective_df(draws, dfs, weights, method=method)
    exact = expected_df(variances, dfs, weights, method=method)
    assert exact == pytest.approx(estimates.mean(), abs=4 * stats.sem(estimates))


@pytest.mark.parametrize("nu", [4.1, 9])
def test_a_known_variance_against_inverse_moments(nu):
    # ν (1 + 3/X)², with E[1/X] and E[1/X²] of X ~ χ²(ν)/ν in closed form
    expected = nu * (1 + 6 * nu / (nu - 2) + 9 * nu**2 / ((nu - 2) * (nu - 4)))
    found = expected_df([3, 1], [np.inf, nu], method="satterthwaite")
    assert found == pytest.approx(expected, rel=1e-11)


def test_edge_cases():
    assert expected_df([3, 1], [np.inf, 4]) == np.inf
    assert expected_df([3, 1], np.inf) == np.inf
    assert expected_df([3], [4.5]) == 4.5
    assert expected_df([1, 0], [4, 6]) == pytest.approx(effective_df([1, 0], [4, 6]), rel=1e-12)
    rows = expected_df([[1, 1], [1e200, 1e200]], 1, method="johnson_rust")
    np.testing.assert_allclose(rows, 3.16 * np.sqrt(2) - 2.77, rtol=1e-12)


@pytest.mark.parametrize("method", ["satterthwaite", "matched", "corrected"])
@pytest.mark.parametrize(
    "design",
    [
        ([9, 1], [2, 29], [1 / 3, 1 / 30]),
        ([1, 0, 5, 7], [0.5, 3, 40, 2], [2, 1, 1e-3, 0]),
        ([1e200, 1e-100], [3, 1], [1e-150, 1e150]),
        ([3, 1], [np.inf, 4.1]),
        ([3, 1], [9, np.inf]),
        ([3, 1], [np.inf, 4]),
        ([3, 1], [np.inf, np.inf]),
        ([3, 1], [1e9, 1e7]),
        ([3, 0], [2, 5]),
        ([1e-250, 1], [0.01, 0.01]),
    ],
)
def test_the_two_integrals_agree(design, method):
    found = expected_for_pair(METHODS[method], as_components(*design))
    assert found == pytest.approx(expected_df(*design, method=method), rel=1e-10)


def test_a_method_that_is_not_linear_needs_two_components():
    with pytest.raises(EffdfError, match=r"'calibrated'.* are 3.* one of satterthwaite, .*_rust$"):
        expected_df([[1, 1, 0], [1, 2, 3]], 4, method="calibrated")
    with pytest.raises(EffdfError, match=r"dfs\[1\] is 0.001, but must be 0.01 or more"):
        expected_df([1, 1], [4, 0.001], method="calibrated")
    with pytest.warns(UndefinedWarning, match="zero"):
        rows = expected_df([[1, 2, 0], [0, 2, 1], [0, 0, 0]], 4, method="calibrated")
    np.testing.assert_allclose(rows, [*[expected_df([1, 2], 4, method="calibrated")] * 2, np.nan])
