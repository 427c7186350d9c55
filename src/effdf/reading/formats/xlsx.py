"""Excel workbooks in the xlsx format, read by calamine.

It shows an error value or an uncalculated formula as an empty cell, and it ends the process if a
sheet does not fit in memory. So the XML of a sheet is searched for those first.
"""

import posixpath
import re
import zipfile
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial, reduce
from typing import Any
from xml.etree import ElementTree

from python_calamine import CalamineWorkbook, SheetTypeEnum

from effdf.errors import EffdfError
from effdf.keywords import option
from effdf.reading import limits
from effdf.reading.formats.grid import Grid, blaming
from effdf.reading.formats.workbooks import UNCALCULATED, choose_sheets, sheet_grid
from effdf.reading.source import Source

CELL_BYTES = 64  # calamine holds every cell of the rectangle that a sheet's values span
_TAG = rb"<(?:\w+:)?"
_CELL = _TAG + rb'c (?=[^<>]*\br="([A-Z]+)(\d+)")([^<>]*)(?<!/)>\s*'
_FORMULA = _TAG + rb"f\b(?:[^<>]*/>|[^<>]*>[^<]*</[^<>]*>)\s*"
_VALUE = _TAG + rb"v>([^<]*)"

Faults = dict[int, dict[int, str]]  # row number → position → text


def _position(letters: bytes) -> int:
    return reduce(lambda total, letter: 26 * total + letter - ord("A") + 1, letters, 0) - 1


def _extent(xml: bytes) -> tuple[set[int], set[int]]:
    """Return the rows and the columns that hold values."""
    count = xml.count(b"</c>") + xml.count(b":c>")
    limits.check_kept(CELL_BYTES * count)
    filled = _TAG + rb"""c [^<>]*?\br=["']%b["'][^<>]*(?<!/)>"""
    numbers = re.findall(filled % rb"[A-Z]+(\d+)", xml)
    rows = set(map(int, set(numbers)))
    columns = set(map(_position, set(re.findall(filled % rb"([A-Z]+)\d+", xml))))
    if len(numbers) < count:  # a cell need not give its address
        widths = [len(re.findall(rb"[<:]c[ >/]", row)) for row in re.split(_TAG + rb"row\b", xml)]
        rows, columns = rows | {1, len(widths)}, columns | {0, max(widths)}
    return rows or {0}, columns or {0}


def _check_size(xml: bytes, string_sizes: Sequence[int]) -> None:
    rows, columns = _extent(xml)
    size = CELL_BYTES * (max(rows) - min(rows) + 1) * (max(columns) - min(columns) + 1)
    if size > limits.MAX_KEPT:
        raise EffdfError(
            f"a sheet reaches row {max(rows)} and column {max(columns) + 1}, which is past the "
            f"limit on memory: remove stray cells, choose another with {option('sheet')}, or save "
            "it as CSV"
        )
    shared = map(int, re.findall(rb' t="s"[^<>]*>\s*' + _TAG + rb"v>(\d+)", xml))
    limits.check_kept(size + sum(string_sizes[i] for i in shared if i < len(string_sizes)))


def _faults(xml: bytes, awaits_calculation: bool) -> Faults:
    faults: Faults = defaultdict(dict)
    if b't="e"' in xml:
        for match in re.finditer(_CELL + rb"(?:%b)?%b" % (_FORMULA, _VALUE), xml):
            if b't="e"' in match[3]:
                faults[int(match[2])][_position(match[1])] = match[4].decode()
    if re.search(rb"[<:]f[ >]", xml):
        formulas = re.findall(_CELL + _FORMULA + rb"(?:%b)?" % _VALUE, xml)
        # XlsxWriter stores 0 for every formula, and asks for a calculation on opening.
        dummies = awaits_calculation and {value for *_, value in formulas} == {b"0"}
        for letters, row, attributes, value in formulas:
            if dummies or not (value or b't="str"' in attributes):
                faults[int(row)][_position(letters)] = UNCALCULATED
    return faults


class _Package:
    """The parts of an xlsx file."""

    def __init__(self, stream: Any) -> None:
        self._archive = archive = zipfile.ZipFile(stream)
        limits.check_kept(sum(member.file_size for member in archive.infolist()))
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        paths = {link.get("Id"): posixpath.join("/xl", link.attrib["Target"]) for link in links}
        book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
        self._paths = {
            sheet.get("name"): posixpath.normpath(paths[value])[1:]
            for sheet in book.iterfind(".//{*}sheet")
            for key, value in sheet.items()
            if key.endswith("}id") and value in paths
        }
        self._awaits_calculation = book.find("{*}calcPr[@fullCalcOnLoad='1']") is not None
        strings = "xl/sharedStrings.xml"
        xml = archive.read(strings) if strings in archive.namelist() else b""
        self._string_sizes = [len(item) for item in re.split(_TAG + rb"si\b", xml)[1:]]

    def inspect(self, sheet: str) -> Faults:
        xml = self._archive.read(self._paths[sheet])
        _check_size(xml, self._string_sizes)
        return _faults(xml, self._awaits_calculation)


def _cells(sheet: Any, faults: Faults) -> Iterator[tuple[int, Sequence[Any]]]:
    indent = [""] * (sheet.start[1] if sheet.start else 0)
    number = 0
    for number, values in enumerate(sheet.iter_rows() if sheet.start else (), start=1):
        yield number, _with_faults(indent + values, faults.get(number, {}))
    for below in sorted(row for row in faults if row > number):
        yield below, _with_faults([], faults[below])


def _with_faults(values: list[Any], faults: dict[int, str]) -> list[Any]:
    for place, text in faults.items():
        values += [""] * (place + 1 - len(values))
        values[place] = text
    return values


def grids(stream: Any, source: Source, kind: str) -> Iterator[Grid]:
    """Yield one grid for each sheet."""
    with blaming("the workbook is damaged, and"):
        limits.check_kept(stream.seek(0, 2))
        package = _Package(stream)
        stream.seek(0)
        book = CalamineWorkbook.from_filelike(stream)
        names = [s.name for s in book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
        for name in choose_sheets(names, source.sheet):
            faults = package.inspect(name)
            sheet = book.get_sheet_by_name(name)
            ranges = sheet.merged_cell_ranges or []
            merges = {(top + 1, left): bottom + 1 for (top, left), (bottom, _) in ranges}
            yield sheet_grid(name, partial(_cells, sheet, faults), merges, source)
