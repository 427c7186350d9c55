"""Delimited text, a block of lines at a time.

Arrow splits a block in which each line is one regular record, which is nearly every block of a
large file. The csv module takes the others: it knows the line at which a record starts, and it
allows ragged rows and spaces before a quotation mark.
"""

import csv
import re
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import chain, islice
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from effdf.errors import EffdfError
from effdf.reading import limits
from effdf.reading.formats.encodings import NOT_TEXT, decode_blocks
from effdf.reading.formats.grid import HEAD_ROWS, Chunk, Grid, Row, UnreadableRow, Wanted, in_chunks
from effdf.reading.source import Source, notify

BLOCK = 2**22  # bytes
DELIMITERS = ",;\t| "
MAX_ARROW_FIELDS = 50_000


def _blocks(stream: Any, encoding: str | None) -> Iterator[bytes]:
    """Yield blocks of whole lines, in UTF-8."""
    rest = ""
    for text in decode_blocks(iter(partial(stream.read, BLOCK), b""), encoding):
        if "\0" in text:
            raise EffdfError(NOT_TEXT)
        text = rest + text
        end = max(text.rfind("\n"), text.rfind("\r", 0, -1)) + 1  # a last \r may be half of \r\n
        rest = text[end:]
        if len(rest) > limits.MAX_LINE:
            raise EffdfError(
                f"a line is longer than the limit of {limits.MAX_LINE:,} characters: a table "
                "needs one line for each row"
            )
        if end:
            yield text[:end].encode(errors="replace")
    if rest := rest.rstrip("\x1a"):
        yield rest.removesuffix("\r").encode(errors="replace") + b"\n"


class _Lines:
    """Blocks that can be taken whole, or record by record. A record may run into the next block."""

    def __init__(self, blocks: Iterator[bytes], delimiter: str) -> None:
        self.blocks, self.delimiter = blocks, delimiter
        self.pending: deque[bytes] = deque()
        self.taken = 0
        self._record_bytes = 0

    def _lines(self) -> Iterator[str]:
        while self.pending or self.split(next(self.blocks, b"")):
            self.taken += 1
            self._record_bytes += len(self.pending[0])
            if self._record_bytes > 8 * limits.MAX_LINE:
                raise csv.Error("it never ends")
            yield self.pending.popleft().decode()

    def split(self, block: bytes) -> bool:
        self.pending.extend(block.splitlines(keepends=True))
        return bool(block)

    def take_block(self) -> bytes:
        block = b"".join(self.pending) or next(self.blocks, b"")
        self.pending.clear()
        return block

    def records(self) -> Iterator[Row]:
        """Yield the records that start in the pending lines."""
        reader = csv.reader(self._lines(), delimiter=self.delimiter, skipinitialspace=True)
        while self.pending:
            line, self._record_bytes = self.taken + 1, 0
            try:
                cells = next(reader)
                # A quoted cell may span lines, but one that holds whole rows has swallowed them.
                if self.taken > line and any(self._holds_rows(cell, len(cells)) for cell in cells):
                    raise csv.Error("a quotation mark is not closed")
            except csv.Error as error:
                raise EffdfError(f"row {line} cannot be read ({error}): check its quotes") from None
            yield Row(line, cells)

    def _holds_rows(self, cell: str, fields: int) -> bool:
        lines = cell.splitlines()[1:]
        return any(line.count(self.delimiter) >= max(fields - 1, 1) for line in lines)


class _Shape(NamedTuple):
    """How many fields a record has."""

    least: int  # up to the header's last name
    most: int  # any further ones must be empty
    usual: int


def _regular(block: bytes, delimiter: str, shape: _Shape, places: Sequence[int]) -> Any:
    """Return the columns at `places`, or None unless each line is one regular record."""
    lines = block.count(b"\n")
    if b"\r" in block:
        lines += block.count(b"\r") - block.count(b"\r\n")
    if delimiter == " ":
        padded = block.startswith(b" ") or any(gap in block for gap in (b"  ", b"\n ", b"\r "))
    else:
        padded = b' "' in block and bool(re.search(rb'(^|[,;\t|\r\n]) +"', block))
    if padded or lines * shape.usual > 2 * len(block) or shape.usual > MAX_ARROW_FIELDS:
        return None
    spare = [str(place) for place in range(shape.most, shape.usual)]
    names = [*map(str, places), *spare]
    buffer = pa.BufferOutputStream()
    buffer.write(block)
    buffer.write(f"x{delimiter * (shape.usual - 1)}\n".encode())  # lost if a quote is still open
    with suppress(pa.ArrowInvalid, pa.ArrowKeyError):
        table = arrow_csv.read_csv(
            pa.BufferReader(buffer.getvalue()),
            read_options=arrow_csv.ReadOptions(
                use_threads=False,
                block_size=2 * len(block) + 2 * shape.usual,
                column_names=list(map(str, range(shape.usual))),
            ),
            parse_options=arrow_csv.ParseOptions(
                delimiter=delimiter, newlines_in_values=True, ignore_empty_lines=False
            ),
            convert_options=arrow_csv.ConvertOptions(
                check_utf8=False,
                include_columns=names,
                column_types=dict.fromkeys(names, pa.string()),
            ),
        )
        filled = (pc.any(pc.not_equal(table[name], "")).as_py() for name in spare)
        if len(table) == lines + 1 and not any(filled):
            return [table[str(place)].combine_chunks()[:lines] for place in places]
    return None


