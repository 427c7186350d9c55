"""What the reader of every format offers: its first rows, and then the columns that are wanted."""

from collections.abc import Callable, Container, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from effdf.errors import EffdfError

HEAD_ROWS = 120  # the header is among the first 100, and a few rows must follow it
CHUNK_CELLS = 500_000  # held as Python objects at a time


class Row(NamedTuple):
    number: int
    cells: Sequence[str]


class UnreadableRow(EffdfError):
    """A row that is no record. The table knows where it stands, and adds advice to suit."""

    def __init__(
        self, row: int, fact: str, advice: str, texts: Mapping[int, str], may_be_text: bool = True
    ) -> None:
        super().__init__(fact)
        self.row, self.advice = row, advice
        self.texts = texts  # what this row and the next such row hold, by their numbers
        self.may_be_text = may_be_text  # false if it holds a number in a form that is not read


class Wanted(NamedTuple):
    """Positions of columns. Those in the margin are not analysed, but may say what a row is."""

    numbers: list[int]
    labels: list[int]
    margin: list[int]
    skipped: Container[int] = ()  # rows that will be left out, and so may hold anything
    only_text: bool = True  # whether a typed file may leave the margin's numbers out
    comments: list[int] | None = None  # takes the rows of comments, which are otherwise errors

    @property
    def places(self) -> list[int]:
        return [*self.numbers, *self.labels, *self.margin]


class Chunk(NamedTuple):
    rows: Any  # the file's number for each row
    cells: dict[int, Any]  # position → Arrow array; it may lack the margin's columns


class Grid(NamedTuple):
    """One way to read a file: with some delimiter, or from some sheet."""

    head: list[Row]
    body: Callable[[Row, Wanted], Iterator[Chunk]]  # the rows below a header; can be called once
    delimiter: str | None = None
    sheet: str | None = None
    value_labels: Mapping[int, Mapping[str, str]] = {}  # position → code → label
    texts: Container[int] | None = None  # the positions of text columns, if the file has types
    complete: Callable[[Row], Row] = lambda header: header  # adds columns that a header leaves out


def as_text(value: object, decimal: str | None = None) -> str:
    """Write a typed cell as text, with every digit and with the given decimal separator."""
    if value is None or value != value:
        return ""
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() else repr(value).replace(".", decimal or ".")
    return value.decode(errors="backslashreplace") if isinstance(value, bytes) else str(value)


def is_text(kind: Any) -> bool:
    """Whether an Arrow type holds text."""
    kind = kind.value_type if pa.types.is_dictionary(kind) else kind
    return kind in (pa.string(), pa.large_string())


def in_chunks(rows: Iterable[Row], places: Sequence[int]) -> Iterator[Chunk]:
    """Turn rows that hold the cells at `places` into columns."""
    rows = iter(rows)
    while batch := list(islice(rows, 1 + CHUNK_CELLS // (len(places) + 4))):
        columns = zip(*(row.cells for row in batch), strict=True)
        cells = {p: pa.array(c, pa.large_string()) for p, c in zip(places, columns, strict=True)}
        yield Chunk(np.array([row.number for row in batch]), cells)


@contextmanager
def blaming(what: str) -> Iterator[None]:
    """Turn any failure of a library, even a Rust panic, into an error that names the file."""
    try:
        yield
    except (EffdfError, MemoryError, KeyboardInterrupt, GeneratorExit):
        raise
    except BaseException as error:
        raise EffdfError(f"{what} cannot be read: {error}") from None
