"""Merged cells, formulas and error values in workbooks."""

import io
import zipfile

import openpyxl
import pandas as pd
import pytest

from effdf import EffdfError

SPACES = " ".join(
    f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
    for name in ("office", "table", "text")
)


def xlsx(*rows, merge=(), **cells):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    for area in merge:
        book.active.merge_cells(area)
    for address, value in cells.items():
        book.active[address] = value
    book.save(stream)
    return stream.getvalue()


def cell(shown="", attributes=""):
    text = f"<text:p>{shown}</text:p>" if shown else ""
    return f"<table:table-cell {attributes}>{text}</table:table-cell>"


def row(*cells, times=1):
    repeats = f'table:number-rows-repeated="{times}"'
    return f"<table:table-row {repeats}>{''.join(cells)}</table:table-row>"


def ods(*rows):
    table = f'<table:table table:name="S">{row(cell("g"), cell("x"))}{"".join(rows)}</table:table>'
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr("META-INF/manifest.xml", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("content.xml", f"<office:document {SPACES}>{table}</office:document>")
    return stream.getvalue()


def test_labels_that_pandas_merges_hold_for_each_row(read):
    data = pd.DataFrame({"g": list("aaabb"), "h": list("uuvvv"), "i": range(5), "x": range(5)})
    data.set_index(["g", "h", "i"]).to_excel(stream := io.BytesIO())
    records = read(stream.getvalue(), "x", "g,h")
    assert records.to_dict("list") == data[["x", "g", "h"]].to_dict("list")


def test_a_merged_number_counts_once_and_a_blank_label_stays_blank(read):
    data = xlsx(["g", "x"], ["a", 4], ["b"], [None, 5], merge=["B2:B3"])
    assert read(data, "x", "g").isna().to_numpy().tolist() == [[0, 0], [1, 0], [0, 1]]


def test_a_name_may_be_merged_over_a_header_of_two_rows(read):
    data = xlsx(["g", "Coefficients"], [None, "x"], ["a", 4], merge=["A1:A2"])
    assert read(data, "x", "column 1", missing=["g=z"]).to_numpy().tolist() == [[4, "a"]]


def test_ods_gives_stored_numbers_and_repeats_rows(read):
    data = ods(
        row(cell("a", 'table:number-rows-spanned="2"'), cell("1.2", 'office:value="1.2345"')),
        row("<table:covered-table-cell/>", cell("25%", 'office:value="0.25"')),
        row(cell("7", 'office:value="7" table:number-columns-repeated="2"'), times=2),
        row(cell("", 'table:number-columns-repeated="16384"'), times=10**6),
    )
    records = read(data, "x", "g")
    assert records.to_dict("list") == {"x": [1.2345, 0.25, 7, 7], "g": list("aa77")}
    assert list(records.index) == [2, 3, 4, 5]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (xlsx(["g", "x"], ["a", 1], ["a", "=B2*2"]), "row 3, column x holds a formula"),
        (xlsx(["g", "x"], ["a", 1], [None, "=B2*2"]), "row 3, column x holds a formula"),
        (xlsx(["g", "x"], ["=B2", 1]), "row 2, column g holds a formula"),
        (ods(row(cell("a"), cell("", 'table:formula="of:=1"'))), "row 2, column x holds a formula"),
        (xlsx(["g", "x"], ["a", "#DIV/0!"]), "row 2, column x: '#DIV/0!' is not a number"),
        (ods(row(cell("a"), cell("#REF!", 'office:value="0"'))), "'#REF!' is not a number"),
        (xlsx(["g", "x"], ["a", pd.Timestamp(2020, 1, 2)]), "'2020-01-02 00:00:00' is not a"),
        (xlsx(["g", "x"], ["a", 1], XFD1000000=1), "past the limit on memory"),
        (ods(row(cell("1", 'table:number-columns-repeated="999"'), times=10**6)), "the limit"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_cell_that_cannot_be_used_is_named(read, data, message):
    with pytest.raises(EffdfError, match=message):
        read(data, "x", "g")


def test_a_formula_in_another_column_does_no_harm(read):
    assert list(read(xlsx(["x", "twice"], [3, "=A2*2"]), "x")["x"]) == [3]


def test_a_row_of_formulas_can_be_skipped(read):
    assert list(read(xlsx(["x"], [3], ["=AVERAGE(A2:A2)"]), "x", skip_rows="3")["x"]) == [3]
