"""Public-use files against published values, and against R's survey 4.1 and mitools 2.4."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

from effdf import EffdfError, survey_mean, survey_regression, survey_share, survey_statistic

FILES = {
    "timss": ("timss2011_g4_aut.csv", {"study": "timss2011", "first_pv": False}),
    "timss1999": ("timss1999_g8.csv.gz", {"study": "timss1999"}),
    "pisa": ("pisa2003_nld.csv.gz", {"study": "pisa2003"}),
    "acs": ("acs_louisville.csv.gz", {"study": "acs"}),
    "recs": ("recs2015_north.csv.gz", {"weight": "NWEIGHT", "replicates": "BRRWT", "fay": 0.5}),
}
read = cache(pd.read_csv)


@pytest.fixture
def run(assessment):
    def analyse(file, values, statistic=survey_mean, **options):
        name, design = FILES[file]
        return statistic(read(assessment(name)), values, **design | options).to_frame()

    return analyse


def agrees(row, expected):
    """Whether the estimate, se and df have the digits shown."""
    found = row[["estimate", "se", "df"]]
    shown = [f"{x:.{len(t.split('.')[1])}f}" for x, t in zip(found, expected.split(), strict=False)]
    return " ".join(shown) == expected


@pytest.mark.parametrize(
    ("file", "values", "options", "row", "expected"),
    [
        ("timss", "ASMMAT1", {}, 0, "508.59047 2.574687 29.46744"),
        ("timss", "ASMMAT1", {"method": "satterthwaite"}, 0, "508.59047 2.574687 10.11584"),
        ("timss", "ASMMAT1", {"per_zone": 2}, 0, "508.59047 2.556954 31.00071"),
        ("timss", "ASMMAT", {}, 0, "508.31091 2.616539 29.12771"),
        ("timss", "ASMMAT", {"study": "timss2019", "per_zone": 1}, 0, "508.31091 2.616539"),
        ("timss", "ASMMAT1", {"study": "timss2019"}, 0, "508.59047 2.556954 31.00071"),
        ("pisa", "PV1MATH", {}, 0, "538.06110 3.1906 50.874"),
        ("pisa", "MATH", {}, 0, "537.82328 3.1302 57.959"),
        ("timss1999", "BSMMAT", {"by": "CNTRY"}, "CHL", "392.7611 5.45224"),
        ("timss1999", "BSMMAT", {"by": "CNTRY"}, "JPN", "578.4152 2.95280"),
        ("timss1999", "BSMMAT", {"by": "CNTRY", "first_pv": False}, "CHL", "392.7611 5.46958"),
        ("timss1999", "BSMMAT", {"by": "CNTRY", "first_pv": False}, "JPN", "578.4152 2.80793"),
        ("acs", "AGE", {}, 0, "51.30174 3.23674 79.0"),
        ("acs", "AGE", {"by": "SEX"}, "Female", "51.82007 5.34783 79.0"),
        ("recs", "TOTALDOL", {"by": "REGION"}, "Midwest", "1764.37259 25.36109 95.0"),
        ("recs", "TOTALDOL", {"by": "REGION"}, "Northeast", "2273.42507 34.65675 95.0"),
        ("recs", "TOTALDOL", {}, 0, "1990.076 21.03848 95.0"),
        ("timss", "ASMMAT", {"gap": "female"}, 0, "9.312149 2.580512 47.90650"),
        (
            "timss",
            "ASMMAT",
            {"gap": "female", "method": "satterthwaite"},
            0,
            "9.312149 2.580512 16.88254",
        ),
        ("pisa", "PVMATH", {"gap": "ST03Q01"}, 0, "-5.115686 4.291322"),
    ],
)
def test_means_and_gaps(run, file, values, options, row, expected):
    assert agrees(run(file, values, **options).loc[row], expected)


def test_share(run):
    assert agrees(run("timss", "ASMMAT", survey_share, at_least=550).loc[0], "0.2631710 0.01537294")


def test_standard_deviation(run):
    def sd(records, weights):
        return np.sqrt(np.cov(records["value"], aweights=weights, ddof=0))

    assert agrees(
        run("timss", "ASMMAT", survey_statistic, function=sd).loc[0], "62.695426 1.087520"
    )


@pytest.mark.parametrize(
    ("file", "values", "expected"),
    [
        (
            "timss",
            "ASMMAT",
            {
                "intercept": "460.527453 5.396080",
                "female": "-12.318356 2.470994",
                "books": "18.546821 1.310171",
            },
        ),
        ("pisa", "PVMATH", {"intercept": "539.003466 2.456202", "ESCS": "44.732425 2.363745"}),
    ],
)
def test_regressions(run, file, values, expected):
    rows = run(file, values, survey_regression, predictors=list(expected)[1:])
    assert list(rows.index) == list(expected)
    assert all(agrees(rows.loc[term], text) for term, text in expected.items())


@pytest.mark.parametrize(
    ("file", "values", "expected"),
    [
        ("timss", "ASMMAT", ["jk2", 75, 5, 75, True]),
        ("pisa", "MATH", ["brr", 80, 5, 79, True]),
        ("acs", "AGE", ["sdr", 80, 1, 79, False]),
        ("recs", "TOTALDOL", ["brr", 96, 1, 95, False]),
    ],
)
def test_the_result_says_what_was_done(run, file, values, expected):
    row = run(file, values).loc[0]
    assert list(row["design":"df_estimated"]) == expected
    assert ("not estimated" in row["note"]) != row["df_estimated"]


@pytest.mark.parametrize(
    ("file", "values", "options", "advice"),
    [
        ("acs", "AGE", {"study": None, "weight": "PWGTP", "replicates": "PWGTP"}, "'sdr'"),
        ("acs", "AGE", {"design": "bootstrap"}, "'sdr'"),
        ("acs", "AGE", {"design": "brr", "fay": 0.5}, "'sdr'"),
        ("recs", "TOTALDOL", {"fay": None}, "'brr', fay=0.5"),
        ("recs", "TOTALDOL", {"fay": 0.3, "by": "REGION"}, "'brr', fay=0.5"),
        ("pisa", "MATH", {"fay": 0.45}, "'brr', fay=0.5"),
        ("pisa", "MATH", {"design": "jk1"}, "'brr', fay=0.5"),
    ],
)
def test_a_refusal_names_the_design(run, file, values, options, advice):
    with pytest.raises(EffdfError, match=f"design={advice}"):
        run(file, values, **options)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::effdf.UndefinedWarning")
@pytest.mark.parametrize(
    ("file", "values"), [("pisa", "PV1MATH"), ("acs", "AGE"), ("recs", "TOTALDOL")]
)
def test_small_groups_are_no_contradiction(assessment, file, values):
    name, design = FILES[file]
    data = read(assessment(name)).copy()
    for size in (5, 20, 60):
        for group in (data.index // size, data.index % (len(data) // size)):
            result = survey_mean(data.assign(group=group), values, by="group", **design)
            assert result.n.sum() == len(data)
