"""Users' text stays text, and a closed pipe is no error."""

import csv
import io
import os
import subprocess
import sys

import pytest


def named(name):
    return f'g,variance,df\n"{name}",1,2\n'


@pytest.mark.parametrize("name", ["a\r=1+1", "a\n=1+1", "a;=1+1", "a\t=1+1", "a,b"])
def test_a_name_stays_one_quoted_cell(effdf, name):
    text = effdf("components --by g", named(name), form="csv").out
    _, row = csv.reader(io.StringIO(text, newline=""))
    assert row[0] == name
    assert f'"{name}"' in text


@pytest.mark.parametrize("form", ["table", "csv", "json"])
@pytest.mark.parametrize("code", ["\x1b[2J", "\x9b2J", "\x07"])
def test_no_control_code_reaches_the_terminal(effdf, form, code):
    data = named(f"a{code}") + f"A{code},1,2\n"
    outcome = effdf("components --by g", data, form=form)
    assert "kept apart" in outcome.err
    assert code[0] not in outcome.out + outcome.err
    assert code[0] not in effdf(f"components --variance {code}", f"{code},df\n-1,2\n").error


def test_a_group_named_like_a_result_gets_a_prefix(effdf):
    (row,) = effdf("components --by method", "method,variance,df\nold,1,2\n").rows
    assert (row["by_method"], row["method"]) == ("old", "matched")


def test_a_closed_pipe_ends_quietly():
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "effdf", "components"]
    data = b"variance,df,weight\n1,2,1\n"
    with os.fdopen(writer, "wb") as pipe:
        outcome = subprocess.run(command, input=data, stdout=pipe, stderr=subprocess.PIPE)
    assert outcome.stderr == b"Columns used: variance, df, weight.\n"


def test_a_terminal_gets_a_narrow_table_and_a_pipe_every_column(effdf, monkeypatch):
    command, data = "welch --value a,b", "a,b\n1,2\n3,5\n4,9\n"
    (row,) = effdf(command, data).rows
    piped = effdf(command, data, form="table").out
    below = ("reason", "note", "read_as")
    assert piped.splitlines()[0].split() == [name for name in row if name not in below]
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    narrow = effdf(command, data, form="table").out
    assert max(map(len, narrow.splitlines())) <= 100
    assert "method = matched" in narrow
    assert effdf(command, data).rows == [row]
