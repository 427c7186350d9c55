"""Imputations as mice, SAS and SPSS write them."""

import io
import shlex
import shutil
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy import stats

SLOPES, ERRORS, COMPLETE_DF = [2.1, 2.9, 1.7, 2.6], [0.8, 0.9, 0.7, 1.0], 40
POOL = "pool --method barnard_rubin"


def lines(header, pattern, first=1):
    rows = enumerate(zip(SLOPES, ERRORS, strict=True), start=first)
    return f"{header}\n" + "".join(pattern.format(m=m, b=b, se=se) + "\n" for m, (b, se) in rows)


def assert_pooled(row):
    """Barnard and Rubin (1999)."""
    M, nu = len(SLOPES), COMPLETE_DF
    between = (1 + 1 / M) * np.var(SLOPES, ddof=1)
    total = np.mean(np.square(ERRORS)) + between
    share = between / total
    df = 1 / (share**2 / (M - 1) + (nu + 3) / (nu * (nu + 1) * (1 - share)))
    found = [row[name] for name in ("imputations", "estimate", "se", "df")]
    assert found == pytest.approx([M, np.mean(SLOPES), np.sqrt(total), df])


MICE = lines("term,estimate,std.error,df.residual", "(Intercept),1{m},2,40\nage,{b},{se},40")
SAS = lines(
    "_Imputation_,Variable,DF,Estimate,StdErr", "{m},Intercept,1,1{m},2\n{m},age,1,{b},{se}"
)
SPSS = lines("Imputation Number,B,Std. Error\nOriginal data,9,3", "{m},{b},{se}") + "Pooled,2.3,1\n"


def test_stacked_terms_need_by_and_take_the_residual_df(effdf):
    advice = effdf(POOL, MICE).error.partition("with ")[2]
    assert advice == "--by term"
    assert_pooled(effdf(POOL, MICE, *shlex.split(advice)).rows[1])


def test_sas_counts_parameters_in_its_df(effdf):
    assert "--by Variable" in effdf(POOL, SAS).error
    outcome = effdf(f"{POOL} --by Variable", SAS)
    assert outcome.rows[1]["complete_df"] == "Infinity"
    assert "give the real df with --df" in outcome.err
    assert_pooled(effdf(f"{POOL} --by Variable --df 40", SAS).rows[1])


@pytest.mark.parametrize(
    ("data", "options", "notice"),
    [
        (SPSS, "", "Left out as no imputations: rows 2, 7"),
        (lines("Imputation_,Estimate,StdErr\n0,9,3", "{m},{b},{se}"), "", "original data: row 2"),
        (lines(".imp,estimate,se\n0,9,3", "{m},{b},{se}"), "", "original data: row 2"),
        (lines(".imp,estimate,se", "{m},{b},{se}", first=0), "--keep-zero", ""),
        (lines("imputation,estimate,se", "{m},{b},{se}", first=0), "", "give --drop-zero"),
        (lines("imputation,estimate,se\n0,9,3", "{m},{b},{se}"), "--drop-zero", "original data"),
        (lines("run,estimate,se", "r{m},{b},{se}") + "Mean,2.325,0.85\n", "", "Left out row 6"),
        (lines("Lauf,B,se\nOriginal,9,3", "{m},{b},{se}") + "Gepoolt,2.3,1\n", "", "rows 2, 7"),
        (lines("variable,estimate,se", "PV{m}MATH,{b},{se}"), "", ""),
        (
            lines("imp,estimate,se", "x,{b},{se}").replace("x,", "{},").format(*"ABCD")
            + "Pooled,2.3,1\n",
            "",
            "row 6",
        ),
        (lines("q,root", "{b},{se}"), "--estimate q --se root", ""),
        (lines("estimate,se,effect", "{b},{se},0.{m}"), "", ""),
        (lines("estimate,se\n3,", "{b},{se}"), "", "Dropped 1 of 5 rows"),
    ],
)
def test_only_imputations_are_pooled(effdf, data, options, notice):
    outcome = effdf(f"{POOL} --df 40 {options}", data)
    assert_pooled(*outcome.rows)
    assert notice in outcome.err


