"""Each verdict follows from its evidence: other cubes, or another estimator, change it."""

import numpy as np
import pytest
import xarray as xr

from effdf import expected_df
from effdf.estimators import METHODS, Method
from effdf.study.audit.claims import formula
from effdf.study.audit.claims.table import claims
from effdf.study.paper.comparison import comparison
from effdf.study.paper.plan import Plan, axes
from effdf.study.paper.quadrature import exact_grid
from effdf.study.weighted.accuracy import with_plain_mean


def growth(*c_opt):
    """The exact minima of X² are those of test_discrepancy.py; the last is not read."""
    bounds = [50, 100, 200][: len(c_opt)]
    minima = np.array([[0.08697, 0.11057, 0.125], [2.9223, 5.8925, 10]])[:, : len(c_opt)]
    dims = ("criterion", "bound")
    values = {"c_opt_exact": (dims, [list(c_opt)] * 2), "min_x2_exact": (dims, minima)}
    return xr.Dataset(values, {"criterion": ["relative", "printed"], "bound": bounds})


@pytest.fixture(scope="module")
def cubes(simulate, weighted):
    equal = comparison(simulate(Plan(0, 100, 2, 1)), exact_grid(*axes(2, 1)))
    return {"comparison": equal, "growth": growth(2.665, 2.693, 2.709), "weighted": weighted}


def verdicts(cubes, **changed):
    return claims(**(cubes | changed)).set_index("claim")["verdict"].to_dict()


def with_means(cube, **multiples):
    """Make the exact mean of some methods a multiple of the true df."""
    true_df = cube["true_df"] if "true_df" in cube else cube["K"] * cube["nu"]
    means = cube["exact_df"]
    for method, multiple in multiples.items():
        means = means.where(cube["method"] != method, multiple * true_df)
    return cube.assign(exact_df=means)


def test_the_verdicts_on_the_paper(cubes):
    table = claims(**cubes)
    columns = "claim section statement test evidence verdict source passed cases"
    assert list(table) == columns.split()
    assert table.groupby("verdict")["claim"].agg(" ".join).to_dict() == {
        "holds": "satterthwaite_low adjustment_helps matched_at_minimum optimal_best "
        "optimal_at_one_df scale_free large_nu consistent",
        "partly": "arbitrary_weights better_than_vd2025 weighted_mean_df constant_settles large_K",
        "fails": "optimal_at_two printed_criterion",
    }
    assert table.query("source != 'paper'")["claim"].tolist() == ["weighted_mean_df"]
    partly = table.query("verdict == 'partly'")[["passed", "cases"]].values.tolist()
    assert partly == [[916, 1536], [17, 25], [8, 16], [1, 2], [1, 2]]


@pytest.mark.parametrize(
    ("claim", "words"),
    [
        # 614 and 280 are sums of the counts in weighted/test_comparison.py.
        ("arbitrary_weights", "614 of 768 cells if half of the components are heavy, and in 280 "),
        ("arbitrary_weights", "30 times the weight, either is nearer in 0 of 64"),
        ("better_than_vd2025", "16 of 24 designs with C = 2.69, and in 9 of 24 with C = 2.24"),
        ("better_than_vd2025", "new in this paper, the counts are 12 of 24 and 2 of 24"),
        ("weighted_mean_df", "8 of 8 designs in which the light"),
        ("optimal_best", "0.0187 against 0.0239, and 0.0374 against 0.0640"),
        ("optimal_at_one_df", "nearer than C = 2.24 in 7 of 8"),
        ("large_K", "1.000 as ν grows, 3.000 as K alone grows, and 1.000 as both do"),
        ("consistent", "Satterthwaite's is 0.333 times"),
        ("printed_criterion", "With the divisor (K ν)², 6 of 6"),
    ],
)
def test_the_evidence(cubes, claim, words):
    assert words in claims(**cubes).set_index("claim")["evidence"][claim]


def test_the_best_constant_must_win_on_both_grids(cubes):
    means = cubes["comparison"]["exact_df"].copy()
    means.loc[{"method": "optimal", "K": 3}] *= 2  # only the grid of Table 6 has K = 3
    changed = cubes["comparison"].assign(exact_df=means)
    assert verdicts(cubes, comparison=changed)["optimal_best"] == "partly"


