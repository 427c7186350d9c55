"""A condition selects just the records that it says, or is explained. All data are synthetic."""

import re
import shlex

import numpy as np
import pandas as pd
import pytest

from effdf import EffdfError, SurveyDesign, survey_mean
from effdf.survey.conditions import subpopulation

SURVEY = "survey --weight w --design taylor"
MEAN = f"{SURVEY} --value y"


def records(labels, sep=","):
    table = pd.DataFrame({"x": labels, "w": 1, "y": [2, 4, 9, 11, 20, 24]})
    return table.to_csv(index=False, sep=sep)


@pytest.mark.parametrize("bands", [["0_17", "18_64", "65_99"], ["100_199", "200_299", "300_399"]])
def test_a_band_with_an_underscore_is_no_number(effdf, bands):
    data = records(np.repeat(bands, 2))
    assert "needs numbers, but x has the words" in effdf(f"{MEAN} --where x>=65", data).error
    assert "never" in effdf(f"{MEAN} --where x={bands[1].replace('_', '')}", data).error
    assert effdf(f"{MEAN} --where x={bands[1]}", data).rows[0]["estimate"] == 10
    with pytest.raises(EffdfError, match=f"'{bands[0]}' is not a number"):
        survey_mean({"x": bands, "w": [1] * 3}, "x", weight="w", design="taylor")


def test_an_underscore_in_an_option_may_only_part_thousands(effdf):
    data = records([500, 500, 500, 500, 2000, 2000])
    assert effdf(f"{MEAN} --where x>1_000", data).rows[0]["estimate"] == 22
    assert "must be followed by a number" in effdf(f"{MEAN} --where x>18_24", data).error
    assert "must be numbers" in effdf(f"{MEAN} --at-least 1_5", data).error


@pytest.mark.parametrize("mark", ".,")
@pytest.mark.parametrize("condition", ["x=2.5", "x<=2.5", "x<2.75", "x!=7.25"])
@pytest.mark.parametrize(("sep", "by"), [(";", ""), ("\t", ""), (";", "--by x")])
def test_a_condition_takes_either_decimal_mark(effdf, mark, condition, sep, by):
    data = records(["2,5"] * 3 + ["7,25"] * 3, sep)
    (row,) = effdf(f"{MEAN} {by} --where {condition.replace('.', mark)}", data).rows
    assert (row["n"], row["estimate"]) == (3, pytest.approx(5))


def test_a_comma_is_not_guessed_at(effdf):
    assert "decimal point" in effdf(f"{MEAN} --where x>1,000", records([5, 6, 7] * 2)).error
    lists = records(["1,2", "1,2", "1,20", "1,20", "3", "3"])
    assert effdf(f"{MEAN} --where x=1,2", lists).rows[0]["estimate"] == 3


@pytest.mark.parametrize(
    ("labels", "condition"),
    [("ppqqrs", "x=p|x=q"), ("ppqqrs", "x=p,q"), ("ppqqrs", "x=p or q"), ("112234", "x=1,2")],
)
def test_the_advice_for_one_of_several_values_works(effdf, labels, condition):
    error = effdf(MEAN, data := records([*labels]), "--where", condition).error
    advice = shlex.split(re.search("--where.*", error)[0])
    assert effdf(MEAN, data, *advice).rows[0]["estimate"] == 6.5


def test_alternatives_are_not_sent_to_repeat_the_option(effdf):
    assert "there is no 'or'" in effdf(f"{MEAN} --where x<2|x>5", records(range(6))).error


@pytest.mark.parametrize("kind", ["int64", "uint64", "Int64", "str"])
def test_long_identifiers_are_told_apart(effdf, kind):
    ids = 2**60 + np.arange(6)
    table = pd.DataFrame({"x": ids}).astype(kind)
    for sign, rows in {"=": [2], ">": [3, 4, 5], "<=": [0, 1, 2], "!=": [0, 1, 3, 4, 5]}.items():
        assert np.flatnonzero(subpopulation(table, f"x{sign}{ids[2]}")).tolist() == rows
        assert effdf(f"{MEAN} --where x{sign}{ids[2]}", records(ids)).rows[0]["n"] == len(rows)
    with pytest.raises(EffdfError, match="never"):
        subpopulation(table, f"x={ids[0] - 1}")


SCORES = pd.DataFrame(np.random.default_rng(0).normal(50, 9, (30, 3))).add_prefix("pv").assign(w=1)


def test_a_cut_on_one_plausible_value_gets_a_notice_whose_advice_works(effdf):
    data = SCORES.to_csv(index=False)
    assert "biases" in effdf(f"{SURVEY} --value pv0,pv1,pv2 --where PV1>50", data).err
    assert "biases" in effdf(f"{SURVEY} --value pv0,pv1,pv2 --where pv>50", data).error
    each = [effdf(f"{SURVEY} --value pv{m} --where pv{m}>50", data) for m in range(3)]
    assert not any("plausible" in outcome.err for outcome in each)
    table = pd.DataFrame([outcome.rows[0] for outcome in each])[["estimate", "se"]]
    pooled = effdf("pool", table.to_csv(index=False)).rows[0]["estimate"]
    assert pooled == pytest.approx(SCORES[SCORES > 50].mean().mean())


def test_python_notes_a_cut_on_one_plausible_value():
    values, design = ["pv0", "pv1"], {"weight": "w", "design": "taylor"}
    assert "biases" in str(survey_mean(SCORES, values, where="pv1>50", **design).note)
    assert "biases" in str(SurveyDesign(SCORES, **design).mean(values, where="pv1>50").note)
    assert "biases" not in str(survey_mean(SCORES, values, where="pv2>50", **design).note)
    with pytest.raises(EffdfError, match="make one call for each plausible value"):
        survey_mean(SCORES, values, where="pv>50", **design)