@pytest.mark.parametrize("form", ["xlsx", "csv"])
def test_a_coefficients_table_from_spss(effdf, form):
    book = openpyxl.Workbook()
    sheet = book.active
    sheet.append(["Imputation Number", "Model", None, "Unstandardized Coefficients"])
    sheet.append([None, None, None, "B", "Std. Error"])
    blocks = [("Original data", 9, 3), *zip(range(1, 5), SLOPES, ERRORS, strict=True)]
    for label, b, se in [*blocks, ("Pooled", 2.3, 1)]:
        sheet.append([label, 1, "(Constant)", 10 + b, 2])
        sheet.append([None, None, "age", b, se])
    for top in range(1, sheet.max_row, 2):
        sheet.merge_cells(f"A{top}:A{top + 1}")
    book.save(stream := io.BytesIO())
    text = pd.DataFrame(sheet.values).to_csv(index=False, header=False)
    data = stream.getvalue() if form == "xlsx" else text
    advice = effdf(POOL, data).error.partition("with ")[2]
    assert_pooled(effdf(f"{POOL} --df 40", data, *shlex.split(advice)).rows[1])


def test_identical_imputations_are_no_mean_of_each_other(effdf):
    data = "used,estimate,se\nsome,3,1\nall,3,1\nfew,3,1\n"
    assert effdf("pool", data).rows[0]["imputations"] == 3


def test_one_df_serves_its_group(effdf):
    data = lines("estimate,se,n1", "{b},{se},").replace(",\n", ",40\n", 1)
    assert_pooled(*effdf(f"{POOL} --df n1", data).rows)


def test_a_group_without_imputations_has_a_reason(effdf):
    empty, full = effdf(f"{POOL} --by g --df 40", lines("g,estimate,se\na,,1", "b,{b},{se}")).rows
    assert (empty["imputations"], empty["reason"]) == (0, "Pooling needs at least two imputations.")
    assert_pooled(full)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("term,estimate,std.error,df\n(Intercept),5,1,17.2\nage,2,1,9.4\n", "--by term"),
        ("term,m,estimate,ubar,b,t,dfcom,df,riv\nage,5,2,1,0.1,1.12,23,18,0.1\n", "pooled already"),
        (lines("imp,estimate,se\n1,5,1", "{m},{b},{se}"), "row 3 repeats imputation 1"),
        (lines("imp,estimate,se\n,5,1", "{m},{b},{se}"), "row 2, column imp is missing"),
        (lines("estimate,se,df", "{b},{se},{m}"), "rows 2 and 3, column df"),
        ("estimate,se\n1e-200,1e-200\n", "row 2, column se: '1e-200' must be"),
        (".imp,estimate,se\n0,1,1\n", "no row of column .imp is an imputation"),
    ],
)
def test_rows_that_are_not_imputations_of_one_quantity_are_refused(effdf, data, message):
    assert message in effdf("pool", data).error


def followed(effdf, command, data):
    """The outcome once the advice of a refusal has been taken."""
    advice = effdf(command, data).error.partition("with ")[2]
    return effdf(command, data, *shlex.split(advice))


@pytest.fixture(scope="module")
def from_mice(tmp_path_factory, call):
    if not shutil.which("Rscript"):
        pytest.skip("R is not installed")
    call("Rscript", Path(__file__).with_name("stacked.R"), folder := tmp_path_factory.mktemp("R"))
    return folder


@pytest.mark.parametrize(
    ("model", "layout"),
    [
        *product(["lm", "glm", "cox"], ["tidy", "rbind", "table"]),
        ("glm", "ratios"),
        ("cox", "ratios"),
    ],
)
def test_what_r_stacks_is_pooled_as_mice_pools_it(effdf, from_mice, model, layout):
    """The Cox model has two standard errors, and R's row names run x1, x2, x11, x21."""
    rows = followed(
        effdf, f"{POOL} --df 70", (from_mice / f"{model}_{layout}.csv").read_text()
    ).rows
    expected = pd.read_csv(from_mice / f"{model}_pooled.csv")
    assert [next(iter(row.values())) for row in rows] == list(expected["term"])
    found = pd.DataFrame(rows)[["estimate", "se", "df", "pvalue"]]
    np.testing.assert_allclose(found, expected[["estimate", "std.error", "df", "p.value"]], 1e-8)


B, SE = np.array(SLOPES), np.array(ERRORS)


