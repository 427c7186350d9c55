"""The statistics against each other and against closed forms, and where they have no answer."""

from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from threadpoolctl import threadpool_info

from effdf import (
    EffdfError,
    UndefinedWarning,
    survey_mean,
    survey_regression,
    survey_share,
    survey_statistic,
)
from effdf.estimators import METHODS

VALUES = ["pv1", "pv2", "pv3"]
ZONES = {"weight": "w", "zone": "zone", "unit": "unit"}


def summary(result):
    return np.array([result.estimate, result.se, result.df])


def average(records, weights):
    return np.average(records["value"], weights=weights)


@pytest.fixture(scope="module")
def data(survey):
    return survey("jk2")[0]


@pytest.mark.parametrize("method", [name for name in METHODS if name != "johnson_rust"])
@pytest.mark.parametrize("kind", ["jk2", "jk1", "jkn", "brr 0.5", "sdr"])
def test_three_ways_to_a_gap_agree(survey, kind, method):
    data, options = survey(kind, strata=4)
    options |= {"method": method}
    gap = summary(survey_mean(data, VALUES, gap="sex", **options))
    slope = survey_regression(data.assign(sex=1 - data["sex"]), VALUES, "sex", **options)
    assert summary(slope)[:, 1] == pytest.approx(gap)
    assert summary(survey_statistic(data, VALUES, average, gap="sex", **options)) == pytest.approx(
        gap
    )


def test_a_gap_names_its_sides(data):
    named = data.assign(sex=np.where(data["sex"] == 1, "boy", "girl"))
    row = survey_mean(named, "pv1", gap="sex", **ZONES).to_frame().loc[0]
    assert list(row[:5]) == ["boy", "girl", data["sex"].sum(), (1 - data["sex"]).sum(), len(data)]
    assert row["estimate"] == pytest.approx(-survey_mean(data, "pv1", gap="sex", **ZONES).estimate)


def test_a_gap_between_groups_in_different_zones_adds_their_variances(data):
    data = data.assign(east=data["zone"] < 5)
    apart, gap = (survey_mean(data, "pv1", **{key: "east"}, **ZONES) for key in ("by", "gap"))
    assert gap.se == pytest.approx(np.hypot(*apart.se))
    assert gap.df / gap.satterthwaite_df == pytest.approx(3 / (1 + 2.24 / 12))


def test_a_share_counts_the_cut_itself(data):
    data = data.assign(pv1=data["pv1"].round(-2), high=data["pv1"].round(-2) >= 500)
    share = survey_share(data, "pv1", 500, **ZONES)
    assert summary(share) == pytest.approx(summary(survey_mean(data, "high", **ZONES)))
    rows = survey_share(data, VALUES, [400, 500], by="region", gap="sex", **ZONES).to_frame()
    assert list(rows.index) == [(r, cut) for r in ("north", "south") for cut in (400, 500)]
    assert rows.index.names == ["region", "at_least"]


@given(st.integers(-200, 200), st.integers(-100, 100), st.integers(0, 8))
def test_regression_at_any_scale_and_origin(data, y_power, x_power, origin):
    other = data.assign(pv1=data["pv1"] * 10.0**y_power, x=(data["x"] + 10**origin) * 10.0**x_power)
    result, expected = (survey_regression(d, "pv1", ["x", "z"], **ZONES) for d in (other, data))
    assert result.statistic[1:] == pytest.approx(expected.statistic[1:])
    assert result.df[1:] == pytest.approx(expected.df[1:])


def test_blocks_of_records_add_up(survey):
    data, options = survey("jk2", strata=4, size=1500)
    for statistic in (survey_mean, partial(survey_regression, predictors="x")):
        expected = summary(statistic(data, "pv1", **ZONES))
        assert summary(statistic(data, "pv1", **options)) == pytest.approx(expected)


def test_a_function_can_give_several_terms_and_read_other_columns(data):
    def line(records, weights):
        slope, intercept = np.polyfit(records["x"], records["value"], 1, w=np.sqrt(weights))
        weights[:] = 0  # which must not harm the next call
        return {"intercept": intercept, "x": slope}

    gappy = data.assign(x=data["x"].mask(data.index % 9 == 0))
    options = ZONES | {"by": "region", "per_zone": 2}
    result = survey_statistic(gappy, VALUES, line, columns="x", **options)
    expected = survey_regression(gappy, VALUES, "x", **options)
    assert summary(result) == pytest.approx(summary(expected))
    assert result.groups.equals(expected.groups)


@pytest.mark.parametrize(
    ("statistic", "reason"),
    [
        (partial(survey_mean, gap="boys"), "One side of the gap has no"),
        (partial(survey_mean, gap="one_school"), "one sampling unit"),
        (partial(survey_regression, predictors=["x", "boys"]), "collinear"),
        (partial(survey_regression, predictors="one_school"), "too few records"),
        (partial(survey_regression, predictors="copy"), "do not vary"),
        (partial(survey_share, at_least=-500), "do not vary"),
        (
            partial(
                survey_statistic,
                function=lambda r, w: average(r, w) if r["boys"].any() else np.inf,
                columns="boys",
            ),
            "not finite",
        ),
    ],
)
def test_a_group_without_an_answer_has_the_reason(data, statistic, reason):
    odd = data["region"] == "north"
    data = data.assign(
        boys=data["sex"].mask(odd, 0),
        one_school=data["sex"].mask(odd, 1 * (data["school"] == 0)),
        copy=data["x"].mask(odd, 0.1 * data["pv1"]),
    )
    data.loc[~odd & (data["sex"] == 1), "pv1"] -= 1000
    with pytest.warns(UndefinedWarning, match=reason):
        rows = statistic(data, "pv1", by="region", **ZONES).to_frame()
    assert rows["df"].isna().groupby("region").mean().to_dict() == {"north": 1, "south": 0}
    assert reason in rows["reason"].iloc[0]


