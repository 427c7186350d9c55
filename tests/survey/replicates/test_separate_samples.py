"""Separate samples, and stacked imputations."""

import numpy as np
import pandas as pd
import pytest

from effdf import EffdfError, SurveyDesign, effective_df, survey_mean

VALUES = ["pv1", "pv2", "pv3"]
ZONES = {"weight": "w", "zone": "zone", "unit": "unit"}
PSUS = {"weight": "w", "strata": "zone", "psu": "school"}


def summary(result):
    return np.array([result.estimate, result.se, result.df, result.working_df])


def average(records, weights):
    return np.average(records["value"], weights=weights)


def two(survey, kind="jk2", strata=12):
    (first, options), (second, _) = survey(kind), survey(kind, seed=1, strata=strata)
    both = pd.concat([first.assign(cycle=1), second.assign(cycle=2)], ignore_index=True)
    return both.sample(frac=1, random_state=0), options


@pytest.mark.parametrize("kind", ["jk2", "jk1", "jkn", "brr 0.5", "bootstrap"])
def test_the_variance_of_a_gap_is_the_sum_of_the_samples(survey, kind):
    data, options = two(survey, kind)
    each = [survey_mean(part, VALUES, **options) for _, part in data.groupby("cycle")]
    design = SurveyDesign(data, independent="cycle", **options)
    for gap in (design.mean(VALUES, gap="cycle"), design.statistic(VALUES, average, gap="cycle")):
        assert gap.estimate == pytest.approx(each[0].estimate - each[1].estimate)
        assert gap.se == pytest.approx(np.hypot(each[0].se, each[1].se))
        assert gap.design_df == each[0].design_df + each[1].design_df


def test_each_sample_has_its_own_df(survey):
    data = two(survey, strata=5)[0]
    each = survey_mean(
        data, "pv1", by="cycle", independent="cycle", method="satterthwaite", **ZONES
    )
    assert list(each.design_df) == [12, 5]
    options = {"gap": "cycle", "independent": "cycle", "method": "satterthwaite", **ZONES}
    gap = survey_mean(data, "pv1", link_error=[3, 4], **options)
    variances, dfs = [*each.se**2, 25], [*each.df, np.inf]
    assert gap.se**2 == pytest.approx(sum(variances))
    assert gap.df == pytest.approx(effective_df(variances, dfs, method="satterthwaite"))


@pytest.mark.parametrize("options", [ZONES, PSUS])
def test_a_statistic_across_samples_is_as_if_their_strata_were_numbered_apart(survey, options):
    data = two(survey)[0]
    apart = SurveyDesign(data.assign(zone=data["zone"] + 100 * data["cycle"]), **options)
    for design in (
        SurveyDesign(data, independent="cycle", **options),
        SurveyDesign([part for _, part in data.groupby("cycle")], **options),
    ):
        for run in (lambda d: d.mean(VALUES, gap="sex"), lambda d: d.regression("pv1", "x")):
            assert summary(run(design)) == pytest.approx(summary(run(apart)))


def test_a_gap_says_what_it_assumes_and_its_advice_works(survey):
    data = two(survey)[0].sort_index()
    assert "give independent='cycle'" in survey_mean(data, "pv1", gap="cycle", **ZONES).note
    with pytest.raises(EffdfError, match="these groups share one"):
        survey_mean(data, "pv1", gap="cycle", link_error=2, **ZONES)
    note = survey_mean(data, "pv1", gap="cycle", independent="cycle", **ZONES).note
    assert "separate samples" in note
    assert "link_error" in note


def test_the_countries_of_a_study_are_separate_samples(assessment):
    data = pd.read_csv(assessment("timss1999_g8.csv.gz")).query("CNTRY != 'TWN'")
    separate, shared = (
        survey_mean(data, "BSMMAT", study="timss1999", gap="CNTRY", independent=stated)
        for stated in (None, [])
    )
    assert f"{separate.se:.4f} {separate.design_df} {shared.se:.3f}" == "6.2005 146 6.589"


