"""Users' designs, against the exact moments and against a plain simulation."""

import json

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy import stats

from effdf import EffdfError, effective_df
from effdf.pipeline.verify.agreement import agreement
from effdf.render.own.designs import table_and_figure
from effdf.render.table import to_latex
from effdf.study.common.grid import PAPER_METHODS
from effdf.study.designs.measures import MEASURES, simulate_designs
from effdf.study.designs.ranking import ranking


def written(arguments, body):
    source = f"import numpy as np\ndef f({arguments}):\n    {body}\n"
    return {"source": source, "file": "mine.py", "function": "f"}


def design(body):
    return written("K, nu", body)


def estimator(body):
    return written("v, dfs, w", body)


DESIGNS = {
    "one heavy": design("return 1, np.r_[nu, [5 * nu] * (K - 1)], np.r_[10, np.ones(K - 1)]"),
    "geometric": design(
        "return 0.8 ** np.arange(K), nu + np.arange(K) % 2, 1 / (1 + np.arange(K))"
    ),
}
ESTIMATORS = {
    "copy": estimator("return (v * w).sum(-1) ** 2 / ((v * w) ** 2 / (dfs + 2)).sum(-1) - 2"),
    "least": estimator("return np.full(len(v), dfs.min())"),
}
REPLICATES = 2600  # three blocks at K = 160


@pytest.fixture(scope="module")
def cube():
    return simulate_designs(1, REPLICATES, DESIGNS, ESTIMATORS).run()


def test_the_layout(cube):
    for name in ["true_df", *MEASURES, *(f"{name}_mcse" for name in MEASURES)]:
        assert cube[name].dims == ("design", "method", "K", "nu")
    assert cube["mean_df"].sel({"method": "johnson_rust"}).isnull().all()
    assert cube["mean_df"].drop_sel({"method": "johnson_rust"}).notnull().all()


def test_a_weighted_design_of_ours_gets_its_exact_moments(cube, weighted):
    exact = weighted.sel(pattern="one", ratio=10, dfs="light_more", drop=True)
    ours = cube.sel({"design": "one heavy", "method": list(PAPER_METHODS)})
    assert_allclose(ours["true_df"], exact["true_df"].broadcast_like(ours["true_df"]), rtol=1e-12)
    rmse = np.hypot(exact["exact_df"] - exact["true_df"], exact["exact_sd"])
    for name, values in {
        "mean_df": exact["exact_df"],
        "sd": exact["exact_sd"],
        "rmse": rmse,
    }.items():
        z = (ours[name] - values) / ours[f"{name}_mcse"]
        assert abs(z).max() < stats.norm.isf(1e-4 / z.size)
        # The 64 cells are independent, so this tests the errors themselves.
        squares = (z**2).sum(["K", "nu"])
        assert (stats.chi2(64).ppf(1e-5) < squares).all()
        assert (squares < stats.chi2(64).isf(1e-5)).all()


@pytest.mark.parametrize(("K", "nu"), [(2, 1), (10, 3), (40, 9)])
@pytest.mark.parametrize("method", ["satterthwaite", "matched", "calibrated"])
def test_another_design_against_a_plain_simulation(cube, K, nu, method):
    """Here the estimate itself is drawn, and each interval covers or does not."""
    n, rng, k = 40_000, np.random.default_rng(0), np.arange(K)
    variances, dfs, weights = 0.8**k, nu + k % 2, 1 / (1 + k)
    drawn, total = variances * rng.chisquare(dfs, (n, K)) / dfs, weights @ variances
    df = effective_df(drawn, dfs, weights, method=method)
    true_df = total**2 / ((weights * variances) ** 2 / dfs).sum()
    covers = abs(rng.normal(0, total**0.5, n)) < stats.t.ppf(0.975, df) * (drawn @ weights) ** 0.5
    ours = cube.sel({"design": "geometric", "method": method, "K": K, "nu": nu})
    assert ours["true_df"] == pytest.approx(true_df)
    plain = {"mean_df": df.mean(), "sd": df.std(), "rmse": np.mean((df - true_df) ** 2) ** 0.5}
    for name, value in plain.items():
        assert abs(ours[name] - value) < 4.5 * ours[f"{name}_mcse"] * (1 + REPLICATES / n) ** 0.5
    error = np.hypot(ours["coverage_mcse"], covers.std() / n**0.5)
    assert abs(ours["coverage"] - covers.mean()) < 4.5 * error


