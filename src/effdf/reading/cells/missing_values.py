"""The ways in which a file, or its user, marks a missing value."""

import re
import string
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from effdf.components import Floats, Mask
from effdf.errors import EffdfError
from effdf.keywords import option
from effdf.reading.formats.grid import as_text
from effdf.reading.header import Header
from effdf.reading.source import notify

# In lower case. Some can also be names, such as NA for Namibia.
NO_LABEL = {".", "na", "n/a", "#n/a", "nan", "null", "<na>"}
TAGGED = {f".{letter}" for letter in f"{string.ascii_lowercase}_"}  # Stata and SAS
NEVER_A_LABEL = {"", "#null!"}
NO_NUMBER = {"none", "-nan", "+nan", *NO_LABEL, *TAGGED, *NEVER_A_LABEL}

_USUAL_CODE = re.compile(r"-?99+[6-9]|-99")
_LABELLED_CODE = re.compile(r"9+[4-9]|-\d+")
_NO_ANSWER = re.compile(
    r"missing|omit|invalid|refus|unknown|skip|\bn/?a\b|n.t know|no (answer|response|data)"
    r"|not (admin|answer|appl|asked|avail|reached|stated)",
    re.IGNORECASE,
)


def parse_codes(given: Sequence[str], header: Header) -> dict[int | None, list[str]]:
    """Return the user's missing codes by a column's position. Those under None hold for all."""
    codes: dict[int | None, list[str]] = {None: []}
    for text in [given] if isinstance(given, str) else given:
        name, _, listed = text.rpartition("=")
        place = header.position(name.strip()) if name else None
        if name and place is None:
            raise EffdfError(f"{option('missing', text)}: there is no column {name!r}")
        codes.setdefault(place, []).extend(c.strip().replace("−", "-") for c in listed.split(","))
    return codes


def is_code(values: Floats, codes: Iterable[float]) -> Mask:
    """Stata and Parquet may store a code such as 99.9 in single precision."""
    exact = np.fromiter(codes, float)
    single = exact[exact != np.rint(exact)].astype(np.float32)
    return np.isin(values, [*exact, *single])


def _stands_apart(code: float, values: Floats) -> bool:
    """Whether a value is further from all the others than they are from each other."""
    others = values[(values != code) & np.isfinite(values)]
    if len(others) < 2:
        return False
    low, high = float(others.min()), float(others.max())
    return max(code - high, low - code) > high - low


def point_out_codes(name: str, values: Floats, labels: Mapping[str, str]) -> None:
    """Say where a number that is used looks like a code for a missing value."""
    suspects = {}
    for value in map(float, (np.fmin.reduce(values), np.fmax.reduce(values))):
        code = as_text(value)
        form = _LABELLED_CODE if code in labels else _USUAL_CODE
        if form.fullmatch(code) and _stands_apart(value, values):
            suspects[code] = labels.get(code)
    suspects |= {code: label for code, label in labels.items() if _NO_ANSWER.search(label)}
    for code, label in suspects.items():
        if re.fullmatch(r"-?(\d+\.?\d*|\.\d+)", code) and (count := (values == float(code)).sum()):
            notify(
                f"In column {name}, {code}{f' ({label!r})' if label else ''} is used as a number "
                f"in {count} of {len(values)} rows. If it means missing, give "
                + option("missing", f"{name}={code}")
            )
