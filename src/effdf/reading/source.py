"""The user's options for reading a file, and the notices that the reader prints."""

import sys
import textwrap
from collections.abc import Sequence
from typing import NamedTuple

from effdf.names import printable


class Source(NamedTuple):
    """A path, or - for standard input, with what the user said about its form."""

    path: str
    encoding: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    missing: Sequence[str] | None = None  # each is CODE[,CODE…] or COLUMN=CODE[,CODE…]
    labels: bool = False
    skip_rows: str | None = None  # as in 6,8-10
    keep_rows: str | None = None
    ignore: Sequence[str] = ()  # columns that must play no part
    as_is: bool = False  # whether to keep to the plain reading, whatever the file suggests


def for_stderr(line: str) -> str:
    """Make a line safe to print. On a terminal, also wrap it at the width of a result."""
    line = printable(line)
    if not sys.stderr.isatty():
        return line
    return textwrap.fill(
        line, 100, subsequent_indent="    ", break_long_words=False, break_on_hyphens=False
    )


def notify(message: str) -> None:
    """Tell the user what was assumed or left out."""
    print(for_stderr(message), file=sys.stderr)


class Departures:
    """The ways in which a file was not read plainly. As text, they are the column read_as.

    In the plain reading, every row is data and every column means what its name says.
    """

    def __init__(self) -> None:
        self._made: list[str] = []

    def add(self, words: str, notice: str) -> None:
        """Record a departure in a few `words`, and print its reason and how to undo it."""
        self._made.append(words)
        notify(notice)

    def __str__(self) -> str:
        return "; ".join(self._made)
