from functools import partial

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg, stats

from effdf import EffdfError, UndefinedWarning, brr, effective_df, from_replicates, jackknife

SIGNS = [[1, 1, 1], [1, -1, -1], [-1, -1, 1], [-1, 1, -1]]
deviations = st.lists(st.integers(-99, 99).filter(bool), min_size=2, max_size=7).map(np.array)


def test_paired_jackknife_is_the_formula_of_the_paper():
    d = np.array([3.0, -4, 1, 12, 2])
    result = jackknife(50, 50 + d, method="optimal")
    assert result.se**2 == pytest.approx(174)
    assert result.df == pytest.approx(3 / (1 + 2.69 / 5) * 174**2 / (d**4).sum())


def test_zones_without_the_group_do_not_count():
    replicates = np.full(75, 0.3)
    replicates[:6] += [1, 2, -1, 3, 1, -2]
    replicates[10] = 0.1 + 0.2  # differs from 0.3 by rounding alone
    assert jackknife(0.3, replicates).df == pytest.approx(effective_df([1, 4, 1, 9, 1, 4], 1))


def test_two_replicates_per_zone_do_not_double_the_df():
    d = np.array([3.0, -4, 1, 12, 2])
    one, two = jackknife(0, d), jackknife(0, d, -d)
    assert (two.se, two.df) == pytest.approx((one.se, one.df))
    assert jackknife(0, [3, 0], [1, 2]).se ** 2 == pytest.approx(7)


def test_delete_one_gives_the_standard_error_of_a_mean():
    x = np.array([1.0, 4, 5, 7, 8])  # one value equals the mean, and still counts
    result = jackknife(x.mean(), (x.sum() - x) / 4, design="delete_one")
    assert result.se == pytest.approx(stats.sem(x))
    assert result.df == pytest.approx(effective_df((x - 5) ** 2, 1))


def test_replicates_that_do_not_vary():
    with pytest.warns(UndefinedWarning, match="do not vary"):
        result = jackknife([5, 5], [[5, 6], [5, 3]])
    assert np.isnan(result.confidence_interval().low).tolist() == [True, False]


@pytest.mark.parametrize("fay", [0, 0.5])
def test_brr_example(fay):
    result = brr(0, np.array([-8, 10, -30, 28]) * (1 - fay), SIGNS, fay=fay)
    found = [result.se**2, result.satterthwaite_df, result.df]
    assert found == pytest.approx([462, 1.521101, 2.612579], abs=5e-7)


@given(deviations, st.integers(-290, 290))
def test_brr_of_a_linear_statistic_is_the_jackknife_at_any_scale_and_order(d, power):
    signs = linalg.hadamard(8)[:, 1 : len(d) + 1]
    expected = jackknife(0, d)
    scale = 10.0**power
    for result in brr(0, signs @ d * scale, signs), jackknife(0, d[::-1] * scale):
        assert (result.se / scale, result.df) == pytest.approx((expected.se, expected.df))


