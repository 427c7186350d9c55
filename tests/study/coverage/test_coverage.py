import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from effdf import estimators, pool, welch_test
from effdf.estimators import Method
from effdf.study.common.checks import COVERAGE_ERROR, check_exact_coverage
from effdf.study.coverage.checks import check_coverage
from effdf.study.coverage.scenarios import simulate_coverage

CORRECTED = estimators.METHODS["corrected"]
METHODS = ["satterthwaite", "vd2025", "matched", "optimal", "corrected"]
# In %, from another implementation: by quadrature to two decimals, or by simulation to one.
KNOWN = {
    "Two equal components of 1 df": ([97.66, 97.66, 95.16, 95.96, 94.63], 0.005),
    "Welch n 5 and 5, variances 1:1": ([95.58, 95.58, 95.06, 95.19, 95.00], 0.005),
    "Welch n 3 and 30, variances 9:1": ([93.81, 91.42, 90.36, 90.64, 92.86], 0.005),
    "Rubin M 5, 70% missing": ([94.38, 93.79, 93.75, 93.76, 93.94], 0.005),
    "Jackknife 10 equal zones": ([97.8, 95.0, 95.0, 95.1, 95.0], 0.05),
    "Jackknife 20 zones, one has 50%": ([95.2, 92.5, 92.5, 92.5, 92.6], 0.05),
}


@pytest.fixture(scope="module")
def cube(configure):
    return simulate_coverage(**configure().coverage).run()


@pytest.mark.parametrize("name", KNOWN)
def test_known_coverages(cube, name):
    known, rounding = KNOWN[name]
    row = 100 * cube.sel({"scenario": name, "method": METHODS})
    assert (abs(row.coverage - known) <= 4 * row.coverage_mcse + rounding).all()


def test_errors_are_small_and_methods_appear_where_they_apply(cube):
    assert cube.coverage_mcse.max() < 0.002
    applies = cube.coverage.sel({"method": "johnson_rust"}).notnull().to_series()
    assert applies.tolist() == applies.index.str.match("Two|Jackknife").tolist()


def test_means_are_checked_against_the_exact_ones(cube):
    assert check_coverage(cube)["failures"] == 0
    assert check_coverage(cube.assign(mean_df=cube.mean_df * 1.01))["failures"] > 0


def test_coverage_width_and_note_are_those_of_real_welch_tests(cube):
    rng, runs = np.random.default_rng(0), 200_000
    result = welch_test(rng.normal(0, 1, (3, runs)), rng.normal(0, 3, (30, runs)))
    low, high = result.confidence_interval()
    row = cube.sel({"scenario": "Welch n 3 and 30, variances 1:9", "method": "matched"})
    ideal = 2 * stats.t.ppf(0.975, float(row.true_df)) * result.se.mean()
    seen = {
        "coverage": (low < 0) & (high > 0),
        "width": (high - low) / ideal,
        "note_rate": result.note != "",
    }
    for name, values in seen.items():
        assert abs(row[name] - values.mean()) < 4 * np.hypot(row[f"{name}_mcse"], stats.sem(values))


def test_the_note_fires_where_intervals_are_short_and_seldom_elsewhere(cube):
    matched = cube.sel({"method": "matched"}).to_dataframe()
    balanced = matched[matched.index.str.contains("equal|(?:5 and 5|30 and 30), variances 1:1")]
    assert (balanced.note_rate < 0.05 + 4 * balanced.note_rate_mcse + 1e-9).all()
    short = matched[matched.coverage < 0.94]
    assert short.note_rate.median() > 0.5
    assert (short.note_rate > 0.05 + 4 * short.note_rate_mcse).all()


def test_the_manual_shows_this_study(cube, root):
    manual = (root / "docs/guides/choosing.md").read_text("utf-8")
    for name in cube.scenario.values:
        row = cube.sel({"scenario": name, "method": ["satterthwaite", "matched", "calibrated"]})
        rates = [f"{100 * p:.1f}" for p in (*row.coverage.values, row.switched_coverage[1])]
        notes = [f"{100 * p:.0f}" for p in row.note_rate.values[1:]]
        assert f"| {' | '.join([name, *rates, *notes, f'{row.width[2]:.2f}'])} |" in manual


