"""Rows that are no data are left out or refused, in any language, and true data are used."""

import io
import re

import pandas as pd
import pytest

PARTS = "part,variance,df\npump,1.5,8\nvalve,2.25,12\ngauge,4,6\n"
BUDGET = "Größe,u,c,df\nMasse,0.31,2,5\nVolumen,0.23,-4,inf\nDrift,2.4,1,9\n"
WIDE = "a,b\n3.1,7.0\n2.7,8.4\n3.8,6.1\n3.3,7.7\n2.9,7.2\n"
LONG = "id,g,y\nS1,a,3.1\nS2,a,2.7\nS3,a,3.8\nS4,a,3.3\nS5,b,7.0\nS6,b,8.4\nS7,b,6.1\nS8,b,7.8\n"
COMPONENTS, BY_COLUMN, BY_LABEL = "components", "welch --value a,b", "welch --value y --group g"


def with_labels(text, labels):
    return "".join(f"{x},{line}\n" for x, line in zip(labels, text.splitlines(), strict=True))


NUMBERED, NAMED = with_labels(WIDE, "n12345"), with_labels(WIDE, "npqrst")


def backwards(text):
    return "\n".join(",".join(reversed(line.split(","))) for line in text.splitlines())


def off_corner(text):
    table = pd.read_csv(io.StringIO(text), skip_blank_lines=False)
    table.to_excel(stream := io.BytesIO(), startrow=1, startcol=1, index=False)
    return stream.getvalue()


@pytest.mark.parametrize("form", [str, backwards, off_corner])
@pytest.mark.parametrize(
    ("command", "data", "more"),
    [
        (COMPONENTS, PARTS, "Total,7.75,26\n"),
        (COMPONENTS, PARTS, "Total,9,20\n"),
        (COMPONENTS, PARTS, "Yhteensä,7.75,26\n"),
        (COMPONENTS, PARTS, "Σ,7.75,26\n"),
        (COMPONENTS, PARTS, ",7.8,26\n"),
        (COMPONENTS, PARTS, "Sum:,7.75,26\n,,\nMeasured in May,,\n"),
        (COMPONENTS, BUDGET, ",,,\nKombiniert,2.64,,\nErweiterungsfaktor,2.2,,\n"),
        (COMPONENTS, BUDGET, "合成,2.644,,13\n"),
        (BY_COLUMN, WIDE, ",\n3.16,7.28\n0.4219,0.852643\n"),
        (BY_COLUMN, WIDE, "3.16,7.28\n0.422,0.853\n"),
        (COMPONENTS, "Quelle,u,df\nA,.31,5\nB,.52,9\nC,.12,20\n", "Kombiniert,.62,14.5\n"),
        (COMPONENTS, "Quelle,u,df\nA,.31,5\nB,.52,9\nC,.12,20\n", "Komb.,.617,14\nErw.,1.32,14\n"),
        (BY_COLUMN, WIDE, "a,b\n"),
        (BY_COLUMN, NUMBERED, "Écart type,0.42,0.85\nMédiane,3.1,7.2\nn,5,5\n"),
        (BY_COLUMN, NAMED, "Средняя,3.16,7.28\n"),
        (BY_COLUMN, NAMED, "n,5,5\nmedia,3.16,7.28\ndt,0.422,0.853\nmáx,3.8,8.4\n"),
        (BY_LABEL, LONG, "Moyenne,a,3.225\nMoyenne,b,7.325\n"),
    ],
    ids=lambda value: ascii(value[-20:]),
)
def test_rows_below_the_data_never_count(effdf, command, data, more, form):
    outcome = effdf(command, form(data + more))
    if outcome.error:
        rows = re.search(r"--skip-rows ([-,\d]*\d)", outcome.error)[1]
        outcome = effdf(f"{command} --skip-rows {rows}", form(data + more))
    else:
        assert "Left out" in outcome.err
    assert outcome.answers == effdf(command, data).answers