def test_equal_estimators_tie(cube):
    copy, corrected = (cube.sel({"method": name}, drop=True) for name in ("copy", "corrected"))
    xr.testing.assert_allclose(copy, corrected, rtol=1e-7)
    found = ranking(cube)
    assert (
        found["rank"].sel({"method": "copy"}) == found["rank"].sel({"method": "corrected"})
    ).all()
    for name in DESIGNS:
        ranked = found.sel(design=name).dropna("method")
        assert (ranked["rank"] == stats.rankdata(ranked["x2"].round(6), method="min")).all()


def test_an_estimator_that_ignores_the_data_has_no_spread(cube):
    least = cube.sel({"method": "least"})
    assert (least["sd"] == 0).all()
    assert (least["sd_mcse"] == 0).all()
    assert_allclose(least["rmse"], abs(least["mean_df"] - least["true_df"]))


def test_other_designs_estimators_and_shards_change_no_value(cube, in_shards):
    alone = in_shards(simulate_designs(1, REPLICATES, {"geometric": DESIGNS["geometric"]}, {}), 3)
    xr.testing.assert_equal(alone, cube.sel({"design": ["geometric"], "method": alone["method"]}))


def test_two_runs_are_compared(cube):
    def recorded(found, seed, designs=DESIGNS):
        settings = {"seed": seed, "designs": designs, "estimators": ESTIMATORS}
        return found.assign_attrs(settings=json.dumps(settings))

    first, other = (
        recorded(cube, 1),
        recorded(simulate_designs(2, 500, DESIGNS, ESTIMATORS).run(), 2),
    )
    assert agreement(first, other).verdict == "consistent"
    assert agreement(first, other.assign(sd=other["sd"] * 1.5)).verdict == "different"
    redefined = DESIGNS | {"geometric": design("return 1, nu, 1")}
    changed = cube.assign(sd=cube["sd"] * xr.DataArray([1, 2], {"design": cube["design"]}))
    assert agreement(first, recorded(changed, 1, redefined)).verdict == "identical"


def test_unusual_names_and_estimators_reach_the_table_and_the_figure(tmp_path):
    designs = {r"_<b>$\z$ & %": design("return [0] + [1] * (K - 1), 1, 1")}
    own = {
        r"_normal $\z$": estimator("return np.full(len(v), np.inf)"),
        "never": estimator("return np.full(len(v), np.nan)"),
    }
    table, figure = table_and_figure(simulate_designs(1, 100, designs, own).run()).values()
    shown = [row[1] for row in table.cells.rows]
    assert (shown[-1], "johnson_rust" in shown, "never" in shown) == (next(iter(own)), True, False)
    assert r"$\z$" not in to_latex(table)
    figure.write([tmp_path / "figure.png"])


@pytest.mark.parametrize(
    ("body", "message"),
    [
        (
            "return np.ones(K + 1), nu, 1",
            r"variances of shape \(161,\), but must return one number or 160",
        ),
        ("return -1, nu, 1", "returned -1 among its variances, which cannot be negative"),
        ("return 1, 0, 1", "returned 0 among its dfs, which must lie from 0.5 to"),
        ("return 1, nu, np.nan", "returned nan among its weights"),
        ("return 1, nu, 0", "no component with a positive variance and weight"),
        ("return 1, nu, 'heavy'", "its weights must be an array of real numbers"),
        ("return 1, nu", "must end with `return variances, dfs, weights`"),
        ("pass", "returned None"),
        ("return 1 / (nu - 1), nu, 1", "failed at line 3: ZeroDivisionError"),
        ("return np.random.default_rng().random(K), nu, 1", "give its generator a seed"),
    ],
)
def test_a_fault_names_the_function_the_cell_and_the_cause(body, message):
    expected = (
        rf"The design 'mine' \(mine.py:f\) .*{message}.*\nIt was called with K = 160, nu = 1\."
    )
    with pytest.raises(EffdfError, match=expected):
        simulate_designs(1, 100, {"mine": design(body)}, {}).run()


def test_an_estimators_fault_names_the_design():
    with pytest.raises(
        EffdfError, match=r"estimator 'mine'(?s:.*)design 'one heavy' at K = 160, nu"
    ):
        simulate_designs(1, 100, DESIGNS, {"mine": estimator("return v @ [1, 1]")}).run()
