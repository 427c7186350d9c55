"""Comparing, splitting and printing the names that users give to columns and groups."""

import re
import unicodedata
from collections.abc import Sequence

Names = str | Sequence[str]


def loose(name: object) -> str:
    """Case, spaces and underscores do not tell columns apart."""
    text = unicodedata.normalize("NFKC", str(name)).replace("\u200b", "").replace("_", " ")
    return " ".join(text.split()).casefold()


def as_names(given: Names | None) -> list[str]:
    """Return no name, one name or several as a list."""
    return [] if given is None else [given] if isinstance(given, str) else list(given)


def split(names: str) -> list[str]:
    """Return the names in an option such as --by."""
    return [name.strip() for name in names.split(",") if name.strip()]


def typed_number(text: str) -> float:
    """Read a number in an option. Unlike `float`, refuse 18_24: an underscore parts thousands."""
    if re.search(r"_(?!\d{3}(?!\d))|\d{4}_", text):
        raise ValueError(f"{text!r} is not a number")
    return float(text)


def printable(text: str) -> str:
    """Text that cannot move a terminal's cursor or change its state."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in text)
