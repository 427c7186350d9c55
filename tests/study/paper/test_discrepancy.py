import numpy as np
import pytest
from numpy.polynomial import Polynomial
from numpy.testing import assert_allclose

from effdf import expected_df
from effdf.study.paper import polynomial
from effdf.study.paper.discrepancy import discrepancy
from effdf.study.paper.plan import Plan, axes
from effdf.study.paper.quadrature import exact_grid, growth

C = tuple(np.linspace(2, 3.2, 13))
X = np.linspace(-1, 1, 25)


@pytest.fixture(scope="module")
def exact():
    return exact_grid(*axes(6, 4))


@pytest.fixture(scope="module")
def moments(simulate):
    return simulate(Plan(0, 2000, 6, 4))


def test_exact_optima_up_to_1000():
    """The reference values come from another implementation of the quadrature."""
    cube = growth(1000).sel(bound=[5, 20, 50, 100, 1000])
    c_opt = [
        [2.42151, 2.60029, 2.66461, 2.69261, 2.72318],
        [2.46906, 2.63686, 2.65095, 2.63852, 2.55475],
    ]
    assert_allclose(cube.c_opt_exact, c_opt, rtol=0, atol=5e-6)
    relative, printed = cube.min_x2_exact.values
    assert relative.round(5).tolist() == [0.00602, 0.04778, 0.08697, 0.11057, 0.14207]
    assert [*printed[:4].round(4), printed[4].round(3)] == [0.0330, 0.7803, 2.9223, 5.8925, 22.406]


def test_x2_exact_is_the_sum_that_the_paper_defines(moments, exact):
    cube = discrepancy(moments, exact, [(3, 4), (6, 2)], C).sel(K_max=3, nu_max=2, C=C[4])
    cells = [(K, nu) for K in (2, 3) for nu in (1, 2)]
    means = np.array([expected_df([1] * K, nu, constant=C[4]) for K, nu in cells])
    true = np.prod(cells, axis=1)
    sums = [((means / true - 1) ** 2).sum(), ((means - true) ** 2 / true).sum()]
    assert_allclose(cube.x2_exact.sel(criterion=["relative", "printed"]), sums, rtol=1e-7)


@pytest.mark.parametrize("ends", [(1.0, 2.0), (2.9, 4.0)])
def test_a_minimum_at_the_edge_is_flagged_and_not_reported(moments, exact, ends):
    cube = discrepancy(moments, exact, [(6, 4)], np.linspace(*ends, 9))
    assert cube.at_edge.all()
    assert cube.c_opt.isnull().all()
    assert cube.min_x2.isnull().all()
    assert ((cube.c_opt_exact > 2) & (cube.c_opt_exact < 2.9)).all()


def test_cross_validation_agrees_with_a_plain_loop():
    curves = (X - 0.2) ** 2 + 0.3 * X**3 + np.random.default_rng(0).normal(0, 0.03, (20, 25))
    fold = np.arange(25) % 10

    def error(y, degree):
        fits = [Polynomial.fit(X[fold != f], y[fold != f], degree) for f in range(10)]
        return sum((fits[f](x) - value) ** 2 for f, x, value in zip(fold, X, y, strict=True))

    degrees = polynomial.choose_degree(X, curves)
    assert degrees.tolist() == [min(range(1, 7), key=lambda d: error(y, d)) for y in curves]
    where, least = polynomial.minimum(polynomial.fit(X, curves, degrees))
    for y, degree, x, value in zip(curves, degrees, where, least, strict=True):
        fit = Polynomial.fit(X, y, degree)
        assert_allclose([fit.deriv()(x), value], [0, fit(x)], atol=1e-10)
        assert value <= fit(X).min() + 1e-12


@pytest.mark.parametrize("fresh_for", [(), C], ids=["shared", "independent"])
def test_stated_errors_are_true_over_30_seeds(simulate, exact, fresh_for):
    replicates = 500 if fresh_for else 2000
    scores = {"mean": [], "c_opt": [], "x2": []}
    for seed in range(30):
        moments = simulate(Plan(seed, replicates, 6, 4, fresh_for))
        fit = discrepancy(moments, exact, [(6, 4)], C)
        scores["mean"].append((moments["mean"] - exact["mean"]) / moments.sd * replicates**0.5)
        for name in ("c_opt", "x2"):
            scores[name].append((fit[name] - fit[f"{name}_exact"]) / fit[f"{name}_mcse"])
    for name, z in scores.items():
        assert 0.7 < np.sqrt(np.nanmean(np.square(z))) < 1.4, name
