"""A row that holds the statistic which its label names is left out, and doubt is never silent.

All tables are synthetic.
"""

import re

import pytest

WELCH = "welch --value a,b"
ROWS = ["31.4,44.0", "28.9,41.7", "35.2,47.3", "30.1,39.8", "33.6,45.5"]
NUMBERS, NAMES, NONE = "12345", ["Ann", "Bo", "Cy", "Di", "Ed"], [""] * 5


def table(names, more=""):
    return "id,a,b\n" + "".join(f"{x},{y}\n" for x, y in zip(names, ROWS, strict=True)) + more


def skipped(outcome):
    return re.search(r"--skip-rows (\S+)", outcome.err)[1]


@pytest.mark.parametrize("names", [NUMBERS, NAMES, NONE])
@pytest.mark.parametrize(
    "more",
    [
        "n =,5,5\n",
        "Median,31.4,44\n",
        "Min.,28.9,39.8\nMax.,35.2,47.3\n",
        ",,\nCV (%),8.05,6.82\n",
        "Range,6.3,7.5\nIQR,3.5,3.8\nGeometric mean,31.76,43.58\n",
        "25%,30.1,41.7\n50%,31.4,44\n75%,33.6,45.5\n",
    ],
)
def test_a_named_statistic_is_left_out(effdf, names, more):
    outcome = effdf(WELCH, table(names, more))
    (row,) = outcome.rows
    assert (row["n_x"], row["estimate"]) == (5, pytest.approx(31.84 - 43.66))
    assert "as a summary" in row["read_as"]
    kept = effdf(f"{WELCH} --keep-rows 7-", table(names, more))
    assert (kept.rows[0]["n_x"] > 5, kept.err) == (True, "")


@pytest.mark.parametrize(
    "more", [",,\nLukumäärä,5,5\n", "最小,28.9,39.8\n最大,35.2,47.3\n", "n,5,5\nMediaani,31.4,44\n"]
)
def test_among_numbered_rows_the_numbers_may_show_a_statistic_in_any_language(effdf, more):
    assert effdf(WELCH, table(NUMBERS, more)).answers == effdf(WELCH, table(NUMBERS)).answers


def test_a_named_statistic_may_close_each_sample(effdf):
    data = "id,g,y\nAnn,a,3\nBo,a,9\nCy,a,4\nMedian,a,4\nDi,b,7\nEd,b,6\nFlo,b,11\nMedian,b,7\n"
    assert effdf("welch --value y --group g", data).rows[0]["estimate"] == pytest.approx(-8 / 3)


def test_a_category_may_be_named_for_the_statistic_that_it_lies_near(effdf):
    data = "grade,a,b\n" + "Low,1,11\nHigh,3,13\nMedian,2,12\n" * 3
    assert effdf(WELCH, data).rows[0]["n_x"] == 9


@pytest.mark.parametrize("name", ["Max", "Min", "N", "SD"])
def test_a_subject_may_have_the_name_of_a_statistic(effdf, name):
    outcome = effdf(WELCH, table([*NAMES[:4], name]))
    assert (outcome.rows[0]["n_x"], outcome.err) == (5, "")


@pytest.mark.parametrize(
    "data",
    [
        "id,a,b\nAnn,5,4\nBo,2,5\nCy,5,5\nDi,3,1\nMax,5,5\n",
        "id,a,b\nAnn,31.4,44.0\nBo,35.2,41.7\nMax,35.2,47.3\nCy,30.1,47.3\nDi,28.9,40.2\n",
    ],
)
def test_a_subject_who_ties_with_the_maximum_is_used_with_a_notice(effdf, data):
    outcome = effdf(WELCH, data)
    assert outcome.rows[0]["n_x"] == 5
    assert "is labelled 'Max' and matches the maximum" in outcome.err


@pytest.mark.parametrize(
    ("names", "more"),
    [
        (NUMBERS, ",,\nspare,32.7,42.2\n"),
        (NUMBERS, ",,\nP90,34.6,46.6\nP10,29.4,40.6\n"),
        (NONE, ",,\ntrimmed,31.7,42.9\n"),
        (NUMBERS, "Keskiluku,31.4,44\nVinous,0.3,-0.2\n"),
        (NAMES, ",,\nPienin,28.9,39.8\nSuurin,35.2,47.3\n"),
        (NAMES, "Median,32.2,43.1\n"),
        (NUMBERS, ",,\n" + "".join(f"{x},32.{i},42.2\n" for i, x in enumerate("abcdefghijk"))),
    ],
)
def test_rows_in_doubt_are_used_and_the_advice_removes_them_all(effdf, names, more):
    outcome = effdf(WELCH, table(names, more))
    assert outcome.rows[0]["n_x"] > 5
    followed = effdf(f"{WELCH} --skip-rows {skipped(outcome)}", table(names, more))
    assert followed == effdf(WELCH, table(names))


def test_a_large_category_is_not_set_apart(effdf):
    data = "age,a,b\n" + "18 to 24,0,0\n25 to 64,1,1\nover 64,1,1\n" * 30
    assert effdf(WELCH, data).err == ""


def test_the_end_of_a_long_table_is_searched(effdf):
    data = "id,a,b\n" + "".join(f"{i},{i % 7},{i % 5}\n" for i in range(14_000))
    assert effdf(WELCH, data + "n,14000,14000\n").rows[0]["n_x"] == 14_000
    assert skipped(effdf(WELCH, data + ",,\nspare,1,3\n")) == "14003"


ANOVA = "source,df,variance,weight\nlab,7,12,0.5\nday,16,5,0.25\nerror,48,2,1\n"


@pytest.mark.parametrize(
    "total", ["Total,71,,", "Total,75,,", "Total,71,3.66,", "Corr. total,71,,"]
)
def test_the_total_of_an_analysis_of_variance_is_left_out(effdf, total):
    (row,) = effdf("components --method satterthwaite", f"{ANOVA}{total}\n").rows
    df = 9.25**2 / (6**2 / 7 + 1.25**2 / 16 + 2**2 / 48)
    assert (row["estimate"], row["df"]) == pytest.approx((9.25, df))


@pytest.mark.parametrize("row", ["vial,71,,1", "total station,9,,1"])
def test_a_component_that_lacks_its_variance_is_still_refused(effdf, row):
    assert "--skip-rows 5" in effdf("components", f"{ANOVA}{row}\n").error


def test_a_result_whose_df_were_cut_to_a_whole_number_is_left_out(effdf):
    """Satterthwaite's df are 4.99."""
    data = "s,u,df\nmass,0.81,4\nflow,0.26,8\nzero,0.1,inf\nQ,0.857,4\n"
    assert effdf("components", data).rows[0]["estimate"] == pytest.approx(0.81**2 + 0.26**2 + 0.01)


@pytest.mark.parametrize("label", ["Complete cases", "listwise (n=81)", "not imputed", "CC"])
def test_the_analysis_without_imputation_is_left_out(effdf, label):
    data = f"imp,estimate,se\n1,2.1,.8\n2,2.9,.9\n3,1.6,.7\n{label},3.4,1.1\n"
    assert effdf("pool", data).rows[0]["estimate"] == pytest.approx(2.2)
    assert effdf("pool --keep-rows 5", data).rows[0]["estimate"] == pytest.approx(2.5)