@pytest.mark.parametrize(
    ("columns", "options"),
    [
        ({"estimate": np.exp(B), "se": SE, "Prüfgröße": B / SE}, ""),
        ({"estimate": np.exp(B), "se": SE, "Wald": (B / SE) ** 2}, ""),
        ({"estimate": np.exp(B), "se": SE, "borne": np.exp(B - 2.021 * SE)}, ""),
        ({"estimate": np.exp(B), "se": SE * np.exp(B), "z": B / SE}, ""),
        ({"estimate": np.exp(B), "se": SE}, "--log"),
        ({"estimate": B, "se": SE, "z": np.log(B) / SE}, "--no-log"),
        ({"z": B / SE, "estimate": B, "se": SE[::-1], "sandwich": SE}, ""),
        ({"z": B / SE[::-1], "estimate": B, "se": SE, "sandwich": SE[::-1]}, "--se se"),
    ],
)
@pytest.mark.parametrize("form", ["csv", "parquet", "dta"])
def test_a_statistic_shows_the_scale_and_the_standard_error(effdf, columns, options, form):
    table, stream = pd.DataFrame(columns), io.BytesIO()
    {"csv": table.to_csv, "parquet": table.to_parquet, "dta": partial(table.to_stata, version=118)}[
        form
    ](stream)
    assert_pooled(*effdf(f"{POOL} --df 40 {options}", stream.getvalue()).rows)


@pytest.mark.parametrize(("first", "second"), [("0.5", "1.5"), ("haut", "pente")])
def test_a_column_by_which_the_estimates_differ_is_a_key(effdf, first, second):
    data = lines("niveau,estimate,se", f"{first},-2{{m}},2\n{second},{{b}},{{se}}")
    assert_pooled(followed(effdf, f"{POOL} --df 40", data).rows[1])


def test_a_key_may_be_blank_for_the_terms_that_lack_it(effdf):
    data = lines("term,level,estimate,se", "age,,{b},{se}\narm,A,1{m},1\narm,B,-1{m},1")
    rows = followed(effdf, f"{POOL} --df 40", data).rows
    assert [(row["term"], row["level"]) for row in rows] == [
        ("age", ""),
        ("arm", "A"),
        ("arm", "B"),
    ]
    assert_pooled(rows[0])


def test_chains_are_pooled_with_a_notice(effdf):
    data = "chain,imp,estimate,se\n1,1,2.1,.8\n1,2,2.9,.9\n2,1,1.7,.7\n2,2,2.6,1\n"
    outcome = effdf(f"{POOL} --df 40", data)
    assert_pooled(*outcome.rows)
    assert "To keep them apart, give --by chain" in outcome.err


def test_a_table_of_results_is_refused_in_any_language(effdf):
    data = "Begriff,estimate,se\nKonstante,21.7,3.4\nAlter,0.41,0.14\n"
    assert "pooled already" in effdf("pool", data).error
    assert effdf("pool --ignore Begriff", data).rows[0]["imputations"] == 2


def test_unlabelled_terms_are_pointed_out(effdf):
    assert "differ far more" in effdf("pool", lines("estimate,se", "{b},{se}\n4{m},3")).err


def test_a_fixed_parameter_of_sas_has_a_reason(effdf):
    data = lines("_Imputation_,Parameter,DF,Estimate,StdErr", "{m},x,1,{b},{se}\n{m},Scale,0,1,0")
    scale, x = effdf("pool --by Parameter", data).rows
    assert (scale["reason"], x["estimate"]) == ("The total variance is zero.", np.mean(SLOPES))


def test_spss_in_another_language_with_two_models(effdf):
    blocks = [("Datos originales", 9, 3), *zip(range(1, 5), SLOPES, ERRORS, strict=True)]
    data = "Número,Modelo,,B,Error\n" + "".join(
        f"{m},1,(Constante),1{b},2\n,,edad,{b},{se}\n,2,(Constante),3{b},2\n,,edad,7{b},1\n"
        for m, b, se in [*blocks, ("Agrupado", 2.3, 1)]
    )
    rows = effdf(f"{POOL} --df 40 --se Error", data, "--by", "Modelo,column 3").rows
    assert (len(rows), rows[1]["Modelo"], rows[1]["column 3"]) == (4, "1", "edad")
    assert_pooled(rows[1])


def test_a_one_sided_test_against_another_null(effdf):
    data = lines("estimate,se", "{b},{se}")
    (row,) = effdf(f"{POOL} --df 40 --alternative greater --null 1", data).rows
    assert row["pvalue"] == pytest.approx(stats.t.sf((2.325 - 1) / row["se"], row["df"]))
    assert (row["ci_high"], row["alternative"], row["null"]) == ("Infinity", "greater", 1)
