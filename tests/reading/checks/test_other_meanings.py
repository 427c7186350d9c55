"""Columns that may not mean what the plain reading takes them for. All tables are synthetic."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

SE = np.array([0.21, 0.008, 0.005, 0.003, 0.0002])
LOGS = np.array([0.55, 0.012, 0.002, -0.001, 0]) + np.outer([-0.3, 0.1, 0.4, -0.1], SE)
RATIOS = np.exp(LOGS)


def model(digits, se, **others):
    columns = {"estimate": RATIOS, "se": se * np.ones_like(RATIOS), **others}
    table = pd.DataFrame({name: x.ravel() for name, x in columns.items()}).round(digits)
    return table.assign(term=[*"abcde"] * len(LOGS)).to_csv(index=False)


LIMITS = {"low": np.exp(LOGS - 1.96 * SE), "high": np.exp(LOGS + 1.96 * SE)}


@pytest.mark.parametrize(
    "data",
    [
        model(3, SE, z=LOGS / SE),
        model(2, SE, z=LOGS / SE),
        model(3, SE, p=2 * stats.norm.sf(abs(LOGS / SE))),
        model(3, SE, **LIMITS),
        model(3, SE * RATIOS, z=LOGS / SE, **LIMITS),
    ],
    ids=["z", "two decimals", "p", "limits", "own errors"],
)
def test_ratios_near_one_do_not_outvote_the_term_that_shows_the_scale(effdf, data):
    row = effdf("pool --by term", data).rows[0]
    se = np.sqrt(SE[0] ** 2 + 1.25 * LOGS[:, 0].var(ddof=1))
    assert (row["estimate"], row["se"]) == pytest.approx((LOGS[:, 0].mean(), se), abs=0.003)


@pytest.mark.parametrize("null", [0, 1])
def test_slopes_near_one_are_no_ratios(effdf, null):
    data = model(3, SE, z=(RATIOS - null) / SE, low=RATIOS - 2 * SE, high=RATIOS + 2 * SE)
    outcome = effdf("pool --by term", data)
    assert outcome.rows[0]["estimate"] == pytest.approx(RATIOS[:, 0].mean(), abs=0.001)
    assert null or "--log" not in outcome.err


@pytest.mark.parametrize("digits", [2, 3, 6])
def test_skew_limits_get_their_notice_however_they_are_rounded(effdf, digits):
    x, se = np.array([3.12, 2.87, 3.41]), np.array([0.27, 0.28, 0.26])
    columns = {"estimate": x, "se": x * se, "l": x / np.exp(1.96 * se), "h": x * np.exp(1.96 * se)}
    data = pd.DataFrame(columns).round(digits).to_csv(index=False)
    outcome = effdf("pool", data)
    assert outcome.rows[0]["estimate"] == pytest.approx(x.mean())
    assert "--log" in outcome.err
    expected = np.sqrt((se**2).mean() + 4 / 3 * np.log(x).var(ddof=1))
    assert effdf("pool --log", data).rows[0]["se"] == pytest.approx(expected, abs=0.002)


BOUNDS = "a,pdf,df{}\n0.2,Normal,7{}\n0.6,Rectangular,inf{}\n0.9,triangular,inf{}\n"


def test_half_widths_get_a_notice_whose_advice_works(effdf):
    data, command = BOUNDS.format(*[""] * 4), "components --uncertainty a"
    assert "may hold half-widths, as column pdf says 'Rectangular'" in effdf(command, data).err
    assert "half-widths" not in effdf(f"{command} --ignore pdf", data).err
    divided = effdf(f"{command} --divisor d", BOUNDS.format(",d", ",1", ",√3", ",√6"))
    assert divided.rows[0]["estimate"] == pytest.approx(0.04 + 0.36 / 3 + 0.81 / 6)
    assert "half-widths" not in divided.err


def test_standard_uncertainties_may_stand_beside_distributions(effdf):
    assert "half-widths" not in effdf("components", "u" + BOUNDS.format(*[""] * 4)[1:]).err
    data = BOUNDS.format(",limit", ",0.2", ",1.039", ",2.205")
    assert "half-widths" not in effdf("components --uncertainty a", data).err


def test_a_component_in_no_group_is_refused(effdf):
    data = "lab,variance,df\nA,2,4\n,3,6\nB,5,4\n"
    assert "row 3, column lab is missing" in effdf("components --by lab", data).error
    filled = effdf("components --by lab", data.replace("\n,", "\nA,"))
    assert [row["estimate"] for row in filled.rows] == [5, 5]


def counted(counts, values=(1, 2, 3, 1, 2, 3)):
    return pd.DataFrame({"g": [*"aaabbb"], "y": values, "Count": counts})


def test_a_frequency_table_gets_a_notice_whose_advice_works(effdf):
    command, table = "welch --value y --group g", counted([6, 3, 1, 2, 2, 6])
    assert "column Count may say how often" in effdf(command, table.to_csv(index=False)).err
    repeated = effdf(command, table.loc[table.index.repeat(table["Count"])].to_csv(index=False))
    assert (repeated.rows[0]["estimate"], repeated.err) == (pytest.approx(1.5 - 2.4), "")


@pytest.mark.parametrize(
    "table",
    [
        counted([1, 2, 3, 4, 5, 6]),
        counted([1, 2, 3, 1, 2, 3]),
        counted([1] * 6),
        counted([6, 3, 1.5, 2, 2, 6]),
        counted([6, 3, 1, 2, 2, 6], values=[1, 1, 3, 1, 2, 3]),
    ],
)
def test_other_columns_are_no_frequencies(effdf, table):
    assert effdf("welch --value y --group g", table.to_csv(index=False)).err == ""


@pytest.mark.parametrize(("first", "second"), [("(2.5)", "(0.75)"), ("2.5-", "1,200.5-")])
def test_an_accountants_negative_number_is_not_the_end_of_the_table(effdf, first, second):
    error = effdf("welch --value a,b", f'a,b\n1,2\n4,3\n{first},"{second}"\n2,6\n').error
    assert error.startswith(f"Error: row 4, column a: '{first}' is not a number")
    assert "minus sign" in error
