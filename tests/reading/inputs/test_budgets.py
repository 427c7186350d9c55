"""Budgets, and rows that are no components."""

import io
import re
import shlex

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from effdf import effective_df

PARTS = "part,variance,df\npump,1.5,8\nvalve,2.25,12\ngauge,4,6\n"
BUDGET = "input,{}\nmass,0.3,2,5\nvolume,0.2,-4,inf\ndrift,2.4,1,9\n"  # contributions 0.6, 0.8, 2.4
BUDGET_DF = 2.6**4 / (0.6**4 / 5 + 2.4**4 / 9)


@pytest.mark.parametrize(
    ("header", "options"),
    [
        ("u,c,dof", ""),
        ("Standard uncertainty,Sensitivity coefficient,Degrees of freedom", ""),
        ("s,slope,n1", "--uncertainty s --sensitivity slope --df n1"),
        ("U,C,DF", ""),
    ],
)
def test_a_budget_follows_the_gum(effdf, header, options):
    command = f"components --method satterthwaite --level 0.99 {options}"
    (row,) = effdf(command, BUDGET.format(header)).rows
    k = stats.t.ppf(0.995, BUDGET_DF)
    found = [row[name] for name in ("se", "df", "coverage_factor", "expanded_uncertainty")]
    assert found == pytest.approx([2.6, BUDGET_DF, k, 2.6 * k])


def test_sensitivities_beside_variances_are_squared(effdf):
    data = "variance,sensitivity,df\n9,-2,4\n16,0.25,7\n"
    (row,) = effdf("components --method satterthwaite", data).rows
    assert [row["estimate"], row["df"]] == pytest.approx([37, 37**2 / (36**2 / 4 + 1 / 7)])


def test_the_expanded_uncertainty_is_added_last_and_only_on_request(effdf):
    plain, asked = (list(effdf(f"components {x}", PARTS).rows[0]) for x in ("", "--level 0.9"))
    assert plain[-3:] == ["reason", "note", "read_as"]
    assert asked == [*plain[:-1], "coverage_factor", "expanded_uncertainty", "read_as"]


def test_groups_of_any_size_get_their_own_results(effdf):
    data = "g,variance,df\nb,1,3\na,2,4\nc,7,2\nb,5,6\na,3,9\na,11,1\nd,8,5\nd,2,30\n"
    groups = pd.read_csv(io.StringIO(data)).groupby("g")
    expected = {name: effective_df(rows["variance"], rows["df"]) for name, rows in groups}
    found = {row["g"]: row["df"] for row in effdf("components --by g", data).rows}
    assert found == pytest.approx(expected)


def advice(text, option):
    """The words of a message from an option to the end of its sentence."""
    return shlex.split(re.search(rf"{option} .*?(?=\. |$)", text, re.MULTILINE)[0])


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (PARTS + "certificate,3,\n", "row 5, column df is missing, and without it the sum"),
        (PARTS + "certificate,3,NA\n", "Write inf"),
        (PARTS + "certificate,,4\n", "row 5, column variance is missing"),
        ("variance,weight,sensitivity,df\n1,2,2,9\n", "the weights are not their squares"),
        ("u (mm),u (%),df\n1,2,9\n", "both fit: choose one with --uncertainty"),
        ("U (k=2),df\n1,9\n", "there is no column 'variance' or"),
        ("variance,df,weight\n3,9,1\n1,9,-1\n", "unless you give --signed"),
    ],
)
def test_no_component_is_dropped_or_guessed(effdf, data, message):
    outcome = effdf("components", data)
    assert message in outcome.error
    assert outcome.out == ""


def test_one_line_says_what_was_understood(effdf):
    data = "part,variance,dof,sensitivity\npump,2,10,3\nvalve,3,20,2\n"
    line = "Columns used: variance, dof as df, sensitivity. Ignored: part.\n"
    assert effdf("components", data).err == line
    assert effdf("components --ignore sensitivity", data).rows[0]["estimate"] == 5


@pytest.mark.parametrize(
    "header", ["u [mg],c (g/mg),D.o.F", "Standard uncertainty / mg,Sensitivity (g/mg),dof (ν)"]
)
def test_units_in_the_header_are_passed_over(effdf, header):
    assert effdf("components", BUDGET.format(header)).rows[0]["se"] == pytest.approx(2.6)


def test_a_name_with_a_unit_is_no_factor_beside_plain_names(effdf):
    data = "variance,df,weight (kg)\n2,10,70\n3,20,82\n"
    assert effdf("components", data).rows[0]["estimate"] == 5


