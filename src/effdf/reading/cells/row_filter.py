"""The rows of a file as they stream past: plain cells, blank rows, and the unused columns."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from effdf.keywords import option
from effdf.reading import limits
from effdf.reading.cells.numbers import plain_number
from effdf.reading.cells.summary_labels import is_notable
from effdf.reading.formats.grid import Chunk, Row, as_text, blaming, is_text
from effdf.reading.row_numbers import RowSet

TEXT_COPIES = 4  # of a chunk's column, while it is trimmed and searched


class Layout(NamedTuple):
    """What a file shows about its rows, apart from the columns that are analysed."""

    margin: pd.DataFrame  # the other columns as text; of a long table, only some rows
    stubs: Sequence[str]  # those of them with which a row starts
    blank_rows: Any  # their numbers
    kept: RowSet  # the rows that the user declares to be data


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


class RowFilter:
    """Takes out the rows that are blank, that repeat the header, or that the user skips.

    A row counts as filled if it has something in one of the columns at `places`.
    """

    def __init__(self, header: Row, skipped: RowSet, places: Sequence[int]) -> None:
        self._header, self.skipped, self._places = header, skipped, places
        none = np.arange(0)
        self._blank, self._empty, self._filled = [none], [none], [none]
        self.headers: list[int] = []

    def sift(self, chunk: Chunk) -> Chunk:
        chunk = Chunk(chunk.rows, {place: _plain(cells) for place, cells in chunk.cells.items()})
        chunk = _without(chunk, self.skipped.has(chunk.rows))
        if not self._header.number:  # the file is typed, and each row is a record
            return chunk
        names = {place: self._header.cells[place].strip() for place in chunk.cells}
        is_blank = _rows_holding(chunk, dict.fromkeys(names, ""))
        is_empty = _rows_holding(chunk, dict.fromkeys(self._places, ""))
        has_words = any(name and np.isnan(plain_number(name)) for name in names.values())
        is_header = _rows_holding(chunk, names) & has_words
        self._blank.append(chunk.rows[is_blank])
        self._empty.append(chunk.rows[is_empty])
        self._filled.append(chunk.rows[~is_empty & ~is_header])
        self.headers += list(chunk.rows[is_header])
        return _without(chunk, is_blank | is_header)

    def blank_rows(self) -> Any:
        return np.concatenate(self._blank)

    def filled_rows(self) -> Any:
        return np.concatenate(self._filled)

    def gaps(self) -> Any:
        """Return the blank rows, or if the rows have several values, all that have none."""
        return np.concatenate(self._empty if len(self._places) > 1 else self._blank)

    def skip_also(self, rows: str) -> str:
        """Write the option that leaves out these rows, besides those that the user skips."""
        return option("skip_rows", f"{self.skipped.text},{rows}" if self.skipped.text else rows)


class Margin:
    """The unused columns as text. Unless all rows are wanted, a long table keeps only some.

    Those are its notable rows, and enough of its last rows to show results below the data.
    """

    def __init__(self, names: Mapping[int, str], all_rows: bool) -> None:
        self._names, self._room = names, np.inf if all_rows else limits.LONG_TABLE
        self._parts = [pd.DataFrame(columns=list(names.values()), index=np.arange(0), dtype="str")]
        self.size = 0  # bytes

    def add(self, chunk: Chunk) -> None:
        chunk = Chunk(chunk.rows, {p: c for p, c in chunk.cells.items() if p in self._names})
        self._room -= len(chunk.rows)
        if self._room < 0:
            notable = [is_notable(cells) for cells in chunk.cells.values() if is_text(cells.type)]
            is_last = np.arange(len(chunk.rows))[::-1] < limits.LAST_ROWS
            chunk = _without(chunk, ~np.any([is_last, *notable], axis=0))
        texts = {self._names[p]: c.cast(pa.large_string()) for p, c in chunk.cells.items()}
        self.size += sum(cells.nbytes for cells in texts.values())
        columns = {name: pd.array(cells, dtype="str") for name, cells in texts.items()}
        self._parts.append(pd.DataFrame(columns, chunk.rows))

    def finish(self) -> pd.DataFrame:
        return pd.concat(self._parts).astype("str").fillna("")
