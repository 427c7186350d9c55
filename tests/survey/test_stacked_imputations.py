"""Copies of the records are pooled as imputations, or pointed out."""

import numpy as np
import pandas as pd
import pytest

from effdf import EffdfError, SurveyDesign, survey_mean

VALUES = ["pv1", "pv2", "pv3"]
PSUS = {"weight": "w", "strata": "zone", "psu": "school"}


def summary(result):
    return np.array([result.n, result.estimate, result.se, result.df, result.design_df])


def copies(data):
    return [data.assign(y=data[name], k=name) for name in VALUES]


@pytest.mark.parametrize("imputation", ["file", "k"])
def test_a_table_for_each_imputation_is_no_separate_sample(survey, imputation):
    data = survey("jk2")[0]
    result = survey_mean(copies(data), "y", imputation=imputation, **PSUS)
    assert summary(result) == pytest.approx(summary(survey_mean(data, VALUES, **PSUS)))


def test_several_samples_may_have_a_table_for_each_imputation(survey):
    samples = [survey("jk2", seed=seed)[0].assign(country=seed) for seed in (0, 1)]
    expected = summary(survey_mean(samples, VALUES, **PSUS))
    tables = [table for sample in samples for table in copies(sample)]
    with pytest.raises(EffdfError, match="tells their samples apart as independent"):
        survey_mean(tables, "y", imputation="k", **PSUS)
    apart = survey_mean(tables, "y", imputation="k", independent="country", **PSUS)
    stacked = survey_mean([pd.concat(copies(one)) for one in samples], "y", imputation="k", **PSUS)
    assert summary(apart) == pytest.approx(expected)
    assert summary(stacked) == pytest.approx(expected)


def test_copies_are_pointed_out_whatever_their_column_is_called(survey):
    tables = copies(survey("jk2")[0])
    stacked = pd.concat(tables)
    assert "Every weight occurs 3 times" in survey_mean(stacked, "y", **PSUS).note
    assert "Every weight occurs 3 times" in SurveyDesign(stacked, **PSUS).mean("y").note
    assert "give imputation='file'" in survey_mean(tables, "y", **PSUS).note
    for apart in ({"by": "k"}, {"where": "k=pv1"}, {"imputation": "k"}):
        assert "Every weight" not in str(survey_mean(stacked, "y", **PSUS, **apart).note)


def test_copies_outside_the_subpopulation_do_not_pass_for_psus(survey):
    tables = copies(survey("jk2")[0])
    stacked, design = (
        pd.concat(tables).rename(columns={"k": "imp"}),
        {"strata": "zone", "weight": "w"},
    )
    with pytest.raises(EffdfError, match="also give independent='imp'"):
        survey_mean(stacked, "y", where="imp=pv1", **design)
    found = survey_mean(stacked, "y", where="imp=pv1", independent="imp", **design)
    assert summary(found) == pytest.approx(summary(survey_mean(tables[0], "y", **design)))


def test_copies_in_other_groups_do_not_pass_for_psus_in_silence(survey):
    tables = copies(survey("jk2")[0])
    stacked = pd.concat(tables).rename(columns={"k": "imp"})
    design = {"strata": "zone", "weight": "w"}
    notes = survey_mean(stacked, "y", by="imp", **design).to_frame()["note"]
    assert notes.str.contains("also give independent='imp'").all()
    found = survey_mean(stacked, "y", by="imp", independent="imp", **design)
    alone = [summary(survey_mean(table, "y", **design)) for table in tables]
    assert np.transpose(summary(found)) == pytest.approx(np.array(alone))
    for result in (found, survey_mean(stacked, "y", by="imp", **PSUS)):
        assert "count as PSUs" not in str(result.note)


def schools(sizes):
    """Each school's records share its weight."""
    school = np.repeat(np.arange(len(sizes)), sizes)
    y = np.random.default_rng(0).normal(size=len(school))
    return pd.DataFrame({"zone": school // 2, "school": school, "w": 10 + school, "y": y})


@pytest.mark.parametrize(
    ("data", "noted"),
    [
        (schools([2, 4] * 3), False),
        (schools([2, 4] * 8), True),
        (schools([4] * 60), False),
        (pd.concat([schools([1] * 20)] * 2), False),
        (pd.concat([schools([4] * 60)] * 2), True),
    ],
)
def test_chance_and_equal_clusters_are_not_taken_for_copies(data, noted):
    assert ("Every weight occurs" in survey_mean(data, "y", **PSUS).note) == noted
