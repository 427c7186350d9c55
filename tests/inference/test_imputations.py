import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from effdf import EffdfError, UndefinedWarning, pool

SPREAD = ([10, 12, 11, 15], [4, 5, 6, 5])
IDENTICAL = ([0.1] * 4, [5] * 4)


def test_against_mice():
    result = pool([-1.5457, -1.428], np.square([0.9723, 1.041]), df=23, method="barnard_rubin")
    assert result.df == pytest.approx(20.97025, abs=5e-6)


@pytest.mark.parametrize(
    ("data", "df", "method", "expected"),
    [
        (SPREAD, np.inf, "rubin", 10.346939),
        (SPREAD, np.inf, "barnard_rubin", 10.346939),
        (SPREAD, np.inf, "matched", 17.244898),
        (SPREAD, 30, "barnard_rubin", 5.762737),
        (SPREAD, 30, "matched", 14.394331),
        (IDENTICAL, 30, "barnard_rubin", 28.181818),
        (IDENTICAL, 30, "satterthwaite", 30),
        (IDENTICAL, 30, "matched", 29.776675),
    ],
)
def test_known_values(data, df, method, expected):
    result = pool(*data, df=df, method=method)
    assert result.df == pytest.approx(expected, abs=5e-7)
    assert ("assumed to be infinite" in result.note) == np.isinf(df)


@pytest.mark.parametrize("method", ["matched", "rubin", "barnard_rubin"])
def test_infinite_df_give_normal_quantiles(method):
    result = pool(*IDENTICAL, method=method)
    assert result.df == np.inf
    assert result.confidence_interval() == pytest.approx(stats.norm(0.1, 5**0.5).interval(0.95))
    assert result.pvalue == pytest.approx(2 * stats.norm.sf(0.1 / 5**0.5))


@given(st.permutations(range(4)), st.integers(-150, 150))
def test_invariant_to_scale_and_order(order, power):
    estimates, variances = np.array(SPREAD)[:, order]
    result = pool(estimates * 10.0**power, variances * 100.0**power, df=30)
    assert (result.df, result.statistic) == pytest.approx((14.394331, 12 / (65 / 6) ** 0.5))


def test_columns_are_separate_parameters():
    estimates, variances = (pd.DataFrame({"a": a, "b": a}) for a in SPREAD)
    assert pool(estimates, variances, df=[np.inf, 30]).df == pytest.approx([17.244898, 14.394331])


@pytest.mark.parametrize(
    ("data", "why"),
    [(([1], [2]), "two imputations"), (([1, 1], [0, 0]), "zero"), (([1, 2], [0, 0]), "observed")],
)
def test_undefined(data, why):
    with pytest.warns(UndefinedWarning, match=why):
        assert np.isnan(pool(*data, df=10, method="barnard_rubin").pvalue)


@pytest.mark.parametrize(
    ("variances", "options", "message"),
    [
        ([1, -1], {}, r"variances\[1\] is -1"),
        ([1], {}, "shape"),
        ([1, 1], {"df": 0}, "df is 0"),
        ([1, 1], {"method": "mice"}, "barnard_rubin"),
    ],
)
def test_bad_input(variances, options, message):
    with pytest.raises(EffdfError, match=message):
        pool([1, 2], variances, **options)
