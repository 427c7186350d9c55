"""The command survey gives what the library gives, and explains what it refuses."""

import re

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from scipy import linalg

from effdf import survey_mean, survey_regression, survey_share
from effdf.keywords import as_flags
from effdf.study.paper.examples import VALUES, synthetic_survey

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
    expected = result.to_frame().reset_index(drop=result.groups is None).assign(read_as="")
    tables = (table.drop(columns="value") for table in (pd.DataFrame(rows), expected))
    pd.testing.assert_frame_equal(*tables, check_dtype=False)


@pytest.mark.parametrize(
    ("flags", "statistic", "options"),
    [
        ("", survey_mean, {}),
        ("--gap sex --method calibrated", survey_mean, {"gap": "sex", "method": "calibrated"}),
        ("--at-least 475,550 --by sex", survey_share, {"at_least": [475, 550], "by": "sex"}),
        ("--predictors x --gap sex", survey_regression, {"predictors": "x", "gap": "sex"}),
        ("--first-pv --scale 0.4", survey_mean, {"first_pv": True, "scale": 0.4}),
        (
            "--df 9 --null 500",
            survey_mean,
            {"df": 9, "null": 500},
        ),
        ("--method working_model --icc 0.5", survey_mean, {"method": "working_model", "icc": 0.5}),
        ("--predictors x --predictors sex", survey_regression, {"predictors": ["x", "sex"]}),
        ("--where sex=boy --where x>-1", survey_mean, {"where": ["sex=boy", "x>-1"]}),
        ("--per-zone 1", survey_mean, {"per_zone": 1}),
    ],
)
def test_a_study_and_a_statistic(effdf, flags, statistic, options):
    with as_flags():
        expected = statistic(DATA, VALUES, **{n: n for n in NAMES} | {"per_zone": 2} | options)
    for data in (TIMSS, TIMSS.rename(columns=str.lower)):
        same(effdf(f"survey --study timss2019 --value ASMMAT {flags}", csv(data)).rows, expected)


def test_new_columns_come_last(effdf):
    header = effdf(f"survey {ZONES} --by sex", csv(DATA), form="csv").out.splitlines()[0]
    assert header == (
        "sex,n,estimate,se,df,ci_low,ci_high,statistic,pvalue,method,satterthwaite_df,reason,note,"
        "design,replicates,plausible_values,design_df,df_estimated,working_df,interval,value,"
        "read_as"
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
        (f"{ZONES} --shares sex", {}, "give --value or --shares"),
        (f"{ZONES} --df many", {}, "--df is 'many'"),
        (f"{ZONES} --gap sex --gap zone", {}, "--gap takes one column"),
        (f"{ZONES} --predictors x,pv1", {}, "cannot be among its own predictors"),
        (f"{ZONES} --gap x", {"x": 1}, "two labels or more"),
        (f"{ZONES} --gap sex --by sex", {}, "different columns"),
        (f"{ZONES} --per-zone 3", {}, "--per-zone is 3"),
        (f"{ZONES} --fpc x", {}, "give --strata zone and --psu unit"),
        (f"{ZONES} --where sx=boy", {}, "no column 'sx'. The header has 'zone', 'unit'"),
        (f"{ZONES} --where sex=Boy", {}, "sex is never 'Boy': the column has boy, girl"),
        (f"{ZONES} --where x>9", {}, "no record meets the condition 'x>9': the column runs from"),
        (f"{ZONES} --where x>0&zone=1", {}, "repeat the option"),
        (ZONES, {"unit": DATA.index % 3}, "zone 1 has 3 units in unit"),
    ],
)
def test_refusals(effdf, flags, changes, message):
    assert message in effdf(f"survey {flags}", csv(DATA.assign(**changes))).error


STRATA = "--weight weight --strata zone --psu unit"
BY_STRATA = {"weight": "weight", "strata": "zone", "psu": "unit"}


def test_each_variable_has_a_named_row_and_its_own_records(effdf):
    data = DATA.assign(x=DATA["x"].mask(DATA.index < 3))
    rows = effdf(f"survey {STRATA} --value pv1,pv2 --value x", csv(data)).rows
    assert [(row["value"], row["n"]) for row in rows] == [("pv1, pv2", 84), ("x", 81)]
    same(rows[1:], survey_mean(data, "x", **BY_STRATA))


def test_shares_and_categories(effdf):
    same(
        effdf(f"survey {STRATA} --shares sex", csv(DATA)).rows,
        survey_share(DATA, shares="sex", **BY_STRATA),
    )
    rows = effdf(f"survey {STRATA} --value pv1 --categorical zone", csv(DATA)).rows
    same(rows, survey_regression(DATA, "pv1", categorical="zone", **BY_STRATA))


