"""The user's options for reading a file, and the notices that the reader prints."""

import sys
from collections.abc import Sequence
from typing import NamedTuple

from effdf.names import printable as printable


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


def notify(message: str) -> None:
    """Tell the user what was assumed or left out."""
    print(printable(message), file=sys.stderr)
