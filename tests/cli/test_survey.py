"""The command survey gives what the library gives, and explains what it refuses."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy import linalg

from effdf import survey_mean, survey_regression, survey_share
from effdf.study.coverage.examples import VALUES, synthetic_survey

RNG = np.random.default_rng(0)
DATA = synthetic_survey(0, zones=7, class_size=6)
DATA = DATA.assign(sex=RNG.choice(["girl", "boy"], len(DATA)), x=RNG.normal(size=len(DATA)))
SIGNS = linalg.hadamard(8)[DATA["zone"]] * (2 * DATA[["unit"]].to_numpy() - 1)
DATA[[f"fay{r:02}" for r in range(5, 13)]] = DATA[["weight"]].to_numpy() * (1 + 0.2 * SIGNS)
NAMES = {"weight": "TOTWGT", "zone": "JKZONE", "unit": "JKREP"}
TIMSS = DATA.rename(columns=NAMES | {f"pv{m}": f"ASMMAT0{m}" for m in range(1, 6)})
ZONES = "--value pv1 --weight weight --zone zone --unit unit"
WEIGHTS = "--value pv1 --weight weight --replicates fay"


def csv(data):
    return data.to_csv(index=False)


def same(rows, result):
    expected = result.to_frame().reset_index(drop=result.groups is None)
    pd.testing.assert_frame_equal(pd.DataFrame(rows), expected, check_dtype=False)


@pytest.mark.parametrize(
    ("flags", "statistic", "options"),
    [
        ("", survey_mean, {}),
        ("--gap sex --method calibrated", survey_mean, {"gap": "sex", "method": "calibrated"}),
        ("--at-least 475,550 --by sex", survey_share, {"at_least": [475, 550], "by": "sex"}),
        ("--predictors x --gap sex", survey_regression, {"predictors": "x", "gap": "sex"}),
        ("--first-pv --scale 0.4", survey_mean, {"first_pv": True, "scale": 0.4}),
        ("--per-zone 1", survey_mean, {"per_zone": 1}),
    ],
)
def test_a_study_and_a_statistic(effdf, flags, statistic, options):
    expected = statistic(DATA, VALUES, **{name: name for name in NAMES} | {"per_zone": 2} | options)
    for data in (TIMSS, TIMSS.rename(columns=str.lower)):
        same(effdf(f"survey --study timss2019 --value ASMMAT {flags}", csv(data)).rows, expected)


def test_new_columns_come_last(effdf):
    header = effdf(f"survey {ZONES} --by sex", csv(DATA), form="csv").out.splitlines()[0]
    assert header == (
        "sex,n,estimate,se,df,ci_low,ci_high,statistic,pvalue,method,satterthwaite_df,reason,note,"
        "design,replicates,plausible_values,design_df,df_estimated"
    )


def test_the_advice_of_a_refusal_works(effdf):
    advice = re.search(r"--design brr --fay 0\.8", effdf(f"survey {WEIGHTS}", csv(DATA)).error)[0]
    expected = survey_mean(DATA, "pv1", weight="weight", replicates="fay", fay=0.8)
    listed = WEIGHTS.replace("fay", ",".join(DATA.filter(like="fay")))
    for options in (WEIGHTS, listed):
        same(effdf(f"survey {options} {advice}", csv(DATA)).rows, expected)
    factors = DATA.assign(**DATA.filter(like="fay").div(DATA["weight"], axis=0))
    same(effdf(f"survey {WEIGHTS} {advice} --factors", csv(factors)).rows, expected)


def test_a_gap_follows_the_order_of_the_codes_and_reports_what_it_drops(effdf):
    data = DATA.assign(sex=DATA["sex"].map({"boy": 9, "girl": 10}).mask(DATA.index == 3))
    outcome = effdf(f"survey {ZONES} --gap sex", csv(data.assign(unit=data["unit"] + 1)))
    (row,) = outcome.rows
    expected = survey_mean(data, "pv1", gap="sex", **{name: name for name in NAMES})
    assert (row["x"], row["y"], row["se"]) == ("9", "10", pytest.approx(expected.se))
    assert "coded 1 and 2" in row["note"]
    assert "Dropped 1 of 84 rows for missing values: 1 in sex" in outcome.err


def test_piaac_reads_its_design_from_the_file(effdf):
    data = DATA.rename(
        columns={"weight": "SPFWT0"} | {f"fay{r + 4:02}": f"SPFWT{r}" for r in range(9)}
    )
    data = data.assign(SPFWT9=np.nan, VEMETHODN=4, VEFAYFAC=0.8, VENREPS=8)
    outcome = effdf("survey --study piaac --value pv1", csv(data))
    same(outcome.rows, survey_mean(DATA, "pv1", weight="weight", replicates="fay", fay=0.8))
    assert not outcome.err


@pytest.mark.parametrize(
    ("file", "flags", "expected"),
    [
        ("timss2011_g4_aut.csv", "timss2011 --value ASMMAT --all-pv --gap female", 2.580512),
        ("timss1999_g8.csv.gz", "timss1999 --value BSMMAT --by CNTRY", 5.45224),
        ("pisa2003_nld.csv.gz", "pisa2003 --value MATH --predictors ESCS", 2.456202),
        ("acs_louisville.csv.gz", "acs --value AGE", 3.23674),
    ],
)
def test_real_files(effdf, assessment, file, flags, expected):
    rows = effdf(f"survey --study {flags}", "", str(assessment(file))).rows
    assert rows[0]["se"] == pytest.approx(expected, abs=5e-6)


@pytest.mark.parametrize(
    ("flags", "changes", "message"),
    [
        ("--value pv1", {}, "give --weight or --study"),
        ("--value pv1 --study pisa2022", {}, "The study pisa2022 has its weights in W_FSTUWT"),
        ("--value pv --study timss2019", {"TOTWGT": 1}, "there is no column JKZONE"),
        ("--value pv --weight weight --replicates fay", {}, "Only with --study"),
        (f"{WEIGHTS}0 --fay 0.8", {}, "leaves out 3 columns, fay10, fay11, fay12"),
        (f"{WEIGHTS} --fay 0.8", {"fay06": np.nan}, "row 2, column fay06. If a blank stands"),
        (f"{ZONES} --at-least 1 --predictors x", {}, "but not both"),
        (f"{ZONES} --at-least high", {}, "--at-least is 'high', but must be numbers"),
        (f"{ZONES} --predictors sex", {}, "column sex"),
        (f"{ZONES} --predictors x,pv1", {}, "cannot be among its own predictors"),
        (f"{ZONES} --gap zone", {}, "two labels, but has 7"),
        (f"{ZONES} --gap sex --by sex", {}, "different columns"),
        (ZONES, {"unit": DATA.index % 3}, "row 4, column unit: '2' must be 0 or 1"),
    ],
)
def test_refusals(effdf, flags, changes, message):
    assert message in effdf(f"survey {flags}", csv(DATA.assign(**changes))).error