def stacked(data):
    return pd.concat(data.assign(y=data[name], m=m) for m, name in enumerate(VALUES, start=1))


@pytest.mark.parametrize("stated", [ZONES, PSUS, {"weight": "w", "strata": "zone"}, None])
def test_stacked_imputations_are_pooled_as_plausible_values(survey, stated):
    data, options = survey("brr 0.5")
    wide = SurveyDesign(data, **stated or options)
    long = SurveyDesign(
        stacked(data).sample(frac=1, random_state=0), imputation="m", **stated or options
    )
    for run in (lambda d, y: d.mean(y, gap="sex"), lambda d, y: d.regression(y, "x", by="region")):
        result, expected = run(long, "y"), run(wide, VALUES)
        assert summary(result) == pytest.approx(summary(expected))
        assert np.array_equal(result.n, expected.n)


def test_predictors_may_be_imputed_too(survey):
    data = stacked(survey("jk2")[0])
    data["x"] += np.random.default_rng(0).normal(size=len(data))
    each = SurveyDesign(data, **ZONES).regression("y", "x", by="m").to_frame().xs("x", level="term")
    result = SurveyDesign(data, imputation="m", **ZONES).regression("y", "x")
    assert result.se[1] ** 2 == pytest.approx(
        (each["se"] ** 2).mean() + 4 / 3 * each["estimate"].var()
    )


def test_the_original_data_are_no_imputation(survey):
    data = survey("jk2")[0]
    long = pd.concat([data.assign(y=data["pv1"].mask(data["sex"] == 0), m=0), stacked(data)])
    result = survey_mean(long, "y", imputation="m", **ZONES)
    assert summary(result) == pytest.approx(summary(survey_mean(data, VALUES, **ZONES)))
    assert "original data" in result.note


@pytest.mark.parametrize("name", ["implicate", ".imp", "Imputation_", "imputación", "_mi_m"])
def test_stacked_imputations_do_not_pass_for_records(survey, name):
    data = stacked(survey("jk2")[0]).rename(columns={"m": name})
    with pytest.raises(EffdfError, match=f"Give imputation='{name}'"):
        survey_mean(data, "y", **ZONES)
    assert len(survey_mean(data, "y", by=name, **ZONES).se) == 3
    with pytest.raises(EffdfError, match="imputations of the same records"):
        survey_mean(data[1:], "y", imputation=name, **ZONES)


@pytest.mark.parametrize("name", ["w", "r3", "pv1"])
def test_a_column_that_one_table_lacks_is_named(survey, name):
    data, options = survey("jk2")
    with pytest.raises(EffdfError, match=f"no columns named '{name}'"):
        survey_mean([data, data.drop(columns=name)], "pv1", **options)


def test_only_groups_that_lie_together_may_be_separate_samples(survey):
    data = two(survey)[0].sort_index()
    assert "independent" not in survey_mean(data, "pv1", gap="sex", **ZONES).note
    by_sex = data.sort_values(["sex", "cycle"])
    for note in survey_mean(by_sex, "pv1", gap="cycle", by="sex", **ZONES).note:
        assert "independent='cycle'" in note


def test_a_label_that_tables_spell_differently_is_pointed_out(survey):
    first, second = (survey("jk2", seed=seed)[0] for seed in (0, 1))
    second["region"] = second["region"].replace("north", "North.")
    design = SurveyDesign([first, second], **PSUS)
    joined = pd.concat([first.assign(cycle=1), second.assign(cycle=2)])
    for result in (
        design.share("region"),
        design.regression("pv1", "region"),
        design.mean("pv1", where="region=north"),
        SurveyDesign(joined, independent="cycle", where="region!=north", **PSUS).mean("pv1"),
    ):
        assert "'north' and 'North.' come from different samples" in np.ravel(result.note)[0]
