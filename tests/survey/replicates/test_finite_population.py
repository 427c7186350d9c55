"""The finite-population correction in the df, and what is refused. R checks the variances."""

import numpy as np
import pytest

from effdf import EffdfError, UndefinedWarning, effective_df, survey_mean

PSUS = {"weight": "w", "strata": "zone", "psu": "school", "fpc": "N"}


@pytest.fixture
def data(survey):
    """The first stratum is taken whole."""
    data = survey("jkn")[0]
    return data.assign(N=data.groupby("zone")["school"].transform("nunique") + data["zone"])


def test_each_corrected_stratum_is_a_component(data):
    share = data["w"] / data["w"].sum()
    influence = share * (data["pv1"] - share @ data["pv1"])
    strata = influence.groupby([data["zone"], data["school"]]).sum().groupby("zone")
    n, N = strata.size(), data.groupby("zone")["N"].first()
    variances = (1 - n / N) * n * strata.var()
    result = survey_mean(data, "pv1", **PSUS)
    assert result.df == pytest.approx(effective_df(variances[1:], n[1:] - 1))
    assert result.design_df == (n[1:] - 1).sum()


def test_the_working_model_of_equal_clusters_weighs_each_stratum_by_its_correction(survey):
    data = survey("pairs")[0].groupby("school").head(5)
    fractions = np.linspace(0, 1, 12)
    result = survey_mean(data.assign(w=1, N=fractions[data["zone"]]), "pv1", **PSUS)
    assert result.working_df == pytest.approx(sum(1 - fractions) ** 2 / sum((1 - fractions) ** 2))


def test_a_simple_random_sample_has_the_textbook_variance():
    y = np.random.default_rng(0).normal(size=30)
    result = survey_mean({"y": y, "w": [4] * 30, "N": [120] * 30}, "y", weight="w", fpc="N")
    assert (result.se**2, result.df) == pytest.approx((0.75 * y.var(ddof=1) / 30, 29))


def test_a_fraction_that_is_1_but_for_rounding_takes_a_stratum_whole(data):
    data = data[data["school"] != 0]
    results = [
        survey_mean(data.assign(N=np.where(data["zone"] == 0, one, 0.5)), "pv1", **PSUS)
        for one in (1, 1 - 1e-12, 1 + 1e-12)
    ]
    assert len({(result.se, result.df) for result in results}) == 1


def test_a_group_that_was_taken_whole_has_no_interval(data):
    with pytest.warns(UndefinedWarning, match="sampled for certain"):
        assert np.isnan(survey_mean(data, "pv1", where="zone=0", **PSUS).df)


def test_each_sample_has_its_own_population(data):
    tables = [data, data.assign(N=0.3, w=data["w"] + 1)]
    each = [survey_mean(table, "pv1", **PSUS).se for table in tables]
    assert survey_mean(tables, "pv1", gap="file", **PSUS).se == pytest.approx(np.hypot(*each))


@pytest.mark.parametrize(
    ("rows", "value", "message"),
    [
        ("school == 2", 9, "N varies within zone 1, from 4 to 9"),
        ("zone == 2", 3, "N is 3 in zone 2, but .* fewer PSUs than the 4 in the sample$"),
        ("zone == 2", 0.1, "N is 0.1 in zone 2, .* cannot be mixed"),
        ("zone == 3", -9, "N is -9 in zone 3"),
        ("zone == 3", np.nan, "N is missing in zone 3"),
    ],
)
def test_a_bad_population_is_refused_with_its_stratum(data, rows, value, message):
    with pytest.raises(EffdfError, match=message):
        survey_mean(
            data.assign(N=data["N"].astype(float).mask(data.eval(rows), value)), "pv1", **PSUS
        )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"weight": "w", "replicates": "r", "design": "jkn", "fpc": "N"}, "needs strata and psu"),
        (PSUS | {"scale": 0.5}, "fpc or scale, but not both"),
        (PSUS | {"fpc": 0.5}, "the name of a column"),
        (PSUS | {"fpc": "M"}, "no columns named 'M'"),
    ],
)
def test_bad_options(data, options, message):
    with pytest.raises(EffdfError, match=message):
        survey_mean(data, "pv1", **options)
