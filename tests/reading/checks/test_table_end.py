"""A table is one block, and the advice on what stands below it works."""

import re

import pytest

WELCH = "welch --value a,b"
HEADER, FIRST, SECOND = "id,a,b\n", "1,3.1,7\n2,2.7,8.4\n3,3.8,6.1\n", "1,61,75\n2,68,72\n3,60,79\n"


def skips(outcome):
    return re.findall(r"--skip-rows ([-,\d]*[-\d])", outcome.error)


@pytest.mark.parametrize("between", ["\n", ",,\n", "Kidney,,\n", "\nKidney\n", ",,\nPart 2,,\n"])
@pytest.mark.parametrize("options", ["", "--as-is"])
def test_a_second_table_is_never_merged(effdf, between, options):
    data = HEADER + FIRST + between + HEADER + SECOND
    refused = effdf(f"{WELCH} {options}", data)
    assert "the data end at row 4" in refused.error
    for rows, expected in zip(skips(refused), [FIRST, SECOND, FIRST + SECOND], strict=True):
        followed = effdf(f"{WELCH} {options} --skip-rows {rows}", data)
        assert followed.rows == effdf(WELCH, HEADER + expected).rows


@pytest.mark.parametrize("last", ["", "4,,\n", "4,NA,NA\n"])
def test_joined_files_are_one_table(effdf, last):
    joined = effdf(WELCH, HEADER + FIRST + last + HEADER + SECOND)
    assert joined.answers == effdf(WELCH, HEADER + FIRST + SECOND).answers


def test_blocks_that_share_no_sample_are_read_together(effdf):
    command = "welch --value y --group g"
    assert effdf(command, "g,y\na,1\na,2\n\ng,y\nb,5\nb,9\n").rows[0]["estimate"] == -5.5
    assert "another table" in effdf(command, "g,y\na,1\nb,2\n\ng,y\na,5\nb,9\n").error


@pytest.mark.parametrize(
    "below",
    [
        ",,\n,Unpaired t test,\n,P value,0.003\n",
        ",,\n,P value,0.003\n",
        "Liver,,\nid,WT,KO\n1,5,6\n",
        "id,WT,KO\n1,5,6\n",
        ",,\nt,2.31,\nTest,Welch,two-sided\n",
        "\nid,a,b,c,d\n1,2,3,4,5\n",
    ],
)
def test_the_error_says_where_the_data_end(effdf, below):
    refused = effdf(WELCH, HEADER + FIRST + below)
    assert refused.error.startswith("Error: the data seem to end at row 4")
    followed = effdf(f"{WELCH} --skip-rows {skips(refused)[0]}", HEADER + FIRST + below)
    assert followed.rows == effdf(WELCH, HEADER + FIRST).rows


def test_a_code_among_the_data_is_no_end(effdf):
    data = HEADER + FIRST + "4,n.d.,n.d.\n" + SECOND
    assert "is not a number. If it marks a missing value" in effdf(WELCH, data).error
    assert effdf(f"{WELCH} --missing n.d.", data).rows[0]["n_x"] == 6


def test_advice_keeps_the_rows_that_are_skipped_already(effdf):
    refused = effdf(f"{WELCH} --skip-rows 2", HEADER + FIRST + "\n" + HEADER + SECOND)
    assert skips(refused)[0] == "2,5-"


REPLICATES = "20.1,19.4,21,24.2,25.1,23.6\n18.7,20.3,19.9,25.5,24,26.1\n"


@pytest.mark.parametrize("second", ["1,2,3,1,2,3", "R1,R2,R3,R1,R2,R3"])
def test_a_name_above_numbered_columns_is_refused(effdf, second):
    data = f"a,,,b,,\n{second}\n{REPLICATES}"
    assert "a above columns 1 to 3 and b above columns 4 to 6" in effdf(WELCH, data).error
    outcome = effdf(f"{WELCH} --skip-rows 2", data)
    assert outcome.rows[0]["estimate"] == pytest.approx(19.4 - 24.85)
    assert "only the first column of each name is read" in outcome.err


def test_data_may_start_with_one_and_two(effdf):
    assert effdf(WELCH, "a,,b\n1,2,7\n4,3,9\n").rows[0]["n_x"] == 2
