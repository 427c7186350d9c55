"""A stated design is checked against the weights, and no advice leads to a wrong answer."""

import re

import numpy as np
import pandas as pd
import pytest

from effdf import (
    EffdfError,
    UndefinedWarning,
    effective_df,
    from_replicates,
    survey_mean,
    survey_statistic,
)

KINDS = ["jk2", "jk1", "jkn", "pairs", "brr 0", "brr 0.3", "brr 0.8", "sdr", "bootstrap"]
STATED = [{}, *({"design": name} for name in ("jk2", "jk1", "jkn", "sdr", "bootstrap"))]
STATED += [{"fay": fay} for fay in (0, 0.3, 0.5, 0.8)]
COLUMNS = {"weight": "w", "replicates": "r"}


def replicates(data):
    return list(data.filter(regex=r"^r\d"))


def deviations(data):
    means = [np.average(data["pv1"], weights=data[name]) for name in ["w", *replicates(data)]]
    return np.array(means[1:]) - means[0]


def summary(result):
    return np.array([result.estimate, result.se, result.df])


def advised(error):
    """The keywords that a refusal names."""
    design, fay = re.search(r"design='(\w+)'(?:, fay=([\d.]+))?\.", str(error)).groups()
    assert "--" not in str(error)
    return {"design": design, "fay": fay and float(fay)}


@pytest.mark.parametrize("calibrated", [False, True])
@pytest.mark.parametrize("kind", KINDS)
def test_any_stated_design_gives_the_right_answer_or_names_the_right_design(
    survey, kind, calibrated
):
    data, options = survey(kind, strata=20, calibrated=calibrated)
    right = survey_mean(data, "pv1", **options)
    for stated in STATED:
        try:
            result = survey_mean(data, "pv1", **COLUMNS, **stated)
        except EffdfError as error:
            result = survey_mean(data, "pv1", **COLUMNS, **advised(error))
        else:
            assert stated or kind == "jk2"
        # Weights can pass for those of another design only if its factor is R/(R − 1) or less away.
        assert result.se**2 == pytest.approx(right.se**2, rel=1.0001 / (right.replicates - 1))


@pytest.mark.filterwarnings("ignore::effdf.UndefinedWarning")
@pytest.mark.parametrize("kind", KINDS)
def test_calibration_is_no_contradiction_in_any_subgroup(survey, kind):
    data, options = survey(kind, seed=1, calibrated=True)
    for by in ("region", "zone", "school", ["zone", "sex"]):
        assert survey_mean(data, "pv1", by=by, **options).n.sum() == len(data)


@pytest.mark.parametrize(
    ("first", "second"), [("jk2", "pairs"), ("jk2", "jk1"), ("brr 0.5", "brr 0.3")]
)
def test_each_country_is_checked(survey, first, second):
    (one, options), (two, _) = survey(first, strata=24), survey(second, strata=12, size=6)
    if "brr" in first:
        one, _ = survey(first, strata=12, size=60)
    both = pd.concat([one.assign(country="A"), two.assign(country="B")])
    for stated in ({"by": "country"}, {"gap": "country"}):
        with pytest.raises(EffdfError, match=r"for country = 'B' do not fit.* apart") as refusal:
            survey_mean(both, "pv1", **options, **stated)
        assert advised(refusal.value)["design"] == second.replace("pairs", "jkn").split()[0]
    # No one design is right for the two together, so none is accepted and none is advised.
    both = pd.concat([one, survey(second, strata=12, size=60)[0]])
    for stated in STATED:
        with pytest.raises(EffdfError) as refusal:
            survey_mean(both, "pv1", **COLUMNS, **stated)
        assert "look like" not in str(refusal.value)


