import csv
import sys

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from scipy import stats

from effdf import effective_df
from effdf.inference.advice import TOO_SHORT
from effdf.study.paper.examples import SLEEP

WELCH = "welch --value y --group g"
SLEEP_CSV = "g,y\n" + "".join(f"{g},{y}\n" for g, sample in enumerate(SLEEP) for y in sample)
IMPUTATIONS = "estimate,variance\n10,4\n12,5\n11,6\n15,5\n"


def test_components_carry_full_precision(effdf):
    data, exact = "variance,df,weight\n2,10,1\n3,20,2\n", effective_df([2, 3], [10, 20], [1, 2])
    (row,) = effdf("components", data).rows
    (text,) = csv.DictReader(effdf("components", data, form="csv").out.splitlines())
    assert row["df"] == float(text["df"]) == exact
    assert (row["estimate"], round(row["satterthwaite_df"], 6)) == (8, 29.090909)


def test_welch_agrees_with_r(effdf):
    (row,) = effdf(f"{WELCH} --method satterthwaite", SLEEP_CSV).rows
    digits = {"statistic": 4, "df": 3, "pvalue": 5, "ci_low": 7, "ci_high": 7}
    found = [round(row[name], count) for name, count in digits.items()]
    assert found == [-1.8608, 17.776, 0.07939, -3.3654832, 0.2054832]


def test_two_columns_of_unequal_length_are_two_samples(effdf):
    data = "old,new\n2,5\n4,6\n9,8\n,13\n"
    (row,) = effdf("welch --value old,new --method satterthwaite", data).rows
    expected = stats.ttest_ind([2, 4, 9], [5, 6, 8, 13], equal_var=False)
    assert [row[name] for name in ("x", "y", "n_x", "n_y")] == ["old", "new", 3, 4]
    assert [row["statistic"], row["pvalue"], row["df"]] == pytest.approx([*expected, expected.df])
    assert effdf("welch --value new,old", data).rows[0]["estimate"] == 3


def test_welch_by_groups_of_any_size_agrees_with_scipy(effdf):
    rng = np.random.default_rng(0)
    data = pd.DataFrame(rng.integers([12, 2, 1000], size=(300, 3)), columns=["by", "g", "y"])
    rows = effdf(f"{WELCH} --by by --method satterthwaite", data.to_csv(index=False)).rows
    expected = [
        stats.ttest_ind(*(y for _, y in group.groupby("g")["y"]), equal_var=False).pvalue
        for _, group in data.groupby("by")
    ]
    assert [row["pvalue"] for row in rows] == pytest.approx(expected)


def test_labels_change_the_names_and_not_the_sign(effdf, tmp_path):
    data = pd.DataFrame({"g": [1, 1, 2, 2], "y": [7, 9, 1, 2]})
    labels = {"g": {1: "Urban", 2: "Rural"}}
    pyreadstat.write_sav(data, path := tmp_path / "data.sav", variable_value_labels=labels)
    (coded,), (named,) = (effdf(f"{WELCH} {x}", path.read_bytes()).rows for x in ("", "--labels"))
    assert (coded["x"], coded["estimate"]) == ("1", 6.5)
    assert named == coded | {"x": "Urban", "y": "Rural"}


def test_a_third_label_can_be_left_out(effdf):
    assert (
        effdf(f"{WELCH} --missing g=-8", SLEEP_CSV + "-8,1\n").rows == effdf(WELCH, SLEEP_CSV).rows
    )


def test_pool_shows_the_df_that_it_assumed(effdf):
    (row,) = effdf("pool", IMPUTATIONS).rows
    assert (round(row["df"], 6), row["complete_df"]) == (17.244898, "Infinity")
    assert "assumed to be infinite" in effdf("pool", IMPUTATIONS, form="table").out
    mice = "estimate,se\n-1.5457,0.9723\n-1.428,1.041\n"
    assert round(effdf("pool --df 23 --method barnard_rubin", mice).rows[0]["df"], 5) == 20.97025


@pytest.mark.parametrize(
    ("file", "value", "design", "expected"),
    [
        (
            "timss2011_g4_aut.csv",
            "ASMMAT{}",
            "--weight TOTWGT --zone JKZONE --unit JKREP",
            [508.31091, 2.616539, 29.12771],
        ),
        (
            "pisa2003_nld.csv.gz",
            "PV{}MATH",
            "--weight W_FSTUWT --replicates W_FSTR --fay 0.5",
            [537.82328, 3.1302, 57.959],
        ),
    ],
)
def test_survey_on_real_files(effdf, assessment, file, value, design, expected):
    values = ",".join(value.format(m) for m in range(1, 6))
    (row,) = effdf(f"survey --value {values} {design}", "", str(assessment(file))).rows
    assert [row["estimate"], row["se"], row["df"]] == pytest.approx(expected, rel=2e-5)


def test_an_undefined_group_has_a_reason_and_the_others_have_answers(effdf):
    data = "by,g,y\n" + "flat,a,7\nflat,b,9\n" * 2 + "ok,a,1\nok,a,2\nok,b,4\nok,b,9\nok,b,NA\n"
    outcome = effdf(f"{WELCH} --by by", data)
    flat, ok = outcome.rows
    assert (flat["df"], flat["pvalue"], flat["reason"]) == (
        None,
        None,
        "Both samples are constant.",
    )
    assert (ok["estimate"], ok["reason"]) == (-5, "")
    assert "Dropped 1 of 9 rows" in outcome.err


@pytest.mark.parametrize("name", ["=1+1", "+A1", "-A1", "@SUM(A1)"])
def test_a_group_name_never_becomes_a_formula(effdf, name):
    data = f"{name},variance,df\n{name},1,2\n"
    lines = effdf("components", data, f"--by={name}", form="csv").out.splitlines()
    assert [line.split(",")[0] for line in lines] == [f"'{name}"] * 2
    assert effdf("components", data, f"--by={name}").rows[0][name] == name