HALF_WIDTHS, DIVISORS, SENSITIVITIES = np.array([[0.8, 7, 1.3], [3**0.5, 2, 1], [-9.5, 1, 2.2]])
STANDARD = HALF_WIDTHS / DIVISORS
CONTRIBUTIONS = abs(STANDARD * SENSITIVITIES)


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(
    ("columns", "option"),
    [
        (
            {"Valeur": HALF_WIDTHS, "Diviseur": DIVISORS, "ci": SENSITIVITIES, "ui": CONTRIBUTIONS},
            "",
        ),
        ({"s": STANDARD, "c": SENSITIVITIES, "u": CONTRIBUTIONS}, ""),
        ({"a": HALF_WIDTHS, "Teiler": DIVISORS, "u": STANDARD, "c": SENSITIVITIES}, ""),
        ({"u": STANDARD, "Empfindlichkeit": SENSITIVITIES, "Beitrag": CONTRIBUTIONS}, ""),
        ({"u": STANDARD, "Sens.coeff": SENSITIVITIES}, "--sensitivity"),
        ({"u": HALF_WIDTHS, "Teiler": DIVISORS, "c": SENSITIVITIES}, "--divisor"),
        ({"a": HALF_WIDTHS, "divisor": ["√3", "2", "1"], "u": STANDARD, "c": SENSITIVITIES}, ""),
        ({"U": 2 * STANDARD, "k": 2, "c": SENSITIVITIES}, "--divisor"),
        ({"variance": STANDARD**2, "c": SENSITIVITIES**2}, "--weight"),
    ],
)
def test_each_factor_is_applied_once(effdf, columns, option, order):
    """Either the numbers show what a column is, or the advice leads to the right answer."""
    data = pd.DataFrame(columns | {"df": [5, 30, 9]}).iloc[:, ::order]
    text = data.to_csv(index=False, sep=";", decimal=",", float_format="%.5g")
    outcome = effdf("components", text)
    if option:
        outcome = effdf("components", text, *advice(outcome.error or outcome.err, option))
    assert outcome.rows[0]["se"] == pytest.approx(np.linalg.norm(CONTRIBUTIONS), rel=1e-4)


def test_a_factor_that_the_user_names_is_applied(effdf):
    data = pd.DataFrame({"s": STANDARD, "c": SENSITIVITIES, "u": CONTRIBUTIONS, "df": 5}).to_csv()
    again = effdf("components", data, *advice(effdf("components", data).err, "--sensitivity"))
    assert again.rows[0]["se"] == pytest.approx(np.linalg.norm(CONTRIBUTIONS * SENSITIVITIES))


def test_unused_numbers_are_pointed_out(effdf):
    outcome = effdf("components", "u,c,df,r\n3,1,4,0.8\n4,1,4,0.8\n")
    assert "The numbers in r are not used, and the rows are taken to be uncorrelated" in outcome.err


def test_the_interval_for_a_precision(effdf):
    data = "variance,df,weight\n12.4,19,0.25\n4.1,20,0.25\n2.2,40,0.5\n"
    (row,) = effdf("components --method satterthwaite --interval --level 0.9", data).answers
    limits = 5.225 * row["df"] / stats.chi2.ppf([0.95, 0.05], row["df"])
    assert list(row.values())[-4:] == pytest.approx([*limits, *np.sqrt(limits)])
    assert list(row)[-4:] == ["variance_low", "variance_high", "sd_low", "sd_high"]


def test_differences_of_mean_squares(effdf):
    data = "lab,variance,df,weight\na,12.4,19,.25\na,4.1,20,-.25\nb,3,19,.25\nb,4,20,-.25\n"
    command = "components --signed --by lab"
    a, b = effdf(command, data, *advice(effdf(command, data).error, "--method")).rows
    assert [a["estimate"], a["df"]] == pytest.approx([2.075, 8.3**2 / (12.4**2 / 19 + 4.1**2 / 20)])
    assert (b["estimate"], b["se"], b["df"]) == (-0.25, None, None)
    assert "not positive" in b["reason"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--variance df --df df", "cannot serve twice"),
        ("--by df", "no column is left for the df"),
        ("--variance variance --uncertainty part", "give only one of"),
        ("--weight w", "there is no column 'w'"),
        ("--level 95", "between 0 and 1"),
    ],
)
def test_options_that_conflict_are_explained(effdf, options, message):
    assert message in effdf(f"components {options}", PARTS).error