def test_countries_may_have_their_own_strata(survey):
    for kinds in [("jkn", "pairs"), ("brr 0.5", "brr 0.5")]:
        one, options = survey(kinds[0])
        two, _ = survey(kinds[1], seed=1, strata=18 if kinds[1] == "pairs" else 12)
        two[replicates(two)] = np.random.default_rng(0).permutation(two[replicates(two)], axis=1)
        both = pd.concat([one.assign(country="A"), two.assign(country="B")])
        apart = [summary(survey_mean(data, "pv1", **options)) for data in (one, two)]
        together = survey_mean(both, "pv1", by="country", **options)
        assert summary(together) == pytest.approx(np.transpose(apart))


@pytest.mark.parametrize("size", [4, 60])
def test_countries_with_different_jackknife_strata_are_not_pooled(survey, size):
    (pairs, options), (fours, _) = survey("pairs"), survey("pairs", seed=1, size=size)
    factors = np.where(np.kron(np.eye(6), np.ones((4, 4))), (1 - np.eye(24)) * 4 / 3, 1)
    fours[replicates(fours)] = fours[["w"]].to_numpy() * factors[fours["school"]]
    both = pd.concat([pairs.assign(country="A"), fours.assign(country="B")])
    assert list(survey_mean(both, "pv1", by="country", **options).design_df) == [12, 18]
    for gap in (None, "country"):
        with pytest.raises(EffdfError, match=r"share .*strat"):
            survey_mean(both, "pv1", gap=gap, **options)


def test_a_prefix_that_cuts_into_the_numbers_is_refused(survey):
    data, _ = survey("jk2", strata=20)
    data = data.rename(columns={f"r{h}": f"SRWT{h:02}" for h in range(1, 21)})
    with pytest.raises(EffdfError, match=r"leaves out 11 columns, SRWT10 to SRWT20.* 'SRWT'"):
        survey_mean(data, "pv1", weight="w", replicates="SRWT0")
    assert survey_mean(data, "pv1", weight="w", replicates="SRWT").replicates == 20
    some = survey_mean(data, "pv1", weight="w", replicates=[f"SRWT0{h}" for h in range(1, 10)])
    assert "wrong if columns of replicate weights are missing" in some.note


def test_blanks_for_weights_of_zero_are_refused(survey):
    data, options = survey("jk2")
    blank = data.replace({name: {0: np.nan} for name in replicates(data)})
    with pytest.raises(EffdfError, match=r"row 0, column r1\. If a blank stands for a weight of 0"):
        survey_mean(blank, "pv1", **options)
    filled = survey_mean(blank, "pv1", blank_as_zero=True, **options)
    assert summary(filled) == pytest.approx(summary(survey_mean(data, "pv1", **options)))
    data.loc[0, replicates(data)] = np.nan
    assert survey_mean(data, "pv1", **options).n == len(data) - 1


@pytest.mark.parametrize("decimals", [15, 1])
def test_a_wrong_fay_factor_is_refused_with_the_one_seen(survey, decimals):
    data, _ = survey("brr 0.3")
    with pytest.raises(EffdfError, match=r"a Fay factor of about 0\.3\. "):
        survey_mean(data.round(decimals), "pv1", fay=0.25, **COLUMNS)


def test_strata_of_three_units_are_no_contradiction(survey):
    data, options = survey("brr 0.5")
    triple, names = data["zone"] < 3, replicates(data)
    size = np.where(data["unit"] == 1, 2**0.5, 0.5**0.5)[:, None]
    weights = data[["w"]].to_numpy() + (data[names] - data[["w"]].to_numpy()) * size
    data.loc[triple, names] = weights[triple]
    data = pd.concat([data, data[triple & (data["unit"] == 0)]])
    assert survey_mean(data, "pv1", by="zone", **options).df == pytest.approx(1)
    assert survey_mean(data, "pv1", **options).df_estimated