def test_the_table_prints_the_note_and_no_control_characters(effdf):
    data = "g,variance,df\n\x1b[31m,3,2\n\x1b[31m,0.03,29\n"
    text = effdf("components --by g", data, form="table").out
    assert TOO_SHORT in " ".join(text.split())
    assert "\x1b" not in text


@pytest.mark.parametrize(
    ("command", "data", "message"),
    [
        (WELCH, SLEEP_CSV + "2,1\n", "must have two labels, but has 3"),
        (f"{WELCH} --method best", SLEEP_CSV, "must be one of satterthwaite"),
        (f"{WELCH} --level 95", SLEEP_CSV, "between 0 and 1"),
        ("welch --value y", SLEEP_CSV, "or two columns as --value COL,COL"),
        (f"{WELCH} --contrast 0=1,2=-1", SLEEP_CSV, "the contrast names '2'"),
        (f"{WELCH} --contrast 0=1,1", SLEEP_CSV, "must give each label a coefficient once"),
        (f"{WELCH} --contrast 0=1,0=-1", SLEEP_CSV, "must give each label a coefficient once"),
        (f"{WELCH} --contrast 0=1 --pairs", SLEEP_CSV, "not both"),
        (f"{WELCH} --sd y", SLEEP_CSV, "either --value, or --mean"),
        (f"{WELCH} --null nan", SLEEP_CSV, "must be a finite number"),
        (f"{WELCH} --skip-rows last", SLEEP_CSV, "must be rows such as"),
        ("welch", SLEEP_CSV, "Name the measurements with --value"),
        ("welch", "g,mean,sd,n\na,1,1,4\na,2,1,4\n", "row 3 repeats the sample 'a'"),
        ("welch", "g,mean,sd,n\na,1,1,4.5\nb,2,1,4\n", "a whole number"),
        ("pool --df 0", IMPUTATIONS, "df is 0"),
        ("survey --value y --weight g", "g,y\n1,1\n", "either --zone and --unit, or --replicates"),
        ("components absent.csv", "", "cannot read absent.csv"),
    ],
)
def test_wrong_options_are_explained(effdf, command, data, message):
    assert message in effdf(command, data).error


@pytest.mark.parametrize("command", ["components", "welch", "pool", "survey", "reproduce"])
def test_help_shows_an_example(effdf, command):
    assert f"effdf {command}" in effdf(f"{command} --help").out.partition("Example")[2]


@pytest.mark.parametrize("words", [["--help"], ["reproduce", "--help"]])
def test_help_loads_no_table_library(call, words):
    log = call(sys.executable, "-X", "importtime", "-m", "effdf", *words)
    assert not {"pandas", "pyarrow"} & set(log.split())


def test_commands_load_nothing_of_the_workflow(call):
    log = call(sys.executable, "-X", "importtime", "-m", "effdf", "pool", input=IMPUTATIONS)
    loaded = {line.split()[-1] for line in log.splitlines() if line.startswith("import time")}
    assert {"numpy", "effdf.reading.table"} <= loaded
    assert not loaded & {"snakemake", "dask", "distributed", "zarr", "matplotlib"}


DOSES = pd.DataFrame(
    np.random.default_rng(1).integers([2, 4, 1000], size=(90, 3)), columns=["by", "g", "y"]
)


def test_pairs_in_each_group_agree_with_scipy(effdf):
    rows = effdf(f"{WELCH} --by by --pairs --method satterthwaite", DOSES.to_csv()).rows
    assert [f"{row['by']}{row['x']}{row['y']}" for row in rows[4:8]] == ["013", "023", "101", "102"]
    tests = [
        stats.tukey_hsd(*(y for _, y in group.groupby("g")["y"]), equal_var=False)
        for _, group in DOSES.groupby("by")
    ]
    for row in rows:
        expected, pair = tests[int(row["by"])], (int(row["x"]), int(row["y"]))
        assert row["estimate"] == pytest.approx(expected.statistic[pair])
        assert row["adjusted_pvalue"] == pytest.approx(expected.pvalue[pair])


def test_each_layout_gives_the_same_contrast(effdf):
    summaries = DOSES.groupby("g")["y"].agg(["mean", "std", "count"])[::-1].to_csv()
    wide = DOSES.pivot(columns="g", values="y").add_prefix("d").to_csv(index=False)
    contrast = "--null 5 --alternative less --contrast {0}0=-1,{0}1=1/4,{0}3=0.75"
    (row,) = effdf(f"{WELCH} {contrast.format('')}", DOSES.to_csv()).rows
    means = DOSES.groupby("g")["y"].mean()
    assert (row["estimate"], row["n"]) == (
        pytest.approx(means @ [-1, 0.25, 0, 0.75]),
        sum(DOSES["g"] != 2),
    )
    assert effdf(f"welch {contrast.format('')}", summaries).rows == [pytest.approx(row)]
    (other,) = effdf(f"welch --value d3,d2,d1,d0 {contrast.format('d')}", wide).rows
    assert other["pvalue"] == pytest.approx(row["pvalue"])


def test_summaries_agree_with_scipy(effdf):
    command = "welch --mean M --sd s --n N --method satterthwaite"
    (row,) = effdf(command, "M,s,N\n3.3,0.3,20\n3.1,0.6,24\n").rows
    expected = stats.ttest_ind_from_stats(3.3, 0.3, 20, 3.1, 0.6, 24, equal_var=False)
    assert [row["statistic"], row["pvalue"]] == pytest.approx(expected)
    assert (row["x"], row["n_y"]) == ("row 2", 24)
