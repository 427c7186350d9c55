"""A subpopulation keeps the whole design, and a mistyped condition shows what the data have."""

from functools import partial

import numpy as np
import pandas as pd
import pytest

from effdf import EffdfError, SurveyDesign, survey_mean, survey_regression, survey_share
from effdf.survey.conditions import subpopulation

PSUS = {"weight": "w", "strata": "zone", "psu": "school"}
KINDS = ["jk2", "jk1", "jkn", "brr 0.5", "sdr", "bootstrap"]
TABLE = pd.DataFrame(
    {
        "age": [17, 18, 65, np.nan],
        "single": np.float32([0.1, 0.7, 0.1, 0.3]),
        "widened": np.float32([0.1, 0.7, 0.1, 0.3]).astype(float),
        "large": [123456792, 123456790, 2, 2],
        "Q1 (1=yes)": ["it's", "no", "no", "no"],
        "count": pd.array([1, None, 2, 1], dtype="Int64"),
        "code": pd.Categorical(["01", "1", "10", None]),
        "band": ["<18", "far north", "(0,19]", None],
        "flag": [True, False, True, False],
        "sas": [16.0**-65, 1, 1, 1],
    },
    index=list("abcd"),
)


def summary(result):
    return result.to_frame()[["n", "estimate", "se", "df", "working_df", "design_df"]].to_numpy()


@pytest.mark.parametrize(
    ("where", "rows"),
    [
        ("age>=18", "bc"),
        (" age < 18 ", "a"),
        ("age!=18", "ac"),
        ("age==65.0", "c"),
        ("single=0.1", "ac"),
        ("single>=0.7", "b"),
        ("widened<=0.1", "ac"),
        ("widened!=0.3", "abc"),
        ("large=123456790", "b"),
        ("large>=2.00000001", "ab"),
        ("large<1e300", "abcd"),
        ("""'Q1 (1=yes)' = "it's" """, "a"),
        ("count!=2", "ad"),
        ("code=01", "a"),
        ("code=10.0", "c"),
        ("code>2", "c"),
        ("band=<18", "a"),
        ("band='far north'", "b"),
        ("band!=(0,19]", "ab"),
        ("flag=True", "ac"),
        ("sas=0", "a"),
        (["age>17", "flag=True"], "c"),
        ([], "abcd"),
        ([False, True, True, False], "bc"),
        (TABLE["count"] == 1, "ad"),
        (TABLE["age"][::-1] < 18, "a"),
        ([TABLE["flag"].to_numpy(), "age>20"], "c"),
    ],
)
def test_who_meets_a_condition(where, rows):
    assert "".join(TABLE.index[subpopulation(TABLE, where)]) == rows


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ("aeg>1", "no column 'aeg': the data have age, single"),
        ("band=north", r"never 'north': the column has \(0,19\], <18, far north"),
        ("band!=north", "never 'north'"),
        ("age!=81", "the column has 17, 18, 65"),
        ("age=old", "never 'old'"),
        ("age>65", "no record meets the condition 'age>65': the column has 17, 18, 65"),
        ("age>old", "followed by a number"),
        ("age>1,5", "has a decimal point"),
        ("band>1", "needs numbers, but band has the words <18"),
        ("age=17 or age=18", "give a list of them"),
        ("age", "must be a condition"),
        ("age>=__import__('os').getpid()", "followed by a number"),
        (["age<18", "age>17"], "one by one they are met by 1, 2 of the 4 records"),
        ([False] * 4, "False throughout"),
        ([True] * 3, "each of the 4 records"),
        (["age<18", True], "each of the 4 records"),
        (np.arange(4), "True and False"),
        (pd.Series([True] * 4), "index is not that of the data"),
    ],
)
def test_mistakes(where, message):
    with pytest.raises(EffdfError, match=message):
        subpopulation(TABLE, where)


@pytest.mark.parametrize("kind", [*KINDS, "zones", "psus"])
def test_a_subpopulation_is_the_row_of_its_subgroup(survey, kind):
    data, options = survey(kind if kind in KINDS else "jk2")
    zones = {"weight": "w", "zone": "zone", "unit": "unit"}
    options = {"zones": zones, "psus": PSUS}.get(kind, options)
    data["inside"] = (data["school"] > 2) & (data["x"] > -1)
    for run in (
        partial(survey_mean, gap="sex"),
        partial(survey_share, at_least=500),
        partial(survey_regression, predictors="x"),
    ):
        found = summary(run(data, ["pv1", "pv2"], where=["school>2", "x>-1"], **options))
        subgroups = summary(run(data, ["pv1", "pv2"], by="inside", **options))
        assert found == pytest.approx(subgroups[-len(found) :])


def test_the_conditions_of_a_design_and_of_a_statistic_both_hold(survey):
    data = survey("jk2")[0]
    girls = SurveyDesign(data, where="sex=1", **PSUS)
    both = survey_mean(data, "pv1", where=(data["sex"] == 1) & (data["x"] > 0), **PSUS)
    assert summary(girls.mean("pv1", where="x>0")) == pytest.approx(summary(both))
    assert girls.mean("pv1").n == data["sex"].sum()
    with pytest.raises(EffdfError, match="no record"):
        girls.mean("pv1", where="sex=0")


def test_groups_outside_the_subpopulation_have_no_row(survey):
    result = survey_mean(survey("jk2")[0], "pv1", where="zone<2", by=["zone", "sex"], **PSUS)
    assert list(result.groups) == [(0, 0), (0, 1), (1, 0), (1, 1)]


@pytest.mark.filterwarnings("ignore::effdf.UndefinedWarning")
@pytest.mark.parametrize("kind", KINDS)
def test_a_small_subpopulation_neither_hides_nor_contradicts_the_design(survey, kind):
    data, options = survey(kind, seed=1, calibrated=True)
    wrong = options | {"design": "sdr" if kind == "jk2" else "jk2", "fay": None}
    for where in ("school=3", "zone=5", "zone<2", "z<0.02"):
        assert survey_mean(data, "pv1", where=where, **options).n
        with pytest.raises(EffdfError, match="do not fit"):
            survey_mean(data, "pv1", where=where, **wrong)


def test_a_sample_outside_the_subpopulation_is_not_checked(survey):
    (first, options), (second, _) = survey("brr 0.5"), survey("brr 0")
    found = survey_mean([first, second], "pv1", where="file=1", **options)
    assert summary(found) == pytest.approx(summary(survey_mean(first, "pv1", **options)))


def test_a_condition_on_an_imputed_column_does_not_decide_which_are_the_original_data(survey):
    data = survey("jk2")[0]
    copies = [data.assign(x=data["x"] + shift, m=m) for m, shift in enumerate([-0.2, 0, 0.1])]
    run = partial(survey_mean, values="pv1", where="x>0", imputation="m", **PSUS)
    assert run(pd.concat(copies)).plausible_values == 3
    copies[0] = data.assign(x=data["x"].mask(data["z"] < 0.1), m=0)
    assert summary(run(pd.concat(copies))) == pytest.approx(summary(run(pd.concat(copies[1:]))))
