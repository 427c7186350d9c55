"""Korn and Graubard's interval against the exact binomial one, and the notes on shares."""

import numpy as np
import pytest
from scipy import stats

from effdf import EffdfError, SurveyDesign, UndefinedWarning

N = 40


def simple(count):
    data = {"y": 1.0 * (np.arange(N) < count), "w": np.ones(N), "side": np.arange(N) % 2}
    return SurveyDesign(data, weight="w", design="taylor")


@pytest.mark.parametrize("alternative", ["two-sided", "less", "greater"])
@pytest.mark.parametrize("count", [0, N])
@pytest.mark.parametrize("options", [{}, {"method": "working_model"}, {"df": "design"}])
def test_a_share_of_none_or_all_gets_the_binomial_limits(count, alternative, options):
    result = simple(count).share(
        "y", 1, interval="korn_graubard", alternative=alternative, **options
    )
    exact = stats.binomtest(count, N, alternative=alternative).proportion_ci(0.9)
    assert result.confidence_interval(0.9) == pytest.approx(exact)
    assert (result.se, result.reason) == (0, "")


def test_the_effective_size_is_at_most_the_number_of_records():
    data = {"y": [1, 0, 0, 0, 0] * 8, "w": 1 + np.arange(N) / 1000, "psu": np.arange(N) // 5}
    result = SurveyDesign(data, weight="w", psu="psu").share("y", df=N - 1)
    assert result.to_frame().loc[1, ["ci_low", "ci_high"]].tolist() == pytest.approx(
        stats.binomtest(8, N).proportion_ci(), rel=0.005
    )


def test_a_symmetric_interval_that_passes_a_bound_names_the_other():
    assert "korn_graubard" in simple(1).share("y", 1).note
    assert "korn_graubard" in simple(N - 1).mean("y").note
    assert simple(N // 2).share("y", 1).note == ""
    assert simple(1).mean("y", interval="korn_graubard").confidence_interval().low > 0
    with pytest.warns(UndefinedWarning, match="korn_graubard still gives"):
        simple(0).share("y", 1)


def test_labels_get_korn_and_graubards_interval_and_gaps_do_not():
    design = simple(9)
    assert [design.share("y", **o).interval for o in ({}, {"gap": "side"})] == [
        "korn_graubard",
        "t",
    ]
    with pytest.raises(EffdfError, match="does not apply to a gap"):
        design.share("y", gap="side", interval="korn_graubard")


def test_korn_and_graubards_interval_is_not_called_too_short(survey):
    design = SurveyDesign(survey("jk2")[0], weight="w", zone="zone", unit="unit")
    assert "too short" in design.share("pv1", 500, df=100).note
    assert design.share("pv1", 500, df=100, interval="korn_graubard").note == ""


@pytest.mark.parametrize("zero", [16.0**-65, 5.4e-79])
def test_the_zero_of_a_sas_transport_file_is_zero(survey, zero):
    data = survey("jk2")[0]
    data = data.assign(w=data["w"].mask(data["z"] < 0.7, 0), rare=1.0 * (data["z"] > 0.98))
    true, read = (
        SurveyDesign(table, weight="w", zone="zone", unit="unit")
        .mean("rare", where="sex=0", interval="korn_graubard")
        .to_frame()
        for table in (data, data.replace(0, zero).assign(zone=data["zone"]))
    )
    assert read.equals(true)