def test_the_printed_criterion_would_hold_for_table_1_if_its_minima_followed_it(cubes):
    swapped = cubes["growth"].assign_coords(criterion=["printed", "relative"])
    row = claims(**cubes | {"growth": swapped}).set_index("claim").loc["printed_criterion"]
    assert row[["verdict", "passed", "cases"]].tolist() == ["partly", 2, 6]


def test_the_earlier_estimator_is_the_rival(cubes):
    """It has the plain mean of the df, so it differs from equation 1 if the df are unequal."""
    weighted, equal = cubes["weighted"], with_means(cubes["comparison"], vd2025=1)
    section3 = weighted.assign(true_df=with_plain_mean(weighted, "vd2025"))
    assert verdicts(cubes, weighted=section3, comparison=equal)["better_than_vd2025"] == "fails"
    ours = section3["true_df"].sel(pattern="one", ratio=10, dfs="light_more", K=4, nu=3)
    assert ours == pytest.approx(expected_df([10, 1, 1, 1], [3, 15, 15, 15], method="vd2025"))


@pytest.mark.parametrize(
    ("claim", "multiples", "verdict"),
    [
        ("satterthwaite_low", {"satterthwaite": 1.1}, "fails"),
        ("adjustment_helps", {"matched": 2}, "fails"),
        ("adjustment_helps", {"matched": 1.1}, "partly"),
        ("matched_at_minimum", {"matched": 1.003}, "fails"),
        ("optimal_best", {"vd2025": 1}, "fails"),
        ("optimal_at_one_df", {"optimal": 1}, "holds"),
        ("optimal_at_one_df", {"matched": 1}, "fails"),
        ("optimal_at_two", {"optimal": 1}, "holds"),
        ("arbitrary_weights", {"matched": 1}, "holds"),
        ("arbitrary_weights", {"satterthwaite": 1}, "fails"),
        ("better_than_vd2025", {"matched": 1}, "holds"),
        ("better_than_vd2025", {"optimal": 1}, "holds"),
        ("arbitrary_weights", {"optimal": 1}, "holds"),
        ("weighted_mean_df", {"matched": 1}, "holds"),
    ],
)
def test_other_means_change_a_verdict(cubes, claim, multiples, verdict):
    changed = {name: with_means(cubes[name], **multiples) for name in ("comparison", "weighted")}
    assert verdicts(cubes, **changed)[claim] == verdict


def test_the_weighted_mean_fails_if_the_plain_one_is_unbiased(cubes):
    weighted = cubes["weighted"].assign(true_df=with_plain_mean(cubes["weighted"]))
    assert verdicts(cubes, weighted=weighted)["weighted_mean_df"] == "fails"


@pytest.mark.parametrize(
    ("c_opt", "verdict"),
    [((2.66, 2.688, 2.692), "holds"), ((2.66, 2.69, 2.8), "fails"), ((2.66, 2.69), "undecided")],
)
def test_another_growth_changes_a_verdict(cubes, c_opt, verdict):
    assert verdicts(cubes, growth=growth(*c_opt))["constant_settles"] == verdict


def test_another_estimator_changes_a_verdict():
    on_the_scale = Method("Depends on the scale", formula=lambda parts, _: parts.total)
    assert formula.scale_free(on_the_scale).verdict == "fails"
    assert formula.large_nu(on_the_scale).verdict == "fails"
    assert formula.large_K(on_the_scale).verdict == "fails"
    assert formula.consistent(METHODS["satterthwaite"]).verdict == "partly"
    assert formula.large_K(METHODS["satterthwaite"]).verdict == "holds"


def test_equal_weights_decide_nothing_about_unequal_ones(cubes):
    table = claims(**(cubes | {"weighted": cubes["weighted"].sel(ratio=[1])}))
    open_claims = table[table["verdict"] == "undecided"]
    assert list(open_claims["claim"]) == [
        "arbitrary_weights",
        "better_than_vd2025",
        "weighted_mean_df",
    ]
    assert open_claims["evidence"].str.contains("weight_ratios has no ratio above 1").all()
