"""The rows of a file as they stream past: plain cells, blank rows, and the unused columns."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from effdf.reading import limits
from effdf.reading.cells.numbers import plain_number
from effdf.reading.checks.row_labels import LONG, is_notable
from effdf.reading.formats.grid import Chunk, Row, as_text, blaming, is_text
from effdf.reading.row_numbers import RowSet

TEXT_COPIES = 4  # of a chunk's column, while it is trimmed and searched


def _plain(cells: Any) -> Any:
    """Return a column as trimmed text, or as numbers."""
    if isinstance(cells, pa.ChunkedArray):
        cells = cells.combine_chunks()
    if pa.types.is_dictionary(cells.type):
        if is_text(cells.type):
            sizes = pc.binary_length(cells.dictionary).take(cells.indices)
            limits.check_kept(TEXT_COPIES * pc.sum(sizes, min_count=0).as_py())
        cells = cells.dictionary_decode()
    if pa.types.is_float16(cells.type):
        return cells.cast(pa.float32())
    if pa.types.is_decimal(cells.type):  # through text, as a direct cast loses the last digit
        return cells.cast(pa.string()).cast(pa.float64())
    if any(
        test(cells.type)
        for test in (pa.types.is_floating, pa.types.is_integer, pa.types.is_boolean)
    ):
        return cells
    if not is_text(cells.type):
        with blaming(f"a column of the type {cells.type}"):
            cells = pa.array(map(as_text, cells.to_pylist()), pa.large_string())
    return pc.utf8_trim_whitespace(cells)


def _rows_holding(chunk: Chunk, texts: Mapping[int, str]) -> Any:
    """Return whether each row has these texts at these positions. A null counts as empty."""
    holds = np.ones(len(chunk.rows), dtype=bool)
    for place, text in texts.items():
        cells = chunk.cells[place]
        same = (
            pc.equal(cells, text)
            if is_text(cells.type)
            else pc.if_else(cells.is_null(), None, False)
        )
        holds &= same.fill_null(not text).to_numpy(zero_copy_only=False)
        if not holds.any():
            break
    return holds


def _without(chunk: Chunk, rows: Any) -> Chunk:
    if not rows.any():
        return chunk
    return Chunk(chunk.rows[~rows], {p: cells.filter(~rows) for p, cells in chunk.cells.items()})


class Sieve:
    """Takes out the rows that are blank, that repeat the header, or that the user skips."""

    def __init__(self, header: Row, skipped: RowSet) -> None:
        self._header, self.skipped = header, skipped
        self._first_data = np.inf
        self.first_blank = np.inf  # the number of the first blank row below some data
        self.headers: list[int] = []

    def sift(self, chunk: Chunk) -> Chunk:
        chunk = Chunk(chunk.rows, {place: _plain(cells) for place, cells in chunk.cells.items()})
        chunk = _without(chunk, self.skipped.has(chunk.rows))
        if not self._header.number:  # the file is typed, and each row is a record
            return chunk
        names = {place: self._header.cells[place].strip() for place in chunk.cells}
        is_blank = _rows_holding(chunk, dict.fromkeys(names, ""))
        has_words = any(name and np.isnan(plain_number(name)) for name in names.values())
        is_header = _rows_holding(chunk, names) & has_words
        self._first_data = min([self._first_data, *chunk.rows[~is_blank][:1]])
        blanks = chunk.rows[is_blank & (chunk.rows > self._first_data)]
        self.first_blank = min([self.first_blank, *blanks[:1]])
        self.headers += list(chunk.rows[is_header])
        return _without(chunk, is_blank | is_header)


class Margin:
    """The unused columns as text. Unless all rows are wanted, a long table keeps notable ones."""

    def __init__(self, names: Mapping[int, str], all_rows: bool) -> None:
        self._names, self._room = names, np.inf if all_rows else LONG
        self._parts = [pd.DataFrame(columns=list(names.values()), index=np.arange(0), dtype="str")]
        self.size = 0  # bytes

    def add(self, chunk: Chunk) -> None:
        chunk = Chunk(chunk.rows, {p: c for p, c in chunk.cells.items() if p in self._names})
        self._room -= len(chunk.rows)
        if self._room < 0:
            notable = [is_notable(cells) for cells in chunk.cells.values() if is_text(cells.type)]
            chunk = _without(chunk, ~np.any([np.zeros(len(chunk.rows), bool), *notable], axis=0))
        texts = {self._names[p]: c.cast(pa.large_string()) for p, c in chunk.cells.items()}
        self.size += sum(cells.nbytes for cells in texts.values())
        columns = {name: pd.array(cells, dtype="str") for name, cells in texts.items()}
        self._parts.append(pd.DataFrame(columns, chunk.rows))

    def finish(self) -> pd.DataFrame:
        return pd.concat(self._parts).astype("str").fillna("")
