import numpy as np
import pandas as pd
import pytest
from scipy import stats

from effdf import EffdfError, UndefinedWarning, effective_df
from effdf.inference.advice import TOO_SHORT
from effdf.inference.budgets import (
    CANCELS,
    DIFFERENCE,
    USE_SATTERTHWAITE,
    combine_variances,
    uncertainty_budget,
)

U, DFS = np.array([0.25, 0.57, 0.82]), [9, 4, 14]


def test_the_gum_example():
    """G.4.1, with the df not rounded."""
    result = uncertainty_budget(U, DFS, method="satterthwaite")
    assert result.df == pytest.approx(18.998742)
    assert result.expanded_uncertainty(0.95) == pytest.approx(
        np.linalg.norm(U) * stats.t.ppf(0.975, 18.998742)
    )


@pytest.mark.parametrize("method", ["matched", "vd2025", "satterthwaite", "calibrated"])
@pytest.mark.parametrize("scale", [1, 1e-200, 1e200])
def test_a_budget_does_not_depend_on_units_or_signs(method, scale):
    units = np.array([1000, -1, -0.01])
    result = uncertainty_budget(scale * U / abs(units), DFS, units, method=method)
    assert result.df == pytest.approx(effective_df(U**2, DFS, method=method))
    assert result.se / scale == pytest.approx(np.linalg.norm(U))


def test_an_input_without_influence_does_not_count():
    result = uncertainty_budget([*U, 5], [*DFS, 1], [1, 1, 1, 0])
    assert (result.components, result.df) == (3, pytest.approx(effective_df(U**2, DFS)))


def test_infinite_df_give_the_normal_factor():
    assert uncertainty_budget(U, np.inf).coverage_factor() == pytest.approx(stats.norm.ppf(0.975))


def test_each_sum_has_its_own_reason_and_note():
    with pytest.warns(UndefinedWarning):
        table = combine_variances([[3, 0.03], [0, 0], [1, 9]], [2, 29]).to_frame()
    assert list(table["estimate"]) == [3.03, 0, 10]
    assert list(table["note"]) == [TOO_SHORT, "", ""]
    assert list(table["reason"]) == ["", "The weighted sum of the variances is zero.", ""]


@pytest.mark.parametrize(
    ("u", "c", "message"),
    [([1, -1], 1, "uncertainties"), ([1, 1], [1, np.nan], "sensitivities"), (U, [1, 2], "sens")],
)
def test_errors_name_the_budgets_own_arguments(u, c, message):
    with pytest.raises(EffdfError, match=message):
        uncertainty_budget(u, 5, c)


def test_a_budget_pairs_its_series_by_label():
    u, dfs, c = (pd.Series(x, [*"abc"]) for x in (U, DFS, [1, -3, 0.5]))
    result = uncertainty_budget(u, dfs[::-1], c.sort_values())
    assert (result.se, result.df) == (
        pytest.approx(np.linalg.norm(u * c)),
        uncertainty_budget(u, dfs, c).df,
    )


def test_one_variance_has_the_exact_interval():
    result = combine_variances([[4], [4]], [[9], [np.inf]])
    low, high = 36 / stats.chi2.ppf([0.995, 0.005], 9)
    np.testing.assert_allclose(result.variance_interval(0.99), [[low, 4], [high, 4]])
    np.testing.assert_allclose(result.sd_interval(0.99), np.sqrt([[low, 4], [high, 4]]))


@pytest.mark.parametrize(("method", "note"), [("matched", USE_SATTERTHWAITE), ("calibrated", "")])
def test_the_interval_for_a_variance_has_its_own_note(method, note):
    assert combine_variances([9, 1], [4, 20], method=method, interval=True).note == note


def test_differences_follow_satterthwaites_formula():
    terms = np.array([[9, -1], [9, -4], [1, -4], [3, -3], [9, 1]])
    with pytest.warns(UndefinedWarning, match="not positive") as caught:
        result = combine_variances(
            abs(terms), [5, 12], np.sign(terms), method="satterthwaite", signed=True
        )
    total = terms.sum(axis=1)
    positive = np.where(total > 0, total, np.nan)
    assert caught[0].filename == __file__
    np.testing.assert_allclose([result.estimate, result.se**2], [total, positive])
    np.testing.assert_allclose(result.df, positive**2 / (terms**2 / [5, 12]).sum(axis=1))
    assert list(result.note) == [DIFFERENCE, f"{DIFFERENCE} {CANCELS}", "", "", ""]
    assert [bool(reason) for reason in result.reason] == list(total <= 0)


def test_signed_weights_need_satterthwaites_method():
    with pytest.raises(EffdfError, match="need the method satterthwaite"):
        combine_variances([9, 1], 5, [1, -1], signed=True)