def _irregular(
    rows: Iterator[Row], shape: _Shape, wanted: Wanted, faults: list[UnreadableRow]
) -> Iterator[Row]:
    """Pick the wanted cells, up to a row with the wrong number of fields, which goes to `faults`.

    Just below the first blank row, results may stand in short rows.
    """
    places, has_data, first_blank = wanted.places, False, 0
    for number, cells in rows:
        if number in wanted.skipped:
            continue
        if not "".join(cells).strip():
            if has_data and not first_blank:
                first_blank = number
            yield Row(number, [""] * len(places))
            continue
        has_data, is_comment = True, re.match(r"#(?!\d)", cells[0])
        may_be_short = first_blank and number <= first_blank + limits.FOOTER_ROWS and not is_comment
        least = 1 if may_be_short else shape.least
        if len(cells) >= least and not "".join(cells[shape.most :]).strip():
            yield Row(number, [cells[place] if place < len(cells) else "" for place in places])
        elif is_comment and wanted.comments is not None:
            wanted.comments.append(number)
        else:
            fact = (
                f"row {number} has {len(cells)} fields, but the header has {shape.least}: "
                f"{cells[0]!r:.60}"
            )
            advice = "Quote any value that holds the delimiter"
            faults.append(UnreadableRow(number, fact, advice, texts={}))
            return


def _body(lines: _Lines, head: list[Row], header: Row, wanted: Wanted) -> Iterator[Chunk]:
    least = max(i for i, cell in enumerate(header.cells) if cell.strip()) + 1
    sizes = [len(row.cells) for row in head if row.number > header.number]
    usual = max(max(set(sizes), key=sizes.count, default=0), least)
    shape, places = _Shape(least, len(header.cells), usual), wanted.places
    present = [place for place in places if place < usual]
    faults: list[UnreadableRow] = []
    lines.split(lines.take_block())
    next(row for row in lines.records() if row.number == header.number)
    while block := lines.take_block():
        if columns := _regular(block, lines.delimiter, shape, present):
            first, lines.taken = lines.taken + 1, lines.taken + len(columns[0])
            yield Chunk(np.arange(first, lines.taken + 1), dict(zip(present, columns, strict=True)))
        else:
            lines.split(block)
            yield from in_chunks(_irregular(lines.records(), shape, wanted, faults), places)
        if faults:  # only now, as a row above it may have a fault too
            raise faults[0]
        limits.check_kept(lines.taken * limits.ROW_BYTES)  # empty lines, too, must end


def _has_row_names(rows: list[Row], lines: list[bytes], delimiter: str) -> bool:
    """Whether rows that have one field more than their header start with R's row names.

    They might also end in a delimiter, or hold a decimal comma. R is known by its counting from 1,
    and by its quoting of row names but not of numbers.
    """
    names = [row.cells[0] for row in rows]
    quoted = all(lines[row.number - 1].startswith(b'"') for row in rows)
    counted = len(names) > 1 and names == [str(i + 1) for i in range(len(names))]
    is_unique = len(set(names)) == len(names)  # stacked tables may repeat their names
    if any(row.cells[-1].strip() for row in rows):
        return (quoted and is_unique) if delimiter == "," else (quoted or counted)
    if not is_unique:
        return False
    bare_number = re.search(rb"[,;\t| ]-?\d[\d.]*[,;\t| ]", lines[rows[0].number - 1])
    if quoted and bare_number and "".join(names).isdigit():
        return True
    if "".join(names).isdigit():
        notify(
            "Every row ends in an empty field that the header lacks, which is ignored. If the "
            "first field is a row name, put a delimiter at the start of the header."
        )
    return False


def _complete(head: list[Row], lines: list[bytes], delimiter: str, header: Row) -> Row:
    rows = [row for row in head if row.number > header.number and any(row.cells)]
    is_short = {len(row.cells) for row in rows} == {len(header.cells) + 1}
    if is_short and _has_row_names(rows, lines, delimiter):
        notify("The header is one field short, so the first field of a row is taken as its name.")
        return Row(header.number, ["", *header.cells])
    return header


def grids(stream: Any, source: Source, kind: str) -> Iterator[Grid]:
    """Yield a grid for each delimiter. They share the stream, so only one body can be read."""
    blocks = _blocks(stream, source.encoding)
    start = b"".join(islice(blocks, 2))
    if not start.strip():
        raise EffdfError("the file is empty")
    first_lines = start.splitlines(keepends=True)[: 10 * HEAD_ROWS]
    for delimiter in DELIMITERS:
        head: list[Row] = []
        probe = _Lines(iter(()), delimiter)
        probe.pending.extend(first_lines)
        with suppress(EffdfError):  # under a wrong delimiter, quotes need not make sense
            head.extend(islice(probe.records(), HEAD_ROWS))
        body = partial(_body, _Lines(chain([start], blocks), delimiter), head)
        yield Grid(head, body, delimiter, complete=partial(_complete, head, first_lines, delimiter))
