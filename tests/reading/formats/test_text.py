"""Headers, dialects and numbers: what is written comes back, or the error says where."""

import csv
import io
import math
import re
from contextlib import suppress
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from effdf import EffdfError
from effdf.reading.formats import delimited_text

NAMES = st.text("abcé漢 ,;|'\"-", min_size=1, max_size=6).map(lambda name: f"k{name}k")
FLOATS = st.floats(allow_nan=False)
DELIMITERS = st.sampled_from(",;\t| ")
MARKS = st.sampled_from(".,")


def table(rows, **dialect):
    csv.writer(stream := io.StringIO(), **dialect).writerows(rows)
    return stream.getvalue()


@given(
    rows=st.lists(st.tuples(NAMES, FLOATS, NAMES), min_size=1, max_size=8),
    order=st.permutations(range(3)),
    header=st.sampled_from([("g", "my_x", "note"), ("G", "My X", "")]),
    title=st.sampled_from([[], [["Results"], []], [["g", "is a group"]], [["# saved today"]]]),
    dialect=st.fixed_dictionaries(
        {
            "delimiter": DELIMITERS,
            "lineterminator": st.sampled_from(["\n", "\r\n", "\r"]),
            "quoting": st.sampled_from([csv.QUOTE_ALL, csv.QUOTE_NONNUMERIC]),
        }
    ),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-32"]),
    block=st.sampled_from([64, delimited_text.BLOCK]),
)
def test_what_the_csv_module_writes_comes_back(
    read, rows, order, header, title, dialect, encoding, block
):
    lines = [[row[i] for i in order] for row in [header, *rows]]
    with pytest.MonkeyPatch.context() as settings:
        settings.setattr(delimited_text, "BLOCK", block * len("a".encode(encoding)))
        records = read(table(title + lines, **dialect).encode(encoding), "my_x", "g", decimal=".")
    assert list(zip(records["g"], records["my_x"], strict=True)) == [row[:2] for row in rows]
    assert list(records.index) == [len(title) + 2 + i for i in range(len(rows))]


@given(
    values=st.lists(st.tuples(st.integers(-(10**8), 10**8), st.integers(0, 4)), min_size=1),
    mark=MARKS,
    separator=st.sampled_from(["", "other", " ", "\u202f", "'"]),
    delimiter=DELIMITERS,
)
def test_a_number_is_read_right_or_the_mark_is_asked_for(read, values, mark, separator, delimiter):
    """Without proof, 1,234 follows the delimiter's custom, so only there can a file mislead."""
    numbers = [Decimal(digits).scaleb(-places) for digits, places in values]
    separator = {".": ",", ",": "."}[mark] if separator == "other" else separator
    spelling = str.maketrans({".": mark, ",": separator})
    data = table(
        [["x", "n"], *([f"{x:,f}".translate(spelling), 1] for x in numbers)], delimiter=delimiter
    )
    assert list(read(data, "x", decimal=mark)["x"]) == list(map(float, numbers))
    if {",": ".", ";": ","}.get(delimiter, mark) == mark:
        try:
            outcome = list(read(data, "x")["x"])
        except EffdfError as error:
            outcome = str(error)
        assert outcome == list(map(float, numbers)) or "--decimal" in outcome


@given(st.text("0123456789+-.eEinfxd_() ", max_size=7), st.sampled_from(["1", "1.5"]))
def test_no_cell_becomes_a_number_that_python_would_not_read(read, cell, first):
    """Whether or not an earlier block has proved the mark, which opens the fast way."""
    plain = re.sub(r"(?<=\d) (?=\d{3})", "", cell.strip())
    try:
        expected = None if "_" in plain else float(plain)
    except ValueError:
        expected = None
    with pytest.MonkeyPatch.context() as settings:
        settings.setattr(delimited_text, "BLOCK", 8)
        try:
            found = read(f"x,n\n{first},1\n" + "2,1\n" * 8 + f"{cell},1\n", "x")["x"].iloc[-1]
        except EffdfError as error:
            found = str(error)
    if isinstance(found, str):
        assert found.startswith("row 11, column x")
        assert expected is None or " " in cell.strip()
    elif math.isnan(found):
        assert re.fullmatch(r"(\.[a-z_]?)?", plain, re.IGNORECASE)
    else:
        assert found == expected


@given(st.lists(st.sampled_from([*'xg1.,;\t "#\n\r\0é\ufeff', "x,g\n", "1,a\n", "Total"])))
def test_any_text_gives_records_or_a_clear_error(read, pieces):
    with suppress(EffdfError):
        rows = read("".join(pieces), "x", "g").index
        assert rows.is_monotonic_increasing
        assert 1 < rows[0] <= rows[-1] <= len("".join(pieces).splitlines())


def test_rows_keep_their_numbers_across_regular_and_irregular_blocks(read, monkeypatch):
    monkeypatch.setattr(delimited_text, "BLOCK", 32)
    lines = [f"a,{i}" for i in range(2, 60)]
    lines[20:24] = ["", '"two', 'lines",23', "# a remark"]
    records = read("\n".join(["g,x", *lines]), "x", "g")
    assert list(records["x"]) == list(records.index) == [*range(2, 22), 23, *range(26, 60)]


def test_a_late_proof_of_the_mark_settles_earlier_cells(read, monkeypatch):
    monkeypatch.setattr(delimited_text, "BLOCK", 16)
    start = "x\tn\n" + "1,234\t1\n" * 9
    assert read(start + "2,5\t1\n", "x")["x"].iloc[0] == 1.234
    assert read(start + "1,002.5\t1\n", "x")["x"].iloc[0] == 1234


@pytest.mark.parametrize(
    "data",
    [
        '"x"\t"y"\t"note"\n"1"\t5\t70\t\n"2"\t6\t80\t\n',
        '"x","y"\n"left",5,70\n"right",6,80\n',
        "x y\n1 5 70\n2 6 80\n",
        "x,y\n5,70,\n6,80,\n",
    ],
)
def test_row_names_and_trailing_delimiters_shift_no_column(read, data):
    assert read(data, "x,y").to_dict("list") == {"x": [5, 6], "y": [70, 80]}


def test_a_decimal_comma_is_not_taken_for_a_row_name(read):
    with pytest.raises(EffdfError, match="row 2 has 3 fields"):
        read("x,y\n1,5,70\n2,5,80\n", "x,y")


def test_a_column_can_be_named_by_its_place_but_needs_a_header(read):
    assert list(read(",y\n5,70\n", "column 1")["column 1"]) == [5]
    with pytest.raises(EffdfError, match="put a header above the data"):
        read("5,70\n6,80\n", "column 1")