def test_a_predictor_with_value_labels_gets_a_notice(effdf, tmp_path):
    path, data = tmp_path / "labelled.sav", DATA.assign(books=DATA.index % 3)
    pyreadstat.write_sav(data, path, variable_value_labels={"books": dict(enumerate("abc"))})
    command = f"survey {STRATA} --value pv1 --predictors books"
    assert "give --categorical books" in effdf(command, "", str(path)).err
    advised = effdf(f"{command} --categorical books --labels", "", str(path))
    assert [row["term"] for row in advised.rows] == ["intercept", "books=b vs a", "books=c vs a"]
    assert not advised.err


def test_the_advice_on_a_third_unit_and_on_a_lonely_one_works(effdf):
    data = DATA.assign(unit=(DATA["unit"] + 1).mask(DATA.index == 20, 3).mask(DATA["zone"] == 7, 1))
    refusal = effdf(f"survey {ZONES}", csv(data)).error
    assert "zone 2 has 3 units" in refusal
    command = f"survey --value pv1 --weight weight {refusal.partition('give ')[2]}"
    assert "only one PSU in zone 7" in effdf(command, csv(data)).error
    assert "zone 7" in effdf(f"{command} --lonely adjust", csv(data)).rows[0]["note"]


def test_several_files_are_separate_samples(effdf, tmp_path):
    second = TIMSS[TIMSS["JKZONE"] < 6].assign(IDCNTRY=100).rename(columns=str.lower)
    paths = [str(tmp_path / name) for name in ("a.csv", "b.parquet")]
    TIMSS.assign(IDCNTRY=40).to_csv(paths[0], index=False)
    second.to_parquet(paths[1])
    command = "survey --study timss2019 --value ASMMAT"
    each = [effdf(command, "", path).rows[0] for path in paths]
    rows = effdf(f"{command} --by IDCNTRY", "", *paths).rows
    assert [(row["IDCNTRY"], row["design_df"]) for row in rows] == [("40", 7), ("100", 5)]
    (gap,) = effdf(f"{command} --gap file --link-error 2,3", "", *paths).rows
    assert (gap["x"], gap["y"]) == ("a.csv", "b.parquet")
    assert gap["se"] ** 2 == pytest.approx(each[0]["se"] ** 2 + each[1]["se"] ** 2 + 13)
    assert "given twice" in effdf(command, "", paths[0], paths[0]).error


def test_stacked_imputations_are_named_or_pointed_out(effdf):
    data = DATA.assign(weight=DATA["weight"] + DATA["x"])
    stacked = pd.concat(data.assign(y=data[name], implicate=name) for name in VALUES)
    command = f"survey {STRATA} --value y"
    assert "Give --imputation implicate" in effdf(command, csv(stacked)).error
    assert "occurs 5 times" in effdf(command, csv(stacked.rename(columns={"implicate": "k"}))).err
    outcome = effdf(f"{command} --imputation implicate", csv(stacked))
    same(outcome.rows, survey_mean(data, VALUES, **BY_STRATA))
    assert not outcome.err


def test_blanks_can_be_read_as_zero(effdf):
    names = list(DATA.filter(like="fay"))
    data = DATA.assign(
        **dict(zip(names, (DATA[["weight"]].to_numpy() * (1 + SIGNS)).T, strict=True))
    )
    rows = effdf(
        f"survey {WEIGHTS} --design brr --blank-as-zero",
        csv(data.replace(dict.fromkeys(names, 0), np.nan)),
    ).rows
    same(rows, survey_mean(data, "pv1", weight="weight", replicates="fay", design="brr"))


def test_one_plausible_value_of_five_gets_a_notice(effdf):
    assert (
        "give --value ASMMAT." in effdf("survey --study timss2019 --value ASMMAT01", csv(TIMSS)).err
    )


def test_a_one_sided_test(effdf):
    (row,) = effdf(f"survey {STRATA} --value pv1 --null 520 --alternative less", csv(DATA)).rows
    both = survey_mean(DATA, "pv1", null=520, **BY_STRATA)
    assert (row["ci_low"], row["pvalue"]) == ("-Infinity", pytest.approx(both.pvalue / 2))


def test_numbers_that_are_stored_as_text_get_one_slope(effdf, tmp_path):
    DATA.astype({"x": str}).to_parquet(path := tmp_path / "text.parquet")
    rows = effdf(f"survey {STRATA} --value pv1 --predictors x", "", str(path)).rows
    same(rows, survey_regression(DATA, "pv1", "x", **BY_STRATA))
