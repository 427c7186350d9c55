import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from effdf import EffdfError, Summary, UndefinedWarning, welch_test
from effdf.study.paper.examples import SLEEP

samples = st.lists(st.integers(-1000, 1000), min_size=2, max_size=12, unique=True)
alternatives = st.sampled_from(["two-sided", "less", "greater"])


def test_sleep_data_against_r():
    result = welch_test(*SLEEP, method="satterthwaite")
    assert result.statistic == pytest.approx(-1.8608, abs=5e-5)
    assert result.df == pytest.approx(17.776, abs=5e-4)
    assert result.pvalue == pytest.approx(0.07939, abs=5e-6)
    assert welch_test(*SLEEP).df == pytest.approx(19.322254, abs=5e-7)


@pytest.mark.parametrize(("method", "df"), [("satterthwaite", 35.1098), ("corrected", 36.2258)])
def test_summaries_against_stata(method, df):
    result = welch_test(Summary(0, 0.3001298, 20), Summary(1, 0.5983722, 24), method=method)
    assert result.df == pytest.approx(df, abs=5e-5)


@pytest.mark.parametrize("scale", [1, 1e-150, 1e150, 1e-300, 1e300])
def test_extreme_scales(scale):
    x, y = np.array([2, 4, 9]) * scale, np.array([5, 6, 8, 13]) * scale
    result = welch_test(x, y)
    classical = welch_test(x, y, method="satterthwaite")
    found = [result.statistic, result.df, result.satterthwaite_df, classical.pvalue]
    assert found == pytest.approx([-1.095445, 5.745728, 4.418182, 0.329411], abs=5e-7)


def test_one_constant_sample():
    result = welch_test([4.1] * 3, [3.2, 3.9, 4.4, 3.0, 3.6], method="satterthwaite")
    assert result.df == 4
    assert result.pvalue == pytest.approx(0.127046, abs=5e-7)


@pytest.mark.parametrize(
    ("x", "y", "why"),
    [
        ([7, 7, 7], [9, 9, 9], "constant"),
        ([0.1] * 3, [0.7] * 7, "constant"),
        ([1], [2, 3], "fewer than two"),
        ([], [2, 3], "fewer than two"),
        ([1, np.nan, 3], [2, 3], "NaN"),
    ],
)
def test_undefined_with_a_reason(x, y, why):
    with pytest.warns(UndefinedWarning, match=why) as caught:
        result = welch_test(x, y)
    assert caught[0].filename == __file__
    assert np.isnan([result.df, result.pvalue, *result.confidence_interval()]).all()
    assert why in result.reason


def test_other_rows_still_get_answers():
    with pytest.warns(UndefinedWarning, match="constant"):
        result = welch_test([[7, 7, 7], [2, 4, 9]], [[9, 9, 9, 9], [5, 6, 8, 13]], axis=1)
    np.testing.assert_allclose(result.df, [np.nan, 5.745728], atol=5e-7)
    assert list(result.to_frame()["reason"]) == ["Both samples are constant.", ""]


@given(samples, samples, alternatives, st.floats(0.5, 0.999))
def test_agrees_with_scipy(x, y, alternative, level):
    ours = welch_test(x, y, method="satterthwaite", alternative=alternative)
    theirs = stats.ttest_ind(x, y, equal_var=False, alternative=alternative)
    np.testing.assert_allclose(
        [ours.statistic, ours.df, ours.pvalue, *ours.confidence_interval(level)],
        [theirs.statistic, theirs.df, theirs.pvalue, *theirs.confidence_interval(level)],
        rtol=1e-9,
        atol=1e-9,
    )


@pytest.mark.parametrize("axis", [0, 1, -1, None])
def test_axis_and_omitted_nan_agree_with_scipy(axis):
    x, y = np.random.default_rng(0).normal(size=(2, 5, 6, 7))
    x[1, 2, 3] = y[0, 0, 0] = np.nan
    ours = welch_test(x, y, axis=axis, nan_policy="omit", method="satterthwaite")
    theirs = stats.ttest_ind(x, y, axis=axis, nan_policy="omit", equal_var=False)
    np.testing.assert_allclose([ours.df, ours.pvalue], [theirs.df, theirs.pvalue], rtol=1e-10)


@given(samples, samples, st.integers(-290, 290))
def test_invariant_to_scale_and_order(x, y, power):
    result = welch_test(x, y)
    other = welch_test(np.array(y[::-1]) * 10.0**power, np.sort(x) * 10.0**power)
    assert [other.df, -other.statistic] == pytest.approx([result.df, result.statistic], abs=1e-8)


def test_kinds_of_input():
    x, y = [2_000_000_000, -2_000_000_000, 5], [7, 1_900_000_000, 11, 3]
    expected = welch_test(np.array(x, float), np.array(y, float)).pvalue
    assert welch_test(np.array(x, np.int32), np.array(y, np.int32)).pvalue == expected
    gappy = pd.Series([*x, None], dtype="Int64")
    assert welch_test(gappy, pd.Series(y), nan_policy="omit").pvalue == pytest.approx(expected)
    assert welch_test(np.ma.masked_equal([*x, 9], 9), y).pvalue == pytest.approx(expected)
    summary = Summary(np.mean(x), np.std(x, ddof=1), 3)
    assert pickle.loads(pickle.dumps(welch_test(summary, y))).pvalue == pytest.approx(expected)


@pytest.mark.parametrize(
    ("x", "options", "message"),
    [
        ([1, np.nan], {"nan_policy": "raise"}, r"x\[1\] is nan"),
        ([1, np.inf], {}, r"x\[1\] is inf"),
        (Summary(1, -1, 5), {}, "x.sd is -1"),
        ([1, 2], {"nan_policy": "drop"}, "nan_policy"),
        ([1, 2], {"alternative": "both"}, "alternative"),
    ],
)
def test_bad_input(x, options, message):
    with pytest.raises(EffdfError, match=message):
        welch_test(x, [1, 2, 4], **options)
