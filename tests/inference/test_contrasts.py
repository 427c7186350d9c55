"""Contrasts and pairs among several samples, and samples that have labels."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

from effdf import EffdfError, Summary, UndefinedWarning, effective_df, pool, welch_test
from effdf.estimators import METHODS

RNG = np.random.default_rng(0)
SAMPLES = {name: RNG.normal(k, k + 1, 4 + 2 * k) for k, name in enumerate("abcd")}
C = np.array([-3, -1, 1, 3])


@pytest.mark.parametrize("method", [name for name in METHODS if name != "johnson_rust"])
def test_a_contrast_is_a_sum_of_the_sample_variances(method):
    means, variances, n = np.array([[x.mean(), x.var(ddof=1), len(x)] for x in SAMPLES.values()]).T
    result = welch_test(*SAMPLES.values(), contrast=C, method=method)
    df = effective_df(variances, n - 1, C**2 / n, method=method)
    assert [result.estimate, result.se**2, result.df] == pytest.approx(
        [C @ means, C**2 @ (variances / n), df]
    )
    assert welch_test(SAMPLES, contrast=C / 1e200, method=method).df == pytest.approx(df)


@pytest.mark.parametrize("alternative", ["two-sided", "less", "greater"])
def test_a_contrast_of_two_among_several_is_welchs_test(alternative):
    options = {"method": "satterthwaite", "alternative": alternative, "null": -2}
    result = welch_test(SAMPLES | {"e": [np.nan]}, contrast={"d": -1, "b": 1}, **options)
    expected = stats.ttest_ind(
        SAMPLES["b"] + 2, SAMPLES["d"], equal_var=False, alternative=alternative
    )
    assert [result.statistic, result.pvalue, result.df] == pytest.approx([*expected, expected.df])
    assert result.confidence_interval() == pytest.approx(
        np.array(expected.confidence_interval()) - 2
    )


def test_a_contrast_pairs_by_label():
    shuffled = pd.Series(C, list(SAMPLES))[::-1]
    for contrast in (shuffled, shuffled.to_dict(), xr.DataArray(shuffled), pd.Series(C)):
        assert welch_test(SAMPLES, contrast=contrast).df == welch_test(SAMPLES, contrast=C).df


def test_coefficients_that_do_not_cancel_get_a_note():
    assert "do not add up to zero" in welch_test(SAMPLES, contrast={"a": 1, "b": 1}).note
    assert "add up" not in welch_test(SAMPLES, contrast=[1, -1 / 3, -1 / 3, -1 / 3]).note


def test_pairs_agree_with_scipys_games_howell():
    expected, upper = stats.tukey_hsd(*SAMPLES.values(), equal_var=False), np.triu_indices(4, 1)
    table = welch_test(SAMPLES, pairs=True, method="satterthwaite").to_frame()
    assert list(table["x"] + table["y"]) == ["ab", "ac", "ad", "bc", "bd", "cd"]
    np.testing.assert_allclose(table["estimate"], expected.statistic[upper])
    np.testing.assert_allclose(table["adjusted_pvalue"], expected.pvalue[upper])
    with pytest.warns(UndefinedWarning):
        more = welch_test(SAMPLES | {"e": [1]}, pairs=True, method="satterthwaite").to_frame()
    np.testing.assert_allclose(more["adjusted_pvalue"].dropna(), expected.pvalue[upper])


def test_a_one_sided_pair_is_adjusted_only_in_its_direction():
    both, less = (welch_test(SAMPLES, pairs=True, alternative=a) for a in ("two-sided", "less"))
    np.testing.assert_allclose(
        less.adjusted_pvalue, np.where(both.estimate < 0, both.adjusted_pvalue, 1)
    )


@pytest.mark.parametrize(
    ("samples", "options", "message"),
    [
        ([SAMPLES], {}, "give contrast or pairs"),
        ([[1, 2]], {}, "two or more samples"),
        ([SAMPLES], {"contrast": [1, -1]}, "needs 4 coefficients"),
        ([SAMPLES], {"contrast": {"a": 0}}, "not all zero"),
        ([SAMPLES], {"contrast": {"z": 1}}, "names 'z'"),
        ([SAMPLES | {"e": [np.inf]}], {"pairs": True}, r"x\['e'\]\[0\] is inf"),
    ],
)
def test_bad_input(samples, options, message):
    with pytest.raises(EffdfError, match=message):
        welch_test(*samples, **options)


X, Y = (pd.DataFrame(RNG.uniform(1, 9, (5, 3)), range(k, k + 5), [*"pqr"]) for k in (3, 20))
REVERSED = Y.iloc[:, ::-1]


def test_the_columns_of_two_samples_pair_by_label():
    expected = welch_test(X.to_numpy(), Y.to_numpy()).pvalue
    summary = Summary(REVERSED.mean(), Y.std(), 5)
    for y in (REVERSED, summary):
        assert welch_test(X, y).pvalue == pytest.approx(expected)
    x, y = xr.DataArray(X, dims=["mouse", "gene"]), xr.DataArray(REVERSED.T, dims=["gene", "rat"])
    assert welch_test(x, y, axis="mouse").pvalue == pytest.approx(expected)
    with pytest.raises(EffdfError, match="y has 'z', but x does not"):
        welch_test(X, Y.rename(columns={"q": "z"}))


def test_pooled_estimates_variances_and_df_pair_by_label():
    expected = pool(X.to_numpy(), Y.to_numpy(), df=[10, 20, 30]).df
    dfs = pd.Series({"q": 20, "r": 30, "p": 10})
    assert pool(X, REVERSED, df=dfs).df == pytest.approx(expected)
    x, y = (xr.DataArray(frame, dims=["m", "term"]) for frame in (X, REVERSED))
    assert pool(x.T, y, df=xr.DataArray(dfs, dims="term"), axis="m").df == pytest.approx(expected)
