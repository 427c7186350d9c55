"""What the command survey makes of codes, value labels and several files, and what it shows."""

import sys

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from effdf import survey_mean, survey_share
from effdf.analyses.survey import analyse_survey

PSUS = {"weight": "w", "strata": "h", "psu": "psu"}
SURVEY = "survey --weight w --strata h --psu psu"
BOOKS = {0: "0-10", 1: "11-25", 2: "more"}


def records(seed):
    rng, row = np.random.default_rng(seed), np.arange(48)
    design = {"h": 7 + row // 12, "psu": row // 6 % 2, "w": rng.uniform(1, 3, 48), "N": 9}
    return pd.DataFrame(design | {"books": rng.integers(3, size=48), "y": rng.normal(size=48)})


A, B = records(0), records(1)


def column(outcome, name):
    return [row[name] for row in outcome.rows]


@pytest.fixture
def labelled(tmp_path, monkeypatch):
    """Write a.sav with the labels `BOOKS`, and b.sav with others."""
    monkeypatch.chdir(tmp_path)

    def write(labels, second=B):
        pyreadstat.write_sav(A, "a.sav", variable_value_labels={"books": BOOKS})
        pyreadstat.write_sav(second, "b.sav", variable_value_labels={"books": labels})
        return f"{SURVEY} a.sav b.sav"

    return write


GAPS = survey_share([A, B], "books", gap="file", **PSUS)


@pytest.mark.parametrize("labels", [BOOKS | {0: "none or few"}, {1: "11-25"}, {}])
def test_a_code_is_one_category_however_it_is_spelled(effdf, labelled, labels):
    outcome = effdf(f"{labelled(labels)} --shares books --gap file --labels")
    assert column(outcome, "label") == list(BOOKS.values())
    assert column(outcome, "se") == pytest.approx(GAPS.se)
    assert ("0 is '0-10' and 'none or few'" in outcome.err) == (0 in labels)


def test_labels_with_other_codes_are_matched_by_label(effdf, labelled):
    files = labelled({2 - code: BOOKS[code] for code in BOOKS}, B.assign(books=2 - B["books"]))
    command = f"{files} --shares books --gap file"
    assert "'0-10' is 0 in a.sav, and 2 in b.sav" in effdf(command).err
    assert column(effdf(f"{command} --labels"), "se") == pytest.approx(GAPS.se)


def test_files_that_agree_about_no_code_keep_their_labels(effdf, labelled):
    command = f"{labelled(dict(enumerate('xyz')))} --shares books --gap file"
    apart = effdf(f"{command} --labels")
    assert len(apart.rows) == 6
    assert "leave out --labels to match them by code" in apart.err
    assert column(effdf(command), "se") == pytest.approx(GAPS.se)


@pytest.mark.parametrize(
    "flags",
    [
        "books=2",
        "books=more",
        "books=2 --labels",
        "BOOKS>1 --labels --by books",
        "books=more --by BOOKS",
    ],
)
def test_a_condition_may_give_a_code_or_a_label(effdf, labelled, flags):
    outcome = effdf(f"{labelled(BOOKS)} --value y --where {flags}")
    expected = survey_mean([A, B], "y", where="books=2", **PSUS)
    assert column(outcome, "se") == pytest.approx([expected.se])


def test_a_condition_may_name_a_file_and_a_mistyped_one_shows_the_labels(effdf, labelled):
    command = f"{labelled(BOOKS)} --value y --where"
    expected = survey_mean(B, "y", **PSUS)
    assert column(effdf(f"{command} file!=a.sav"), "df") == pytest.approx([expected.df])
    assert "the column has 0-10, 11-25, more" in effdf(f"{command} books=many").error


def test_a_condition_finds_a_number_however_many_digits_it_is_written_with(effdf):
    data = A.assign(dose=np.resize(["0.5", "0.50", "1.25"], 48), area=np.resize(["01", "1"], 48))
    for where, n in [("dose=0.5", 32), ("area=01", 24)]:
        outcome = effdf(f"{SURVEY} --value y --where {where}", data.to_csv(index=False))
        assert column(outcome, "n") == [n]


@pytest.mark.parametrize("blank", ["NA", "."])
def test_a_missing_label_fails_a_condition_unless_that_names_it(effdf, blank):
    data = A.assign(area=np.resize(["US", "DE", "DE", blank], 48)).to_csv(index=False)
    for where, n in [("area!=US", 24), (f"area={blank}", 12), (f"area!={blank}", 36)]:
        assert column(effdf(f"{SURVEY} --value y --where {where}", data), "n") == [n]
    assert "area has the words" in effdf(f"{SURVEY} --value y --where area>1", data).error


@pytest.mark.parametrize("where", ["dose=0.1", "dose<=0.1", "dose<=0.1 --by dose"])
def test_a_condition_finds_a_number_that_is_stored_in_single_precision(effdf, tmp_path, where):
    A.assign(dose=np.resize(np.float32([0.1, 0.2]), 48)).to_stata(path := tmp_path / "a.dta")
    assert column(effdf(f"{SURVEY} {path} --value y --where {where}"), "n") == [24]


@pytest.mark.parametrize(
    ("labels", "where", "used", "count"),
    [
        ({2 - code: BOOKS[code] for code in BOOKS}, "books=2 --labels", "codes", 2),
        ({2 - code: BOOKS[code] for code in BOOKS}, "books=more", "labels", 0),
        (dict(enumerate("xyz")), "books=more", "labels", None),
    ],
)
def test_a_condition_on_codes_that_differ_between_files_says_what_it_took(
    effdf, labelled, labels, where, used, count
):
    notice = " ".join(effdf(f"{labelled(labels)} --value y --where {where}").err.split())
    counts = f"{sum(A['books'] == 2)} in a.sav, {sum(B['books'] == count)} in b.sav"
    assert f"own {used}, and these records meet it: {counts}" in notice
    assert "matched by" not in notice


def test_a_condition_on_a_word_that_files_spell_differently_gets_a_notice(effdf, tmp_path):
    for name, data, word in [("a.csv", A, "north"), ("b.csv", B, "North")]:
        data.assign(area=np.resize([word, "south"], 48)).to_csv(tmp_path / name, index=False)
    outcome = effdf(f"{SURVEY} {tmp_path}/a.csv {tmp_path}/b.csv --value y --where area=north")
    assert "'north' and 'North' come from different samples" in outcome.err


def test_a_bare_missing_code_that_a_replicate_weight_can_have_is_pointed_out(effdf):
    data = A.assign(r1=A["w"].mask(A.index == 0, -9), r2=A["w"] * np.resize([0.5, 1.5], 48))
    command = "survey --value y --weight w --replicates r --design sdr --blank-as-zero --missing -9"
    assert "-9 also applies to r1" in effdf(command, data.to_csv(index=False)).err


def test_a_bare_missing_code_spares_the_design(effdf):
    data = A.assign(books=A["books"].mask(A.index < 3, 9))
    command = f"{SURVEY} --value books --fpc N --missing 9"
    outcome = effdf(command, data.to_csv(index=False))
    expected = survey_mean(A, "books", fpc="N", where=A.index >= 3, **PSUS)
    assert (*column(outcome, "n"), *column(outcome, "se")) == pytest.approx((45, expected.se))
    assert "In column h, 9 was kept in 12 rows" in outcome.err
    assert "give --missing h=9" in outcome.err
    assert column(effdf(f"{command} --missing h=9", data.to_csv(index=False)), "n") == [33]
    weighted = data.assign(w=data["w"].mask(A.index == 5, 9))
    assert "9 also applies to w" in effdf(command, weighted.to_csv(index=False)).err


def test_the_counts_of_records_add_up(effdf):
    data = A.assign(y=A["y"].mask(A.index < 3), w=A["w"].mask(A.index % 8 == 0, 0), k=A.index)
    outcome = effdf(f"{SURVEY} --value y --where k<44", data.to_csv(index=False))
    assert outcome.err.splitlines() == [
        "Dropped 3 of 48 rows for missing values: 3 in y.",
        "Of the other 45, left out 5 with a weight of 0 and 4 outside the subpopulation, which "
        "leaves 36.",
    ]
    assert column(outcome, "n") == [36]


def test_a_file_for_each_imputation_in_the_command_and_in_python(effdf, tmp_path):
    paths = [str(tmp_path / name) for name in ("1.csv", "2.csv")]
    for path, y in zip(paths, (A["y"], B["y"]), strict=True):
        A.assign(y=y).to_csv(path, index=False)
    expected = survey_mean(A.assign(z=B["y"]), ["y", "z"], **PSUS)
    command = f"{SURVEY} --value y"
    assert "give --imputation file" not in effdf(f"{command} --gap file", "", *paths).err
    outcome = effdf(f"{command} --imputation file", "", *paths)
    table = analyse_survey(paths, "y", imputation="file", **PSUS)
    assert [*column(outcome, "df"), *table["df"]] == pytest.approx([expected.df] * 2)


@pytest.mark.parametrize(
    ("flags", "is_tested"),
    [
        ("--value y", False),
        ("--shares books", False),
        ("--value y --null 0", True),
        ("--value y --alternative less", True),
        ("--value y --gap books", True),
        ("--value y --predictors books", True),
    ],
)
def test_a_terminal_shows_a_test_only_if_there_is_one_to_make(effdf, monkeypatch, flags, is_tested):
    command, text = f"{SURVEY} {flags}", A.to_csv(index=False)
    assert {"pvalue", "design_df"} < set(effdf(command, text, form="table").out.split())
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    words = set(effdf(command, text, form="table").out.split())
    assert {"estimate", "ci_low", "n", "method"} < words
    assert "design_df" not in words
    assert ("pvalue" in words) == is_tested


def test_a_terminal_leaves_out_the_pairs_that_a_group_lacks(effdf, monkeypatch):
    tables = [records(seed).assign(country=seed // 2, cycle=seed) for seed in range(4)]
    command = f"{SURVEY} --value y --independent cycle --by country --gap cycle"
    text = pd.concat(tables).to_csv(index=False)
    assert len(effdf(command, text).rows) == 12
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    shown = effdf(command, text, form="table").out
    rows = [line.split()[:3] for line in shown.split("\n\n")[1].splitlines()]
    assert rows == [["country", "x", "y"], ["0", "0", "1"], ["1", "2", "3"]]
    assert "Not shown: 10 rows" in shown
