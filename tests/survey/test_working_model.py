"""The working model's df against their definition, closed forms and reference values."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy import linalg, stats

import effdf
from effdf import EffdfError, SurveyDesign, effective_df, survey_mean, survey_regression

VALUES = ["pv1", "pv2", "pv3"]
ZONES = {"weight": "w", "zone": "zone", "unit": "unit"}
PSUS = {"weight": "w", "strata": "zone", "psu": "school"}
WORKING = {"method": "working_model"}


def coefficients(data, weights):
    """c, for the mean, the gap by sex, and the intercept and slope on x."""
    X = np.column_stack([np.ones(len(data)), data["x"]])
    first, second = (weights * (data["sex"] == sex).to_numpy() for sex in (0, 1))
    gap = first / first.sum() - second / second.sum()
    return np.vstack(
        [weights / weights.sum(), gap, np.linalg.solve(X.T * weights @ X, X.T * weights)]
    )


def by_definition(data, replicates, factors, cluster, icc=0.2):
    cluster, full = np.asarray(cluster), coefficients(data, data["w"].to_numpy())
    covariance = icc * (cluster[:, None] == cluster) + (1 - icc) * np.eye(len(data))
    D = np.stack([coefficients(data, weights) - full for weights in replicates.T], axis=1)
    D *= np.sqrt(np.broadcast_to(factors, D.shape[1]))[:, None]
    return [np.trace(A) ** 2 / np.trace(A @ A) for A in D @ covariance @ D.mT]


def found(design, **options):
    mean = partial(design.mean, "pv1", **WORKING, **options)
    return [mean().df, mean(gap="sex").df, *design.regression("pv1", "x", **WORKING, **options).df]


def weights_of(data):
    return data.filter(regex=r"^r\d").to_numpy()


def jackknife_factors(data):
    n = data.groupby("zone")["school"].transform("nunique").groupby(data["school"]).first()
    return (1 - 1 / n).to_numpy()


@pytest.mark.parametrize("calibrated", [False, True])
@pytest.mark.parametrize("kind", ["jk2", "jk1", "jkn", "brr 0.5", "sdr", "bootstrap"])
def test_replicate_weights_against_the_definition(survey, kind, calibrated):
    data, options = survey(kind, calibrated=calibrated)
    factors = jackknife_factors(data) if kind == "jkn" else 1
    design = SurveyDesign(data.assign(half=data["school"] + 0.5 * data["sex"]), **options)
    expected = by_definition(
        data, weights_of(data), factors, data["school"] + 0.5 * data["sex"], 0.6
    )
    assert found(design, cluster="half", icc=0.6) == pytest.approx(expected)
    if not calibrated:
        cluster = data.index if kind == "sdr" else data["school"]
        assert found(design) == pytest.approx(
            by_definition(data, weights_of(data), factors, cluster)
        )


def test_units_against_the_definition(survey):
    data = survey("jk2")[0]
    expected = by_definition(data, weights_of(data), 1, data["school"])
    assert found(SurveyDesign(data, **ZONES)) == pytest.approx(expected)
    data = survey("jkn")[0]
    factors, weights, full = jackknife_factors(data), weights_of(data), data[["w"]].to_numpy()
    for name, step in [("jkn", 1), ("taylor", 1e-7)]:
        design, stepped = SurveyDesign(data, design=name, **PSUS), full + step * (weights - full)
        for options, cluster in [({}, 0), ({"cluster": "sex"}, data["sex"])]:
            expected = by_definition(data, stepped, factors, 2 * data["school"] + cluster)
            assert found(design, **options) == pytest.approx(expected, rel=1e-5)


def test_separate_samples_against_the_definition(survey):
    (first, options), (second, _) = survey("brr 0.5"), survey("brr 0.5", seed=1)
    data = pd.concat([first, second.assign(school=second["school"] + 100)], ignore_index=True)
    changes = linalg.block_diag(*(weights_of(d) - d[["w"]].to_numpy() for d in (first, second)))
    expected = by_definition(data, data[["w"]].to_numpy() + changes, 1, data["school"])
    assert found(SurveyDesign([first, second], **options)) == pytest.approx(expected)


def test_clusters_may_span_blocks_of_records(survey):
    data, options = survey("jk2", strata=3, size=900)
    noise = np.random.default_rng(0).normal(1, 1e-9, (len(data), 3))  # so no two records are alike
    data[["r1", "r2", "r3"]] *= noise
    assert found(SurveyDesign(data, **options)) == pytest.approx(found(SurveyDesign(data, **ZONES)))


@pytest.mark.parametrize(
    ("kind", "df"), [("jk2", 12), ("pairs", 12), ("brr 0", 12), ("brr 0.5", 12), ("jk1", 23)]
)
def test_closed_forms_for_equal_clusters(survey, kind, df):
    data, options = survey(kind)
    data = data.groupby("school").head(5)
    names = ["w", *data.filter(regex=r"^r\d")]
    data[names] = data[names].div(data["w"], axis=0)
    assert survey_mean(data, "pv1", **options, **WORKING).df == pytest.approx(df)


def test_plausible_values_are_combined_as_by_calibrated(survey):
    design = SurveyDesign(survey("jk2")[0], **ZONES)
    each = [design.mean(value, **WORKING) for value in VALUES]
    variances = np.mean([r.se**2 for r in each]), np.var([r.estimate for r in each], ddof=1)
    expected = effective_df(variances, [each[0].df, 2], [1, 4 / 3], method="calibrated")
    assert design.mean(VALUES, **WORKING).df == pytest.approx(expected)


def test_the_mean_stands_in_for_a_users_statistic(survey):
    design = SurveyDesign(survey("sdr")[0], **survey("sdr")[1])
    result = design.statistic("pv1", lambda records, w: w @ records["value"] ** 2, **WORKING)
    assert result.df == pytest.approx(design.mean("pv1", **WORKING).df)
    assert "those of the group's mean" in result.note
    assert result.df_estimated


def test_every_record_may_be_a_psu():
    """An n × n matrix would take 320 GB."""
    rng, n = np.random.default_rng(0), 200_000
    data = {"y": rng.normal(size=n), "x": rng.normal(size=n), "w": np.ones(n)}
    result = survey_regression(data, "y", "x", weight="w", design="taylor", **WORKING)
    assert result.df[0] == pytest.approx(n, rel=0.01)


def test_the_note_appears_if_the_interval_is_5_percent_shorter(survey):
    design = SurveyDesign(survey("jk2")[0], **ZONES)
    working = design.mean("pv1", **WORKING)
    assert working.note == ""
    for df in (10, 12, 15, 20, 30, 100):
        shorter = stats.t.ppf(0.975, df) < 0.95 * stats.t.ppf(0.975, working.df)
        note = design.mean("pv1", df=df).note
        assert (f"only {working.df:.1f} df" in note and "working_model" in note) == shorter
    assert shorter


@pytest.mark.parametrize(
    "call",
    [
        partial(effective_df, [1, 2], 3),
        partial(effdf.welch_test, [1, 2, 4], [2, 5, 9]),
        partial(effdf.jackknife, 1, [2, 3]),
        partial(effdf.from_replicates, 1, [2, 3], design="sdr"),
        partial(effdf.pool, [1, 2], [1, 1]),
    ],
)
def test_elsewhere_it_is_refused_with_the_reason(call):
    with pytest.raises(EffdfError, match="from the weights of a survey's records"):
        call(**WORKING)


@pytest.fixture(scope="module")
def timss(assessment):
    return pd.read_csv(assessment("timss2011_g4_aut.csv"))


def test_reference_values_on_timss(timss):
    design = SurveyDesign(timss, study="timss2011")
    mean = partial(design.mean, "ASMMAT1", **WORKING)
    dfs = [mean(icc=icc).df for icc in (0.2, 0, 1)] + [*mean(by="female").df, mean(gap="female").df]
    dfs += [*design.regression("ASMMAT1", ["female", "books"], **WORKING).df]
    expected = [24.26892, 44.96484, 22.16261, 15.03018, 37.52315, 24.94599]
    assert dfs == pytest.approx([*expected, 9.98693, 27.35579, 25.60346], abs=1e-5)


@pytest.mark.parametrize(
    ("file", "value", "options", "df"),
    [
        ("pisa2003_nld", "PV1MATH", {"study": "pisa2003"}, 46.54866),
        (
            "recs2015_north",
            "TOTALDOL",
            {"weight": "NWEIGHT", "replicates": "BRRWT", "fay": 0.5},
            27.88377,
        ),
        ("acs_louisville", "AGE", {"study": "acs"}, 9.20309),
    ],
)
def test_reference_values_on_replicate_weights(assessment, file, value, options, df):
    data = pd.read_csv(assessment(f"{file}.csv.gz"))
    assert survey_mean(data, value, **options, **WORKING).df == pytest.approx(df, abs=1e-5)


def note_rate(records, rng, samples=60):
    """On Gaussian values, a third of the samples at each of three correlations."""
    unit = pd.factorize(2 * records["JKZONE"] + records["JKREP"])[0]
    icc = np.resize([0.05, 0.2, 0.5], samples)[:, None]
    y = icc**0.5 * rng.normal(size=(samples, unit.max() + 1))[:, unit]
    y += (1 - icc) ** 0.5 * rng.normal(size=y.shape)
    data = {name: np.tile(records[name], samples) for name in ("TOTWGT", "JKZONE", "JKREP")}
    data |= {"y": y.ravel(), "sample": np.arange(samples).repeat(len(unit))}
    notes = survey_mean(data, "y", study="timss2011", by="sample").note
    return np.mean(["working_model" in note for note in notes])


def test_on_timss_the_note_spares_kinds_of_student_and_marks_sets_of_few_units(timss):
    rng, unit = np.random.default_rng(0), 2 * timss["JKZONE"] + timss["JKREP"]
    kinds = [timss] + [
        g for by in ("female", "books", "lang", "migrant") for _, g in timss.groupby(by)
    ]
    sizes = [4, 6, 10, 20] * 3
    sets = [timss[unit.isin(rng.choice(unit.unique(), size, replace=False))] for size in sizes]
    rates = [np.median([note_rate(records, rng) for records in groups]) for groups in (kinds, sets)]
    assert rates[0] < 0.1
    assert rates[1] > 0.7
