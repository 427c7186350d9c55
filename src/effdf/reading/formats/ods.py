"""OpenDocument spreadsheets.

The format is simple, and calamine would lose its merged cells, its error values and any cell that
declares no type.
"""

import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any
from xml.etree.ElementTree import Element, iterparse

from effdf.errors import EffdfError
from effdf.reading import limits
from effdf.reading.formats.grid import Grid, blaming
from effdf.reading.formats.workbooks import UNCALCULATED, choose_sheets, sheet_grid
from effdf.reading.source import Source

CELL_BYTES = 64
XML_BYTES = 4  # memory that is allowed for, for each byte of XML
OFFICE, TABLE, TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("office", "table", "text")
)
_SPACES = {f"{TEXT}s": " ", f"{TEXT}tab": "\t", f"{TEXT}line-break": "\n"}


def _value(cell: Element) -> object:
    """Return a number as it is stored, and anything else as it is shown."""
    for part in cell.iter():
        part.text = _SPACES.get(part.tag, part.text)
    shown = "\n".join("".join(line.itertext()) for line in cell.iterfind(f"{TEXT}p"))
    if (number := cell.get(f"{OFFICE}value")) is not None and not shown.startswith(("#", "Err:")):
        return float(number)
    if not shown and cell.get(f"{TABLE}formula") and cell.find(f"{TEXT}p") is None:
        return cell.get(f"{OFFICE}string-value", UNCALCULATED)
    return cell.get(f"{OFFICE}date-value") or shown or cell.get(f"{OFFICE}string-value", "")


@dataclass
class _Sheet:
    rows: list[tuple[int, list[object]]] = field(default_factory=list)
    merges: dict[tuple[int, int], int] = field(default_factory=dict)
    height: int = 0

    def add(self, row: Element, kept: int) -> int:
        """Add a row and count its bytes. Runs of empty cells fill the sheet, and take no room."""
        values: list[object] = []
        place, first = 0, self.height + 1
        for cell in row:
            repeats = int(cell.get(f"{TABLE}number-columns-repeated", 1))
            if (span := int(cell.get(f"{TABLE}number-rows-spanned", 1))) > 1:
                self.merges[first, place] = first + span - 1
            if cell.tag == f"{TABLE}table-cell" and (value := _value(cell)) != "":
                limits.check_kept(kept + CELL_BYTES * (place + repeats))
                values += [""] * (place - len(values)) + [value] * repeats
            place += repeats
        repeats = int(row.get(f"{TABLE}number-rows-repeated", 1))
        self.height += repeats
        if values:
            kept += repeats * (limits.ROW_BYTES + sum(CELL_BYTES + len(str(v)) for v in values))
            limits.check_kept(kept)
            self.rows += [(number, values) for number in range(first, first + repeats)]
        elif self.rows and self.rows[-1][1]:
            self.rows.append((first, []))  # one stands for a run of blank rows
        return kept


def grids(stream: Any, source: Source, kind: str) -> Iterator[Grid]:
    """Yield one grid for each sheet."""
    sheets, sheet, kept = {}, _Sheet(), 0
    with blaming("the OpenDocument file"), zipfile.ZipFile(stream) as archive:
        if b"opendocument.spreadsheet" not in archive.open("META-INF/manifest.xml").read(2**20):
            raise EffdfError("the file is OpenDocument, but no spreadsheet: save the table as CSV")
        limits.check_kept(XML_BYTES * archive.getinfo("content.xml").file_size)
        for _, element in iterparse(archive.open("content.xml")):
            if element.tag == f"{TABLE}table-row":
                kept = sheet.add(element, kept)
                element.clear()
            elif element.tag == f"{TABLE}table":
                sheets[element.get(f"{TABLE}name", "")], sheet = sheet, _Sheet()
    for name in choose_sheets(list(sheets), source.sheet):
        yield sheet_grid(name, sheets[name].rows.__iter__, sheets[name].merges, source)
