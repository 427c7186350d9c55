"""Strata and PSUs against R's survey, live, on its data sets nhanes and apistrat."""

import numpy as np
import pandas as pd
import pytest

from effdf import EffdfError, SurveyDesign, UndefinedWarning, effective_df, survey_mean

NHANES = {"weight": "w", "strata": "h", "psu": "psu"}
CASES = {
    "nhanes": NHANES,
    "nhanes_jkn": NHANES | {"design": "jkn"},
    "apistrat": {"weight": "w", "strata": "h"},
    "apistrat_jkn": {"weight": "w", "strata": "h", "design": "jkn"},
    "adjust": NHANES | {"lonely": "adjust"},
    "certainty": NHANES | {"lonely": "certainty"},
}
STATISTICS = {
    "mean": lambda d: d.mean("y"),
    "means": lambda d: d.mean("y", by=["group", "kind"]),
    "gaps": lambda d: d.mean("y", gap="kind"),
    "subgroup_gaps": lambda d: d.mean("y", gap="kind", by="group"),
    "shares": lambda d: d.share("kind"),
    "subgroup_shares": lambda d: d.share("kind", by="group"),
    "regression": lambda d: d.regression("y", "x", categorical="kind"),
    "subgroup_regression": lambda d: d.regression("y", "x", categorical="kind", by="group"),
    "total": lambda d: d.statistic("y", lambda records, weights: weights @ records["value"]),
}
PSUS = {"weight": "w", "strata": "zone", "psu": "school"}


@pytest.fixture(scope="module")
def folder(rscript, tmp_path_factory):
    folder = tmp_path_factory.mktemp("strata")
    rscript("strata.R", folder)
    return folder


@pytest.mark.parametrize("case", CASES)
def test_estimates_and_standard_errors(folder, case):
    design = SurveyDesign(pd.read_csv(folder / f"{case}.csv"), **CASES[case])
    answers = pd.read_csv(folder / "answers.csv").query("case == @case")
    assert set(answers["statistic"]) == set(STATISTICS)
    for name, expected in answers.groupby("statistic"):
        rows = STATISTICS[name](design).to_frame()[-len(expected) :]
        found, right = rows[["estimate", "se", "design_df"]], expected[["estimate", "se", "df"]]
        np.testing.assert_allclose(found, right, rtol=1e-8, err_msg=name)


def test_korn_and_graubards_interval(folder):
    data, (right,) = (
        pd.read_csv(folder / "nhanes.csv"),
        pd.read_csv(folder / "rare.csv").itertuples(),
    )
    options = {"by": ["kind", "x"], "df": right.df, "interval": "korn_graubard"}
    row = survey_mean(data, "y", **NHANES, **options).to_frame().loc[4, 1]
    assert [row["ci_low"], row["ci_high"]] == pytest.approx([right.low, right.high], rel=1e-8)


def test_each_stratum_is_a_component(survey):
    data = survey("jkn")[0]
    share = data["w"] / data["w"].sum()
    influence = share * (data["pv1"] - share @ data["pv1"])
    strata = influence.groupby([data["zone"], data["school"]]).sum().groupby("zone")
    result = survey_mean(data, "pv1", **PSUS)
    assert result.df == pytest.approx(effective_df(strata.var() * strata.size(), strata.size() - 1))
    assert (result.design, result.design_df) == ("taylor", 24)


@pytest.mark.parametrize(
    ("kind", "stated"), [("jkn", PSUS), ("jk1", {"weight": "w", "psu": "school"})]
)
def test_jkn_equals_its_replicate_weights(survey, kind, stated):
    data, options = survey(kind)
    made, given = (
        survey_mean(data, "pv1", by="sex", **o) for o in (stated | {"design": "jkn"}, options)
    )
    assert [*made.se, *made.working_df] == pytest.approx([*given.se, *given.working_df])


def test_a_weight_alone_gives_the_usual_t_interval():
    y = np.random.default_rng(0).normal(size=30)
    result = survey_mean({"y": y, "w": np.ones(30)}, "y", weight="w", design="taylor")
    assert (result.se, result.df, result.working_df) == pytest.approx(
        (y.std(ddof=1) / 30**0.5, 29, 29)
    )


def test_a_stratum_with_one_psu_is_named(survey):
    data = survey("jk2")[0].query("school != 7")
    with pytest.raises(EffdfError, match=r"only one PSU in zone 3, .*lonely='adjust'"):
        SurveyDesign(data, **PSUS)
    zones = SurveyDesign(data.assign(near=data["zone"] < 6), weight="w", zone="zone", unit="unit")
    assert ["in zone 3," in note for note in zones.mean("pv1", by="near").note] == [False, True]
    with pytest.warns(UndefinedWarning, match="sampled for certain"):
        assert np.isnan(survey_mean(data, "pv1", by="zone", lonely="certainty", **PSUS).df[3])


def test_a_psu_without_weight_stays_in_the_design(survey):
    data = survey("jk2")[0]
    gone = data["school"] == 7
    unweighted = survey_mean(data.assign(w=data["w"].mask(gone, 0)), "pv1", **PSUS)
    assert unweighted.se == pytest.approx(
        survey_mean(data.assign(pv1=data["pv1"].mask(gone)), "pv1", **PSUS).se
    )


def test_anes(assessment):
    data = pd.read_csv(assessment("anes2020.csv.gz"))
    result = survey_mean(data, "Age", weight="Weight", strata="Stratum", psu="VarUnit")
    assert f"{result.estimate:.6f} {result.se:.6f} {result.design_df}" == "47.256224 0.364140 51"


def test_a_category_in_one_psu_is_pointed_out(survey):
    data = survey("jk2")[0]
    data["kind"] = np.where(data["school"] == 0, "a", "b")
    with pytest.warns(UndefinedWarning, match="do not vary"):
        result = SurveyDesign(data, **PSUS).regression("pv1", "kind")
    assert np.isnan(result.se[0])
    assert "lies in one PSU" in result.note[1]
