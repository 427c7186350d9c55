"""Turning cells into numbers, a chunk at a time, without guessing the decimal separator.

A cell such as 2,5 or 1,234.5 shows which separator (or "mark") the file uses. One such as 1,234 is
ambiguous. It is stored as a decimal, and multiplied by 1,000 at the end if the file turns out to
use the other mark.
"""

import re
from array import array
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from effdf.components import Floats
from effdf.errors import EffdfError
from effdf.keywords import option
from effdf.reading.cells.missing_values import NO_NUMBER
from effdf.reading.formats.grid import UnreadableRow, is_text

OTHER_MARK = {".": ",", ",": "."}
_SPELLINGS = str.maketrans(
    {
        "−": "-",
        "\uff0d": "-",
        "\uff0e": ".",
        "∞": "inf",
        **dict.fromkeys("\u00a0\u202f\u2009’", " "),
    }
)
_FORMS = {
    mark: rf"^[+-]?(inf(inity)?|(\d+([{mark}]\d*)?|[{mark}]\d+)(e[+-]?\d+)?"
    rf"|[1-9]\d{{0,2}}(( \d{{3}})+|([{other}]\d{{3}})+)([{mark}]\d*)?)$"
    for mark, other in OTHER_MARK.items()
}
_PLAIN_GAPS = ["", "NA", ".", "NaN", "nan"]
_FORMULA = re.compile(r"([-+]?)(?:(\d+) ?/ ?([1-9]\d*)|(?:√|sqrt)\(?(\d+)\)?)", re.ASCII)
_ADVICE = {  # for numbers in forms that are not read
    r"[-+]?[\d.,]+ ?%": "Write a percentage as a plain number, in the unit of the other rows",
    r"\( ?\d[\d., ]*\)|\([.,]\d+\)|[.,]?\d[\d., ]*[-−]": (
        "If it is a negative number, write it with a minus sign in front"
    ),
    r"(>=?|≥) ?[\d.,]+": "Write a bound as a plain number, or as inf if it stands for infinite df",
    r"(<=?|≤) ?[\d.,]+": "Write a bound as the plain number that should be used for it",
}


def plain_number(text: str) -> float:
    """Return the number that a label or a code spells, or NaN."""
    is_number = re.fullmatch(_FORMS["."], text := text.lower(), re.ASCII)
    return float(re.sub("[ ,]", "", text)) if is_number else np.nan


def formula_value(text: str) -> float:
    """Return the value of a fraction such as 1/5 or a root such as √3, or else NaN."""
    if not (match := _FORMULA.fullmatch(text.replace("−", "-"))):
        return np.nan
    sign, numerator, denominator, square = match.groups()
    value = float(square) ** 0.5 if square else float(numerator) / float(denominator)
    return -value if sign == "-" else value


def _not_a_number(name: str, cells: Any, rows: Any, bad: Any) -> UnreadableRow:
    texts = {int(rows[i]): cells[int(i)].as_py() for i in np.flatnonzero(bad)[:2]}
    row, text = next(iter(texts.items()))
    fact = f"row {row}, column {name}: {text!r:.60} is not a number"
    for form, advice in _ADVICE.items():
        if re.fullmatch(form, text):
            return UnreadableRow(row, fact, advice, texts, may_be_text=False)
    advice = f"If it marks a missing value, name it with {option('missing')}"
    return UnreadableRow(row, fact, advice, texts)


def _floats(cells: Any) -> Floats:
    return np.asarray(pc.cast(cells, pa.float64(), safe=False).to_numpy(zero_copy_only=False))


def _mask(flags: Any) -> Any:
    return flags.fill_null(False).to_numpy(zero_copy_only=False)


def _without(cells: Any, gaps: Sequence[str]) -> Any:
    is_gap = pc.is_in(cells, pa.array(gaps, cells.type))
    return pc.if_else(is_gap, None, cells) if is_gap.true_count else cells


def _respelled(cells: Any) -> Any:
    """Return the cells in lower case, with their digits and signs in ASCII."""
    if not pc.all(pc.string_is_ascii(cells), min_count=0).as_py():
        texts = ((cell or "").translate(_SPELLINGS) for cell in cells.to_pylist())
        cells = pa.array([re.sub(r"\d", lambda d: str(int(d[0])), text) for text in texts])
    return pc.replace_substring(pc.ascii_lower(cells), "'", " ")


