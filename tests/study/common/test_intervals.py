import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

from effdf import effective_df
from effdf.components import Components
from effdf.estimators import METHODS
from effdf.study.common.checks import COVERAGE_ERROR
from effdf.study.common.intervals import critical_value, pair_coverage
from effdf.study.common.tally import summary, tally


@pytest.mark.parametrize("level", [0.9, 0.95, 0.99])
def test_the_interpolated_quantile_is_scipys(level):
    df = np.append(np.geomspace(0.2, 1e9, 999), [np.inf, np.nan])
    assert_allclose(critical_value(df, level), stats.t.ppf((1 + level) / 2, df), rtol=2e-5)


@pytest.mark.parametrize("level", [0.9, 0.99])
@pytest.mark.parametrize(
    ("share", "dfs"), [(0.5, (1, 1)), (0.93, (1, 1000)), (0.999, (0.5, 2)), (0.2, (1e5, 30))]
)
def test_exact_coverage_against_adaptive_quadrature(share, dfs, level):
    dfs, shares = np.array(dfs, dtype=float), np.array([share, 1 - share])
    first, second = stats.beta(*dfs / 2), stats.beta(*dfs[::-1] / 2)

    def covers(u):
        terms = shares * [first.ppf(u), second.isf(u)] / dfs
        critical = stats.t.ppf((1 + level) / 2, effective_df(terms, dfs, method="calibrated"))
        return 1 - 2 * stats.t.sf(critical * np.sqrt(dfs.sum() * terms.sum()), dfs.sum())

    expected = integrate.quad(covers, 0, 1, epsabs=COVERAGE_ERROR / 10)[0]
    for designs in (1, 50):  # many designs take the path that tabulates the t distribution
        truth = Components(np.tile(shares, (designs, 1)), dfs, np.ones(2))
        found = pair_coverage(truth, [METHODS["calibrated"]], [level])
        assert_allclose(found, expected, atol=COVERAGE_ERROR, rtol=0)


def test_a_tally_of_blocks_is_the_mean_and_error_of_the_whole():
    x, ideal = np.random.default_rng(0).lognormal(size=(2, 1000))
    blocks = [slice(300), slice(300, None)]
    sums = sum(tally({"x": x[block], "width": x[block]}, ideal[block]) for block in blocks)
    ratio = x.mean() / ideal.mean()
    ratio_error = stats.sem(x - ratio * ideal) / ideal.mean()
    expected = {"x": x.mean(), "x_mcse": stats.sem(x), "width": ratio, "width_mcse": ratio_error}
    assert summary(["x", "width"], sums, 1000) == pytest.approx(expected)