@pytest.mark.parametrize(
    ("statistic", "message"),
    [
        (partial(survey_mean, gap="x"), "at most 200 can be taken as categories"),
        (partial(survey_mean, gap="sex", by="sex"), "different columns"),
        (partial(survey_share, at_least=[]), "one cut point"),
        (partial(survey_share, at_least=np.nan), "at_least is nan"),
        (partial(survey_regression, predictors=[]), "predictors must name"),
        (partial(survey_regression, predictors="absent"), "no columns named 'absent'"),
        (partial(survey_statistic, function="sd"), "must be a function"),
        (partial(survey_statistic, function=lambda r, w: None), "function's result must be"),
        (partial(survey_statistic, function=lambda r, w: np.eye(2)), "a number or a row"),
        (partial(survey_statistic, function=lambda r, w: w[w > 0]), "gave the terms"),
    ],
)
def test_bad_input(data, statistic, message):
    with pytest.raises(EffdfError, match=message):
        statistic(data, "pv1", **ZONES)


def test_johnson_rust_needs_components_of_one_df(survey):
    data, options = survey("jkn")
    with pytest.raises(EffdfError, match="needs components of 1 df"):
        survey_mean(data, "pv1", method="johnson_rust", **options)


def test_a_gap_among_three_labels_has_a_row_for_each_pair(data):
    data = data.assign(track=np.array(["b", "c", "a"])[data.index % 3])
    rows = survey_mean(data, VALUES, gap="track", by="region", **ZONES).to_frame().loc["south"]
    assert list(rows["x"] + rows["y"]) == ["ab", "ac", "bc"]
    for row, absent in zip(rows.itertuples(), "cba", strict=True):
        two = data.assign(track=data["track"].mask(data["track"] == absent))
        pair = survey_mean(two, VALUES, gap="track", by="region", **ZONES)
        assert [row.estimate, row.se, row.df] == pytest.approx(summary(pair)[:, 1])


def test_categories_are_compared_with_the_first(data):
    code = data["school"] % 3
    dummies = data.assign(one=code == 1, two=code == 2)
    expected = summary(survey_regression(dummies, "pv1", ["x", "one", "two"], **ZONES))
    for column, stated in [
        (code, "c"),
        (code.astype("category"), None),
        ("t" + code.astype(str), None),
    ]:
        result = survey_regression(
            data.assign(c=column), "pv1", ["x", "c"], categorical=stated, **ZONES
        )
        assert summary(result) == pytest.approx(expected)
    assert list(result.groups) == ["intercept", "x", "c=t1 vs t0", "c=t2 vs t0"]
    with pytest.raises(EffdfError, match=r"both numbers and words \(refused\)"):
        survey_regression(data.assign(c=code.replace(2, "refused")), "pv1", "c", **ZONES)


def test_the_users_own_df_and_the_conventional_ones(data):
    for df, expected, name in [(7.5, 7.5, "given"), ("design", 12, "design")]:
        result = survey_mean(data, VALUES, df=df, null=490, **ZONES)
        assert (result.df, result.method, result.df_estimated) == (expected, name, False)
        t = (result.estimate - 490) / result.se
        assert result.pvalue == pytest.approx(2 * stats.t.sf(abs(t), expected))


def test_more_df_than_the_design_and_the_plausible_values_have(data):
    rng, names = np.random.default_rng(0), [f"v{m}" for m in range(10)]
    copies = data.loc[np.tile(data.index, 60)].assign(copy=np.arange(60).repeat(len(data)))
    score = rng.normal(size=len(copies))
    copies = copies.assign(**{name: score + rng.normal(size=len(copies)) for name in names})
    rows = survey_mean(copies, names, by="copy", **ZONES).to_frame()
    noted = rows["note"].str.contains("df='design'")
    assert noted.any()
    assert list(noted) == list(rows["df"] > 12 + 9)


def test_different_variables_are_not_pooled_in_silence(data):
    assert "pooled as plausible values" in survey_mean(data, ["pv1", "x"], **ZONES).note
    result = survey_mean(data, VALUES, **ZONES)
    assert (result.value, "pooled" in result.note) == ("pv1, pv2, pv3", False)


def test_a_function_and_its_caller_keep_their_blas_threads(data):
    def checked(records, weights):
        assert threadpool_info() == before
        return average(records, weights)

    before = threadpool_info()
    survey_mean(data, VALUES, **ZONES)
    survey_statistic(data, "pv1", checked, **ZONES)
    assert threadpool_info() == before


def test_a_predictor_that_adds_only_rounding_error_is_collinear(data):
    def fit(size):
        records = data.assign(near=data["x"] + size * data["z"])
        return survey_regression(records, "pv1", ["x", "near"], **ZONES)

    assert np.isfinite(fit(1e-5).se).all()
    with pytest.warns(UndefinedWarning, match="collinear"):
        fit(1e-9)
