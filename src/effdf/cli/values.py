"""Turning columns of text into numbers and group labels, without guessing."""

import re
import sys
import unicodedata
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from effdf.cli.columns import TOTAL, Columns, loose_key
from effdf.components import Floats
from effdf.errors import EffdfError

MISSING = {"", ".", "na", "n/a", "#n/a", "nan", "null", "none", "<na>"}
OTHER_MARK = {".": ",", ",": "."}
_SPELLINGS = str.maketrans({"−": "-", "∞": "inf", **dict.fromkeys("\u00a0\u202f\u2009'’", " ")})
_FORMS = {
    mark: re.compile(
        rf"[+-]?(inf(inity)?|((\d+|[1-9]\d{{0,2}}([ {other}]\d{{3}})+)([{mark}]\d*)?|[{mark}]\d+)"
        r"(e[+-]?\d+)?)",
        re.ASCII,
    )
    for mark, other in OTHER_MARK.items()
}


class Rule(NamedTuple):
    words: str
    holds: Callable[[Floats], Any]


FINITE = Rule("finite", np.isfinite)
NONNEGATIVE = Rule("finite and not negative", lambda x: np.isfinite(x) & (x >= 0))
POSITIVE = Rule("positive", lambda x: x > 0)
BINARY = Rule("0 or 1", lambda x: (x == 0) | (x == 1))


def _read(cell: str, mark: str) -> float | None:
    """The number in a cell if `mark` is the decimal mark; NaN if missing; None if it is neither."""
    cell = cell.lower().translate(_SPELLINGS)
    if cell in MISSING:
        return np.nan
    if not _FORMS[mark].fullmatch(cell):
        return None
    return float(cell.replace(" ", "").replace(OTHER_MARK[mark], "").replace(mark, "."))


def _cite(columns: Columns, name: str, where: Any) -> str:
    """The first cell at which `where` holds."""
    i = int(np.argmax(where))
    return f"row {columns.rows[i]}, column {name}: {columns.text[name][i]!r:.60}"


def _decimal_mark(columns: Columns, names: list[str]) -> str:
    """The mark that some cell proves. Only numbers like 1,234 can be read both ways."""
    usual = {";": ",", "\t": None, "|": None}.get(columns.delimiter or ",", ".")
    doubt = None
    for name in names:
        text = columns.text[name]
        for cell in text[(np.strings.find(text, ".") >= 0) | (np.strings.find(text, ",") >= 0)]:
            marks = [mark for mark in _FORMS if _read(cell, mark) is not None]
            if len(marks) == 1:
                return marks[0]
            if marks and cell != "." and doubt is None and not (usual and usual in cell):
                doubt = _cite(columns, name, text == cell)
    if doubt:
        raise EffdfError(
            f"{doubt} could be a decimal or a number of thousands. "
            "Name the decimal mark with --decimal . or --decimal ,"
        )
    return usual or "."


def _column(columns: Columns, name: str, mark: str) -> Floats:
    text = columns.text[name]
    plain = np.where(text == "", "nan", text)
    if not any((np.strings.find(text, char) >= 0).any() for char in OTHER_MARK[mark] + "_"):
        try:
            return np.asarray(np.strings.replace(plain, mark, ".").astype(float))
        except ValueError:
            pass  # some cell needs a closer look
    known = {cell: _read(cell, mark) for cell in dict.fromkeys(text.tolist())}
    for cell, value in known.items():
        if value is None:
            mixed = _read(cell, OTHER_MARK[mark]) is not None
            cause = f" with the decimal mark {mark!r}, which is used elsewhere" if mixed else ""
            raise EffdfError(f"{_cite(columns, name, text == cell)} is not a number{cause}")
    return np.array([known[cell] for cell in text.tolist()], dtype=float)


def numbers(columns: Columns, rules: Mapping[str, Rule], mark: str | None) -> dict[str, Floats]:
    """The columns named in `rules`. Missing values become NaN; any other fault is an error."""
    mark = mark or _decimal_mark(columns, list(rules))
    result = {}
    for name, rule in rules.items():
        values = result[name] = _column(columns, name, mark)
        if (bad := ~rule.holds(values) & ~np.isnan(values)).any():
            raise EffdfError(f"{_cite(columns, name, bad)} must be {rule.words}")
    return result


def _label(cell: str) -> str | None:
    """One spelling for a label, however its file stored it: 1.0 is 1, and only blank is missing."""
    whole = re.fullmatch(r"(-?\d+)[.,]0{1,2}", cell)
    return whole[1] if whole else unicodedata.normalize("NFC", cell) or None


def _natural(label: str) -> tuple[float, str]:
    value = _read(label, ".")
    return np.inf if value is None or np.isnan(value) else value, label


def _point_out_oddities(name: str, groups: list[str]) -> None:
    """Labels are taken as they stand, so say where that may not be what was meant."""
    first: dict[str, str] = {}
    for label in groups:
        twin = first.setdefault(loose_key(label).rstrip("."), label)
        if twin != label:
            print(f"In column {name}, {twin!r} and {label!r} are kept apart.", file=sys.stderr)
        if TOTAL.fullmatch(label):
            print(f"In column {name}, {label!r} is a group like any other.", file=sys.stderr)


def labels(columns: Columns, name: str) -> pd.Categorical:
    """A column of group names: numbers first, in their order, and then text."""
    cells = columns.text[name].tolist()
    known = {cell: _label(cell) for cell in set(cells)}
    order = sorted({label for label in known.values() if label is not None}, key=_natural)
    _point_out_oddities(name, order)
    return pd.Categorical([known[cell] for cell in cells], order)
