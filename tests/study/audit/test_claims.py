"""Each verdict follows from its evidence: other cubes, or another estimator, change it."""

import pytest
import xarray as xr

from effdf.estimators import METHODS, Method
from effdf.study.audit.claims import formula
from effdf.study.audit.claims.table import claims
from effdf.study.paper.comparison import comparison
from effdf.study.paper.plan import Plan, axes
from effdf.study.paper.quadrature import exact_grid
from effdf.study.weighted.accuracy import with_plain_mean


def growth(*c_opt):
    bounds = [50, 100, 200][: len(c_opt)]
    values = {"c_opt_exact": (("criterion", "bound"), [list(c_opt)])}
    return xr.Dataset(values, {"criterion": ["relative"], "bound": bounds})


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
    assert list(table) == ["claim", "section", "statement", "test", "evidence", "verdict"]
    assert table.groupby("verdict")["claim"].agg(" ".join).to_dict() == {
        "holds": "satterthwaite_low adjustment_helps matched_at_minimum optimal_best scale_free "
        "large_nu",
        "partly": "arbitrary_weights better_than_vd2025 weighted_mean_df optimal_at_one_df "
        "constant_settles",
        "fails": "optimal_at_two large_K",
    }
    assert "on that reading it is right" in table.set_index("claim")["evidence"]["large_K"]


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
        ("better_than_vd2025", {"vd2025": 1}, "fails"),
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
    assert "it is wrong" in formula.large_K(on_the_scale).evidence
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