class NumberColumns:
    """The numeric columns of one file, which share a decimal mark."""

    def __init__(self, mark: str | None, delimiter: str | None) -> None:
        self._stated = mark
        self._usual = {";": ",", "\t": None, "|": None, " ": None}.get(delimiter or ",", ".")
        self.proven = mark
        self._thousands_proven = False
        self._values: dict[str, array[float]] = {}
        # By mark: a column's name, the start of a chunk in it, and a bit for each of its cells.
        self._doubts: dict[str, list[tuple[str, int, Any]]] = {".": [], ",": []}
        self._first_doubt: dict[str, str] = {}

    def add(
        self, name: str, cells: Any, rows: Any, codes: Sequence[str], allows_formulas: bool
    ) -> None:
        """Append an Arrow array of numbers, or of trimmed text."""
        kept = self._values.setdefault(name, array("d"))
        if not is_text(cells.type):
            values = _floats(cells)
        elif allows_formulas:
            texts = {text: formula_value(text) for text in cells.unique().drop_null().to_pylist()}
            formulas = {text: x for text, x in texts.items() if x == x and text not in codes}
            values = self._from_text(name, cells, rows, [*codes, *formulas]).copy()
            for text, value in formulas.items():
                values[_mask(pc.equal(cells, text))] = value
        else:
            values = self._from_text(name, cells, rows, codes)
        kept.frombytes(np.ascontiguousarray(values).view(np.uint8).data)

    def _from_text(self, name: str, cells: Any, rows: Any, codes: Sequence[str]) -> Floats:
        values = None if codes else self._plainly(cells)  # most columns have no gaps
        if values is None:
            values = self._plainly(cells := _without(cells, [*_PLAIN_GAPS, *codes]))
        return self._closely(name, cells, rows) if values is None else values

    def _plainly(self, cells: Any) -> Floats | None:
        """Convert plain numbers quickly. Return None if the cells need a closer look."""
        if self.proven != "." and pc.any(pc.match_substring(cells, ".")).as_py():
            return None
        with suppress(pa.ArrowInvalid):
            values = _floats(pc.replace_substring(cells, ",", ".") if self.proven == "," else cells)
            if np.isnan(values).sum() == cells.null_count:
                return values
        return None

    def _closely(self, name: str, cells: Any, rows: Any) -> Floats:
        def cite(where: Any) -> str:
            i = int(np.argmax(where))
            return f"row {rows[i]}, column {name}: {cells[i].as_py()!r:.60}"

        text = _without(_respelled(cells), sorted(NO_NUMBER))
        fits = {mark: _mask(pc.match_substring_regex(text, _FORMS[mark])) for mark in _FORMS}
        holds = {mark: _mask(pc.match_substring(text, mark)) for mark in _FORMS}
        if (bad := _mask(text.is_valid()) & ~fits["."] & ~fits[","]).any():
            raise _not_a_number(name, cells, rows, bad)
        proves = {mark: fits[mark] & ~fits[other] for mark, other in OTHER_MARK.items()}
        if not self.proven and (proofs := proves["."] | proves[","]).any():
            self.proven = "." if proves["."][np.argmax(proofs)] else ","
        if self.proven:
            other = OTHER_MARK[self.proven]
            if proves[other].any():
                cause = "was given" if self._stated else "is used elsewhere"
                raise EffdfError(
                    f"{cite(proves[other])} is not a number with the decimal mark "
                    f"{self.proven!r}, which {cause}"
                )
            self._thousands_proven |= bool((proves[self.proven] & holds[other]).any())
        for mark in _FORMS:
            if (doubts := fits["."] & fits[","] & holds[mark]).any():
                self._first_doubt.setdefault(mark, cite(doubts))
                self._doubts[mark].append((name, len(self._values[name]), np.packbits(doubts)))
        text = pc.replace_substring(text, " ", "")
        by_comma = pc.replace_substring(pc.replace_substring(text, ".", ""), ",", ".")
        has_comma = fits[","] & (holds[","] | proves[","])
        return _floats(pc.if_else(has_comma, by_comma, pc.replace_substring(text, ",", "")))

    def finish(self) -> dict[str, Floats]:
        """Return the columns, with NaN for what is missing.

        A cell in doubt is taken for thousands only if the user named the other mark, or the proof
        agrees with the mark that is usual with the delimiter, or some cell separates thousands.
        """
        columns = {name: np.frombuffer(kept) for name, kept in self._values.items()}
        mark = self.proven or self._usual
        is_sure = self._stated or self._thousands_proven or (mark and self.proven == self._usual)
        for other, cell in self._first_doubt.items():
            if other == mark:
                continue
            if not is_sure:
                raise EffdfError(
                    f"{cell} could be a decimal or a number of thousands. Name the decimal mark "
                    f"with {option('decimal', '.')} or {option('decimal', ',')}"
                )
            for name, start, bits in self._doubts[other]:
                where = start + np.flatnonzero(np.unpackbits(bits))
                columns[name][where] = np.rint(columns[name][where] * 1000)
        return columns