def test_contrasts_must_carry_the_variance():
    with pytest.warns(UndefinedWarning, match="under half"):
        assert np.isnan(brr(0, [-8, 10, -30, 28], np.array(SIGNS)[:, :2]).df)
    assert "under 90%" in brr(0, [-8, 10, -30, 28], np.array(SIGNS)[:, [0, 2]]).note


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: brr(0, [1, 2, 3, 4], [[1, 1], [1, 1], [1, -1], [-1, -1]]), "not orthogonal"),
        (lambda: brr(0, [1, 2, 3], SIGNS), "one row for each of the 3"),
        (lambda: brr(0, [1, 2], [[1], [0]]), r"signs\[1, 0\] is 0"),
        (lambda: brr(0, [1, 2, 3, 4], SIGNS, fay=1), "fay is 1"),
        (lambda: jackknife(0, []), "empty"),
        (lambda: jackknife(0, [1, 2], [1]), "complements"),
        (lambda: jackknife([0, 0, 0], [[1, 2]]), "shapes do not match"),
        (lambda: jackknife(0, [1, 2], design="sdr"), "design"),
        (lambda: from_replicates(0, [1, 2], design="pairs"), "must be one of jk2"),
        (lambda: from_replicates(0, [1], design="bootstrap"), "at least two replicates"),
        (lambda: from_replicates(0, [1, 2], design="jkn"), "each replicate's stratum, or scale"),
        (lambda: from_replicates(0, [1, 2], design="jkn", strata=[1]), "one label for each"),
        (lambda: from_replicates(0, [1, 2], design="jkn", strata=[1, 2]), "at least two"),
        (lambda: from_replicates(0, [1, 2, 3], design="jk2", strata=[1] * 3), "one or two"),
        (lambda: from_replicates(0, [1, 2], design="sdr", strata=[1, 1]), "strata applies"),
        (lambda: from_replicates(0, [1, 2, 3, 4], design="jk2", signs=SIGNS), "signs applies"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(EffdfError, match=message):
        call()


def test_a_delete_one_jackknife_says_when_its_df_are_too_many():
    assert "exceed the n − 1" in jackknife(2, [1, 2, 4], design="delete_one").note
    assert jackknife(2, [1, 2, 4], design="delete_one", method="satterthwaite").df <= 2 + 1e-12


@pytest.mark.parametrize(
    ("options", "factor"),
    [
        ({"design": "sdr"}, 4 / 4),
        ({"design": "bootstrap"}, 1 / 3),
        ({"design": "bootstrap", "scale": 1 / 4}, 1 / 4),
        ({"design": "brr", "fay": 0.3}, 1 / (4 * 0.7**2)),
    ],
)
def test_designs_without_components_have_the_conventional_df(options, factor):
    result = from_replicates(100, [92, 110, 70, 128], **options)
    assert (result.se**2, result.df, result.design_df) == pytest.approx((1848 * factor, 3, 3))
    assert (result.df_estimated, "not estimated" in result.note) == (False, True)


def test_stated_designs_agree_with_jackknife_and_brr():
    d = np.array([[-8, 10, -30, 28], [3, 0, -1, -2]]).T
    for expected, options in [
        (jackknife(0, d), {"design": "jk2"}),
        (jackknife(0, d[:2], d[2:]), {"design": "jk2", "strata": list("abab")}),
        (brr(0, d, SIGNS, fay=0.5), {"design": "brr", "signs": SIGNS, "fay": 0.5}),
    ]:
        rows = from_replicates(0, d, **options).to_frame()
        assert rows.loc[:, :"note"].equals(expected.to_frame())


@given(deviations)
def test_jk1_has_no_more_than_r_minus_one_df(d):
    R, result = len(d), from_replicates(0, d, design="jk1")
    assert result.se**2 == pytest.approx((R - 1) / R * (d**2).sum())
    assert result.df == pytest.approx(min(effective_df(d**2, (R - 1) / R), R - 1))


@pytest.mark.parametrize("design", ["jk2", "paired", "jk1", "delete_one"])
def test_a_design_has_one_meaning_in_both_functions(design):
    first, second = (f(5, [7, 4, 5.5, 1], design=design) for f in (jackknife, from_replicates))
    assert (first.se, first.df) == (second.se, second.df)


@pytest.mark.parametrize(
    "function",
    [jackknife, partial(brr, signs=SIGNS), partial(from_replicates, design="bootstrap")],
)
def test_a_one_sided_test_against_any_null(function):
    result = function(5, [7, 4, 5.5, 1], alternative="greater", null=2)
    assert result.pvalue == pytest.approx(stats.t.sf(3 / result.se, result.df))


def test_labelled_replicates_are_paired_by_label():
    replicates = pd.DataFrame({"a": [7, 4, 5.5, 1], "b": [30, 22, 18, 21]}, list("wxyz"))
    estimate, signs = pd.Series({"a": 5, "b": 20}), pd.DataFrame(SIGNS, replicates.index)
    strata, mixed = pd.Series([1, 1, 2, 2], replicates.index), list("yzxw")
    for function, name, other in [
        (jackknife, "complements", replicates * 1.1),
        (brr, "signs", signs),
        (partial(from_replicates, design="jkn"), "strata", strata),
        (partial(from_replicates, design="sdr"), "scale", strata),
    ]:
        plain = function(estimate.to_numpy(), replicates.to_numpy(), **{name: other.to_numpy()})
        result = function(estimate[::-1], replicates, **{name: other.loc[list("ywxz")]})
        assert [*result.se, *result.df] == pytest.approx([*plain.se, *plain.df])
    with pytest.raises(EffdfError, match="labels do not match"):
        jackknife(estimate.rename({"b": "c"}), replicates.loc[mixed])
