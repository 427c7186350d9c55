import re

import numpy as np
import pytest
import xarray as xr
import yaml
from numpy.polynomial import Polynomial
from numpy.testing import assert_allclose

from effdf import EffdfError, expected_df
from effdf.render.paper.discrepancy_figure import discrepancy_figure
from effdf.render.paper.optima import optima_table
from effdf.render.paper.tables import table1
from effdf.study.audit.outcome import Outcome
from effdf.study.paper import polynomial
from effdf.study.paper.discrepancy import discrepancy, fit_constant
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


def assert_right_or_withheld(fit, c_opt, min_x2):
    assert not (abs(fit.c_opt - c_opt) > 5 * fit.c_opt_mcse).any()
    assert not (abs(fit.min_x2 - min_x2) > 5 * fit.min_x2_mcse).any()
    assert not (fit.min_x2 < 0).any()
    reasons = 1 * fit.at_edge + fit.too_wide + fit.too_noisy
    assert (reasons == fit.c_opt.isnull()).all()


@pytest.mark.parametrize("count", [4, 7, 21, 100])
@pytest.mark.parametrize(
    "ends", [(2.4, 2.5), (2, 2.1), (2, 3.2), (1, 4), (0, 6), (2, 12), (0, 24), (0, 50)]
)
def test_no_range_gives_a_wrong_optimum(moments, exact, ends, count):
    """The means of fresh draws are nearly normal, so each batch's are drawn as such."""
    constants = np.linspace(*ends, count)
    grid = exact.sel(K=slice(6), nu=slice(4)).expand_dims(C=constants)
    noise = np.random.default_rng([count, *map(int, ends)]).normal(size=(*grid.sd.shape, 25))
    batches = grid["mean"] + grid.sd / 20 * xr.DataArray(noise, dims=[*grid.sd.dims, "batch"])
    fresh = xr.Dataset(
        {"mean": batches.mean("batch"), "batch_mean": batches, "batch_size": ("batch", [400] * 25)}
    )
    for draws in (moments, fresh):
        fit = discrepancy(draws, exact, [(3, 2), (6, 4)], constants)
        assert_right_or_withheld(fit, fit.c_opt_exact, fit.min_x2_exact)


def test_the_papers_fit_stands_in_its_range_and_is_replaced_in_a_wide_one(moments, exact):
    assert not discrepancy(moments, exact, [(6, 4)], C).refitted.any()
    wide = discrepancy(moments, exact, [(6, 4)], np.linspace(0, 6, 13))
    assert wide.refitted.all()
    assert (abs(wide.c_opt - wide.c_opt_exact) < 0.02).all()
    assert "6 (refit)" in table1(wide, [(6, 4)]).cells.rows[0]


def advised(text):
    setting = yaml.safe_load(re.search("constants: {.*?}", text)[0])["constants"]
    return np.linspace(setting["start"], setting["stop"], setting["count"])


def test_a_range_that_is_too_wide_names_one_that_works(moments, exact):
    table = table1(discrepancy(moments, exact, [(6, 4)], np.linspace(0, 50, 4)), [(6, 4)])
    row = table.data.astype(str).iloc[0].to_dict() | {"c_opt": ""}
    for message in (table.caption, Outcome([], [], row, []).optimum()):
        assert "range of C is too wide" in message
        assert discrepancy(moments, exact, [(6, 4)], advised(message)).c_opt.notnull().all()


def other_estimator(curve, constants):
    """Fit a curve of X² that the noise of each batch moves along C, and up or down."""
    batches = np.random.default_rng(0).normal(0, 0.02, (2, 25, 1))
    mean = batches.mean(axis=1, keepdims=True)
    along, up = np.concatenate([mean, mean + (mean - batches) / 24], axis=1)
    x2 = curve(constants + along) * (1 + up)
    return fit_constant(np.tile(x2[:, None, None, None], (1, 2, 1, 1, 1)), [(6, 4)], constants)


@pytest.mark.parametrize("constants", [(0, 6, 13), (0, 6, 5), (0, 15, 16), (1, 2, 9)])
@pytest.mark.parametrize(
    ("curve", "least"),
    [
        (lambda C: 0.1 + (np.exp(1.7 - C) - 1) ** 2, 0.1),
        (lambda C: np.log((1 + C) / 2.7) ** 2 + 0.01, 0.01),
        (lambda C: np.where(C < 0.2, np.inf, 1 + (C - 1.7) ** 2 / (3 + C)), 1),
    ],
)
def test_other_curves_need_no_exact_values(curve, least, constants):
    fit = other_estimator(curve, np.linspace(*constants))
    assert_right_or_withheld(fit, 1.7, least)
    if fit.too_wide.any():
        advice = optima_table("name", "Title", "", fit, [(6, 4)]).caption
        fit = other_estimator(curve, advised(advice))
        assert_right_or_withheld(fit, 1.7, least)
    assert fit.c_opt.notnull().all()


@pytest.mark.parametrize("value", [1.0, np.inf, np.nan])
def test_an_estimator_that_ignores_its_constant_has_no_optimum(value):
    assert other_estimator(lambda C: np.full_like(C, value), np.array(C)).c_opt.isnull().all()


def test_uneven_constants_are_refused(moments, exact):
    with pytest.raises(EffdfError, match="evenly spaced"):
        discrepancy(moments, exact, [(6, 4)], [1, 2, 4, 8])


def test_the_table_and_the_figure_of_several_estimators():
    def curve(C):
        return 0.1 + (3.7 / (2 + C) - 1) ** 2

    fits = [other_estimator(curve, np.linspace(0, stop, 13)) for stop in (6, 24)]
    both = xr.concat(fits, "method", join="outer").assign_coords({"method": ["$a", "b"]})
    table = optima_table("own_optimal_constant", "Yours", "A caption.", both, [(6, 4)])
    assert [row[0] for row in table.cells.rows] == table.data["method"].tolist() == ["$a", "b"]
    assert table.data["too_wide"].tolist() == [False, True]
    assert "too wide for b" in table.caption
    assert other_estimator(curve, advised(table.caption)).c_opt.notnull().all()
    panels = discrepancy_figure(both, [(6, 4)]).axes
    assert [ax.lines[0].get_xdata().max() for ax in panels] == [6, 6, 24, 24]


def test_a_dip_of_noise_is_no_minimum():
    """These curves are flat, so any minimum is false."""
    batches = 1 + np.random.default_rng(0).normal(0, 0.01, (25, 2, 10, 10, 60))
    mean = batches.mean(axis=0, keepdims=True)
    x2 = np.concatenate([mean, mean + (mean - batches) / 24])
    fit = fit_constant(x2, [(n + 2, n + 1) for n in range(10)], np.linspace(2.4, 2.5, 60))
    assert fit.c_opt.isnull().all()