def test_summaries_after_each_sample(effdf):
    data = "n,g,y\n1,a,1.2\n2,a,1.9\n3,a,1.4\nMW,a,1.5\nSD,a,0.36\n"
    data += "1,b,2.2\n2,b,2.9\n3,b,2.1\nMW,b,2.4\nSD,b,0.44\n"
    assert "--skip-rows 5-6,10-11" in effdf(BY_LABEL, data).error
    assert effdf(f"{BY_LABEL} --skip-rows 5-6,10-11", data).rows[0]["n_y"] == 3


def test_short_notes_below_a_blank_row_are_no_components(effdf):
    outcome = effdf(COMPONENTS, BUDGET + "\nCombined uncertainty,2.64\nCoverage factor,2.2\n")
    assert outcome.answers == effdf(COMPONENTS, BUDGET).answers
    assert re.findall(r"--keep-rows (\d)", outcome.err) == ["6", "7"]


@pytest.mark.parametrize("data", [WIDE + "\n0.057\n", NAMED + ",,\np,0.0001,\n"])
def test_a_stray_result_below_a_blank_row_is_used_with_a_notice(effdf, data):
    outcome = effdf(BY_COLUMN, data)
    assert outcome.rows[0]["n_x"] == 6
    assert "lies far from the other rows. If that is wrong, give --skip-rows 8" in outcome.err


def test_a_short_row_far_below_the_first_blank_row_is_refused(effdf):
    assert "--skip-rows" in effdf(BY_COLUMN, WIDE + f"\n{WIDE[4:] * 2}\n0.057\n").error


def test_totals_above_and_among_the_parts(effdf):
    assert (
        effdf(COMPONENTS, PARTS.replace("pump", "Combined,7.8,20\npump")).rows[0]["estimate"]
        == 7.75
    )
    data = "lab,part,variance,df\nA,x,1,5\nA,y,6,5\nA,Subtotal,7,10\n"
    data += "B,x,3,5\nB,y,8,7\nB,Subtotal,11,12\n"
    assert [row["estimate"] for row in effdf("components --by lab", data).rows] == [7, 11]


@pytest.mark.parametrize("row", ["Total,7.75,26", "Total,9,20", "# old gauge,50,6"])
def test_keep_rows_turns_every_check_off(effdf, row):
    outcome = effdf(COMPONENTS, f"{PARTS}{row}\n")
    assert "--keep-rows 5" in (outcome.error or outcome.err)
    kept = effdf("components --keep-rows 5", f"{PARTS}{row}\n")
    assert (kept.rows[0]["components"], "row" in kept.err) == (4, False)


@pytest.mark.parametrize("note", ["by AB", "by AB,in,May,2020", "when,May,2020"])
def test_a_note_can_be_skipped(effdf, note):
    assert "--skip-rows 5" in effdf(COMPONENTS, f"{PARTS}{note}\n").error
    assert effdf("components --skip-rows 5-", f"{PARTS}{note}\n").rows[0]["estimate"] == 7.75


@pytest.mark.parametrize(
    ("data", "estimate", "notice"),
    [
        (PARTS + "total station,1,3\n", 8.75, "Used as data: row 5, although it is labelled"),
        (PARTS + "pooled,4,3\n", 11.75, "Used as data: row 5, although it is labelled"),
        (PARTS + "\nclock,3,9\n", 10.75, ""),
        (PARTS + "Measured in May,,\n", 7.75, "Left out as holding no numbers: row 5"),
        (PARTS + "# checked\n", 7.75, "Skipped 1 comment"),
        (PARTS + "mean of readings,4,3\n", 11.75, ""),
        ("stage,variance,df\n1,2,4\n2,7,4\n3,3,4\nResidual,5,20\n", 17, ""),
        ("variance,df\n1,10\n2,20\n3,30\n", 6, "Used as data: row 4, although it matches the sum"),
        ("variance,df\n0.57735,9\n1.1547,9\n1.73205,9\n", 3.4641, ""),
    ],
)
def test_a_row_that_may_be_a_component_is_used(effdf, data, estimate, notice):
    outcome = effdf(COMPONENTS, data)
    assert outcome.rows[0]["estimate"] == pytest.approx(estimate)
    assert notice in outcome.err
    assert outcome.err.count("\n") == 1 + bool(notice)