@pytest.mark.parametrize("kind", KINDS)
def test_factors_give_the_answer_of_weights(survey, kind):
    data, options = survey(kind)
    factors = data.assign(**{name: data[name] / data["w"] for name in replicates(data)})
    seen, told = (survey_mean(factors, "pv1", factors=f, **options) for f in (None, True))
    assert summary(seen) == pytest.approx(summary(survey_mean(data, "pv1", **options)))
    assert told.se == seen.se
    assert ["as factors" in result.note for result in (seen, told)] == [True, False]
    for table, wrong in [(data, True), (factors, False)]:
        with pytest.raises(EffdfError, match=f"factors is {wrong}, but"):
            survey_mean(table, "pv1", factors=wrong, **options)


def test_a_statistic_gets_weights_where_the_columns_are_factors(survey):
    data, options = survey("jk2")
    factors = data.assign(**{name: data[name] / data["w"] for name in replicates(data)})
    total = survey_statistic(factors, "pv1", lambda rows, w: w @ rows["value"], **options)
    deviations = data["pv1"] @ data[replicates(data)] - data["pv1"] @ data["w"]
    assert total.se == pytest.approx(np.linalg.norm(deviations))


def test_replicates_of_another_weight_are_refused(survey):
    data, options = survey("brr 0.5")
    other = data["w"] / (5 + data["school"])
    with pytest.raises(EffdfError, match=r"times the full weight, so they belong to another"):
        survey_mean(data.assign(w=other), "pv1", **options)


@pytest.mark.parametrize("kind", KINDS)
def test_replicates_on_another_scale_give_the_same_answer(survey, kind):
    data, options = survey(kind)
    result = survey_mean(data.assign(w=data["w"] / 5), "pv1", **options)
    assert summary(result) == pytest.approx(summary(survey_mean(data, "pv1", **options)))
    assert "times the full weight in every record" in result.note


def test_records_that_move_by_a_fifth_are_reweighted(survey):
    data, options = survey("jk2", strata=20)
    faint, names = data["zone"] < 3, replicates(data)
    data.loc[faint, names] = 0.2 * data[names] + 0.8 * data[["w"]].to_numpy()
    result = survey_mean(data, "pv1", **options)
    assert "No replicate reweights" not in result.note
    assert result.df == pytest.approx(effective_df(deviations(data) ** 2, 1))
    own = survey_mean(data.assign(faint=faint), "pv1", by="faint", **options)
    assert own.se[1] ** 2 == pytest.approx((deviations(data[faint]) ** 2).sum())
    with pytest.raises(EffdfError, match=r"about 0\.2 times the right one"):
        survey_mean(data[faint], "pv1", **options)
    scaled = survey_mean(data[faint], "pv1", scale=25, **options)
    assert scaled.se == pytest.approx(5 * own.se[1])


def test_negative_replicate_weights(survey):
    data, options = survey("sdr")
    data.loc[::40, "r3"] *= -1
    expected = np.sqrt(4 * np.mean(deviations(data) ** 2))
    assert survey_mean(data, "pv1", **options).se == pytest.approx(expected)


def test_units_coded_one_and_two(survey):
    data, zones = survey("jk2")[0], {"weight": "w", "zone": "zone", "unit": "unit"}
    result = survey_mean(data.assign(unit=data["unit"] + 1), "pv1", **zones)
    assert summary(result) == pytest.approx(summary(survey_mean(data, "pv1", **zones)))
    assert "coded 1 and 2" in result.note
    with pytest.raises(EffdfError, match="is 2, but must be 0 or 1"):
        survey_mean(data.assign(unit=data["unit"] + data["zone"] % 2), "pv1", **zones)


def test_two_columns_for_each_zone(survey):
    data, _ = survey("pairs")
    zones = survey_mean(data, "pv1", weight="w", zone="zone", unit="unit", per_zone=2)
    for stated in ({"design": "jk2", "per_zone": 2}, {"design": "jkn"}):
        result = survey_mean(data, "pv1", **COLUMNS, **stated)
        assert [*summary(result), result.design_df] == pytest.approx([*summary(zones), 12])