def test_the_advice_of_the_note_helps_wherever_intervals_are_short(cube):
    matched = cube.sel({"method": "matched"})
    short = matched.where(matched.coverage < 0.94, drop=True)
    assert (short.switched_coverage > short.advised_coverage).all()
    assert (short.advised_coverage > short.coverage).all()
    better = cube.coverage.sel({"method": "calibrated", "scenario": short.scenario})
    assert (abs(better - 0.95) < (0.95 - short.coverage) / 2).all()


def test_under_calibrated_the_note_is_common_only_where_coverage_is_poor(cube):
    calibrated = cube.sel({"method": "calibrated"}).to_dataframe()
    poor = calibrated.coverage < 0.94
    assert calibrated.note_rate[~poor].max() < 0.1 < calibrated.note_rate[poor].min()


def test_simulated_coverage_is_checked_against_the_integral(cube):
    assert check_exact_coverage(cube, "pairs")["failures"] == 0
    assert check_exact_coverage(cube.assign(coverage=cube.coverage + 0.003), "pairs")["failures"]
    for name, (known, rounding) in list(KNOWN.items())[:4]:
        exact = 100 * cube.exact_coverage.sel({"scenario": name, "method": METHODS})
        assert_allclose(exact, known, atol=rounding + 100 * COVERAGE_ERROR)


def test_a_study_without_a_pair_has_nothing_to_compare():
    design = {"variances": [1], "dfs": [3], "weights": [1], "repeats": [3]}
    check = check_exact_coverage(simulate_coverage({"three": design}, 0, 100).run(), "")
    assert (check["comparisons"], check["failures"]) == (0, 0)


def test_barnard_and_rubin_keep_the_level_where_the_adjustment_does_not():
    """The scenario "Rubin M 5, 70% missing", through `pool` itself."""
    rng, runs = np.random.default_rng(0), 400_000
    estimates = rng.normal(0, 0.7**0.5, (5, runs)) + rng.normal(0, (0.36 + 0.7) ** 0.5, runs)
    variances = np.tile(0.36 * rng.chisquare(75, runs) / 75, (5, 1))
    for method, level in {"barnard_rubin": 0.950, "matched": 0.9375}.items():
        covers = pool(estimates, variances, df=75, method=method).pvalue > 0.05
        assert abs(covers.mean() - level) < 4 * stats.sem(covers) + 0.0005


@pytest.mark.parametrize(
    ("halfway", "comparisons"),
    [
        (Method("Halfway", lambda Q, K, nu, C: Q - 1, shift=2), 6),
        (Method("Halfway", formula=lambda parts, C: CORRECTED.estimate(parts) + 1), 5),
    ],
)
def test_a_new_estimator_needs_only_its_entry(monkeypatch, halfway, comparisons):
    monkeypatch.setitem(estimators.METHODS, "halfway", halfway)
    dfs = [welch_test([2, 4, 9], [5, 6, 8], method=name).df for name in ("halfway", "corrected")]
    assert dfs[0] == pytest.approx(dfs[1] + 1)
    design = {"variances": [1, 2], "dfs": [3, 4], "weights": [1, 1], "repeats": [1, 1]}
    cube = simulate_coverage({"mine": design}, 0, 100).run()
    assert check_coverage(cube)["comparisons"] == comparisons
    assert check_coverage(cube)["failures"] == check_exact_coverage(cube, "")["failures"] == 0
    means = cube.exact_df.sel({"scenario": "mine", "method": ["halfway", "corrected"]}).values
    assert means[0] == pytest.approx(means[1] + 1, rel=1e-11)


def test_from_7_df_on_the_adjustment_costs_under_one_point():
    """The evidence for the note's limit of 6 df, at the shares where the cost is greatest."""
    for share in (0.9, 0.95, 0.99, 0.999):
        design = {"variances": [share, 1 - share], "dfs": [7, 100], "weights": [1, 1]}
        cube = simulate_coverage({"one": design | {"repeats": [1, 1]}}, 0, 10_000).run()
        classical, matched = cube.coverage[0].sel({"method": ["satterthwaite", "matched"]})
        assert 0 < classical - matched < 0.01