END_GAUGE = "source,u,df\na,25,18\nb,5.8,24\nc,3.9,5\nd,6.7,8\ne,2.9,50\nf,16.6,2\n"


@pytest.mark.parametrize(
    ("data", "total"),
    [
        (END_GAUGE, "longueur,32,16\n"),
        (PARTS, "Yhteensä,7.75,inf\n"),
        ("u,df\n0.11,5\n0.08,5\n", "0.14,9\n"),
        ("s,u,df\na,0.3,inf\nb,0.4,inf\nc,0.2,inf\nd,0.15,inf\n", "kombiniert,0.56,inf\n"),
    ],
)
def test_a_rounded_total_never_passes_in_silence(effdf, data, total):
    outcome = effdf(COMPONENTS, data + total)
    rows = re.search(r"--(?:skip|keep)-rows (\d+)", outcome.error or outcome.err)[1]
    skipped = effdf(f"{COMPONENTS} --skip-rows {rows}", data + total)
    assert skipped.rows == effdf(COMPONENTS, data).rows


def test_subtotals_never_pass_in_silence(effdf):
    data = "s,variance,df\na,1.52,8\nb,2.27,12\nZw.,3.79,20\nc,4.11,6\nd,0.35,9\nZw.,4.46,15\n"
    assert "Used as data: rows 4, 7, although" in effdf(COMPONENTS, data).err
    data = "lab,part,variance,df\nA,x,1,5\nA,y,6,5\nA,Subtotal,7,10\nB,x,3,5\nB,Subtotal,3,5\n"
    assert [row["estimate"] for row in effdf("components --by lab", data).rows] == [7, 3]


def test_two_equal_parts_that_dominate_are_not_refused(effdf):
    outcome = effdf(COMPONENTS, "u,df\n0.577,9\n0.01,inf\n0.577,9\n")
    assert outcome.rows[0]["components"] == 3


def test_a_category_named_average_casts_no_doubt_on_the_rows_beside_it(effdf):
    """The last two values of each sample happen to lie within 0.1 of the mean of the others."""
    a = [21.3, 26.8, 22.1, 25.6, 20.4, 27.9, 23.2, 24.9, 21.7, 26.7, 24.1, 24.0]
    b = [12.4, 17.9, 13.2, 16.7, 11.5, 19.1, 14.3, 15.8, 12.8, 17.7, 15.2, 15.1]
    builds = ["small", "Average", "large"] * 4
    rows = [f"{build},a,{x}\n{build},b,{y}\n" for build, x, y in zip(builds, a, b, strict=True)]
    (row,) = effdf(BY_LABEL, "build,g,y\n" + "".join(rows)).rows
    assert (row["n_x"], row["n_y"]) == (12, 12)
    assert row["estimate"] == pytest.approx((sum(a) - sum(b)) / 12)


def test_names_may_start_with_a_hash(effdf):
    outcome = effdf(BY_LABEL, LONG.replace("S1", "#1").replace("S2", "#2"))
    assert outcome.rows == effdf(BY_LABEL, LONG).rows
    assert "starts with #" in outcome.err


@pytest.mark.parametrize(
    "data",
    [
        LONG.replace("S5", "\nS5"),
        with_labels(LONG, "n1234ABCD"),
        with_labels(LONG, ["w", *"11111111"]),
    ],
)
def test_a_sample_may_be_laid_out_unlike_the_other(effdf, data):
    assert effdf(BY_LABEL, data) == effdf(BY_LABEL, LONG)


def test_a_total_is_found_anywhere_in_a_long_table(effdf):
    rows = "".join(f"r{i},{i % 7},{i % 5}\n" for i in range(35_000))
    outcome = effdf(BY_COLUMN, f"id,a,b\nTotal,105000,70000\n{rows}")
    assert (outcome.rows[0]["n_x"], outcome.rows[0]["estimate"]) == (35_000, pytest.approx(1))