def test_jkn_has_a_component_for_each_stratum(survey):
    data, options = survey("jkn")
    strata = data.groupby("school")["zone"].first().to_numpy()
    n = np.bincount(strata)
    squares = np.bincount(strata, deviations(data) ** 2) * (n - 1) / n
    result = survey_mean(data, "pv1", **options)
    assert result.df == pytest.approx(effective_df(squares, n - 1))
    given = from_replicates(0, deviations(data), design="jkn", strata=strata)
    assert (given.se, given.df, given.design_df) == pytest.approx((result.se, result.df, 24))


@pytest.mark.parametrize(("kind", "schools", "df"), [("jk1", [0, 5], 1), ("jkn", [5, 6], 2)])
def test_a_subgroup_has_no_more_df_than_its_schools_give(survey, kind, schools, df):
    data, options = survey(kind)
    data["few"] = data["school"].isin(schools)
    for result in (
        survey_mean(data, "pv1", by="few", **options),
        survey_mean(data[data["few"]], "pv1", **options),
    ):
        assert np.ravel(result.df)[-1] <= df


def test_hidden_strata_need_a_scale(survey):
    data, options = survey("jkn", size=4, calibrated=True)
    with pytest.raises(EffdfError, match=r"design='jkn' with .* as scale"):
        survey_mean(data, "pv1", **options)
    n = data.groupby("zone")["school"].transform("nunique").groupby(data["school"]).first()
    result = survey_mean(data, "pv1", scale=(n - 1) / n, **options)
    assert result.se**2 == pytest.approx((n - 1) / n @ deviations(data) ** 2)
    assert not result.df_estimated


def test_weights_that_never_move_give_the_true_cause(survey):
    data, _ = survey("jk2")
    with pytest.warns(UndefinedWarning, match="No replicate reweights"):
        survey_mean(data.assign(**dict.fromkeys(replicates(data), data["w"])), "pv1", **COLUMNS)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"design": "jk3"}, "must be one of jk2, jk1"),
        ({"design": "sdr", "fay": 0.5}, "fay applies to the design brr"),
        ({"scale": [1, 1]}, "one for each of the 12 replicates"),
        ({"scale": -1}, "scale is -1"),
        ({"weight": None}, "or give a study"),
        ({"design": "taylor"}, "needs strata and psu"),
        ({"strata": "zone"}, "or else either"),
        ({"lonely": "adjust"}, "with strata and psu"),
        ({"df": np.nan}, "df is nan"),
        ({"df": 0}, "df is 0"),
        ({"df": 5, "method": "calibrated"}, "but not both"),
        ({"icc": 2}, "icc is 2"),
        ({"method": "working_model", "constant": 1}, "has none"),
        ({"link_error": 1}, "give gap"),
        ({"interval": "korn_graubard"}, "is for a share"),
        ({"per_zone": 3}, "per_zone is 3"),
        ({"replicates": ["r1", "r1"]}, "different columns"),
        ({"replicates": None, "zone": "zone", "unit": "unit", "design": "jkn"}, "needs replicate"),
    ],
)
def test_bad_options(survey, options, message):
    with pytest.raises(EffdfError, match=message):
        survey_mean(survey("jk2")[0], "pv1", **COLUMNS | options)


def test_weights_near_1_are_not_taken_for_factors(survey):
    """The replicates average 1.1, which is nearer to 1 than to the full weight, but not clearly."""
    data, options = survey("sdr")
    columns = {name: 1.1 * data[name] / data["w"] for name in replicates(data)}
    assert "as factors" not in survey_mean(data.assign(**columns, w=1.25), "pv1", **options).note
    assert "as factors" in survey_mean(data.assign(**columns, w=1.5), "pv1", **options).note


def test_rounding_does_not_hide_another_scale(survey):
    data, options = survey("jk2")
    for name in replicates(data):
        data[name] = data[name].mask(data["zone"] < 3, data["w"])
    rounded = survey_mean(data.assign(w=(data["w"] / 5).round(2)), "pv1", **options)
    assert rounded.se == pytest.approx(survey_mean(data, "pv1", **options).se, rel=0.01)
