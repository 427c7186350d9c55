"""Turning cells into the labels of groups."""

import re
import unicodedata
from array import array
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from effdf.keywords import option
from effdf.reading import limits
from effdf.reading.cells.missing_values import NEVER_A_LABEL, NO_LABEL, TAGGED
from effdf.reading.cells.numbers import plain_number
from effdf.reading.cells.summary_labels import SUMMARY, is_label
from effdf.reading.formats.grid import as_text
from effdf.reading.header import loose_key
from effdf.reading.source import notify

MAX_NOTICES = 5
_WHOLE = re.compile(r"(-?\d+)[.,]0{1,2}")


def _spelling(cell: str) -> str:
    """Spell a label in one way, however its file stored it: 1.0 becomes 1."""
    whole = _WHOLE.fullmatch(cell)
    return whole[1] if whole else unicodedata.normalize("NFC", cell)


def _names(labels: set[str], codes: Sequence[str], is_subgroup: bool) -> list[str]:
    """Return the labels that do not mean missing: numbers first, in order, and then text.

    NA may be a place, so it counts as missing only among numbers, or beside two or more samples
    or zones. Stata's .a counts as missing unless other labels, such as .csv, start with a dot.
    """
    numeric = set(map(plain_number, codes)) - {np.nan}
    values = {label: plain_number(label.replace("−", "-")) for label in labels}
    names = {x for x in labels - {*codes} if x.lower() not in NEVER_A_LABEL}
    names = {name for name in names if values[name] not in numeric}
    sure = {name for name in names if name.lower() not in NO_LABEL and name.lower() not in TAGGED}
    if all(values[name] < np.inf for name in sure) or (len(sure) > 1 and not is_subgroup):
        names = sure
    elif not any(name.startswith(".") for name in sure):
        names = {name for name in names if name.lower() not in TAGGED}
    return sorted(names, key=lambda name: (min(np.inf, values[name]), name))


def _point_out_oddities(column: str, names: list[str], is_subgroup: bool) -> None:
    """Labels are taken as they stand, so say where that may not be what was meant."""
    first: dict[str, str] = {}
    notices = []
    for name in names:
        twin = first.setdefault(loose_key(name).rstrip("."), name)
        if twin != name:
            notices.append(f"{twin!r} and {name!r} are kept apart")
        if name.lower() in NO_LABEL or (is_subgroup and is_label(name, SUMMARY)):
            notices.append(f"{name!r} is a group like any other")
    for notice in notices[:MAX_NOTICES]:
        notify(f"In column {column}, {notice}.")


class LabelColumn:
    """A column of labels, which keeps each distinct cell once."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._known: dict[str, int] = {}
        self._indices = array("i")
        self.size = 0  # bytes, apart from the indices

    def add(self, cells: Any) -> None:
        encoded = cells.dictionary_encode(null_encoding="encode")
        limits.check_kept(limits.LABEL_BYTES * len(encoded.dictionary))
        texts = [as_text(cell) for cell in encoded.dictionary.to_pylist()]
        self.size += sum(limits.LABEL_BYTES + len(t) for t in texts if t not in self._known)
        known = np.array([self._known.setdefault(t, len(self._known)) for t in texts], np.intc)
        self._indices.frombytes(known[encoded.indices.to_numpy()].tobytes())

    def finish(self, codes: Sequence[str], is_subgroup: bool) -> pd.Categorical:
        labels = list(map(_spelling, self._known))
        names = _names(set(labels), codes, is_subgroup)
        _point_out_oddities(self._name, names, is_subgroup)
        order = {name: i for i, name in enumerate(names)}
        recoded = np.array([order.get(label, -1) for label in labels])
        return pd.Categorical.from_codes(recoded[np.frombuffer(self._indices, np.intc)], names)


def point_out_no_value_labels() -> None:
    labels = option("labels", True)
    notify(f"The file has no value labels for the groups, so {labels} changes nothing.")


def with_value_labels(column: pd.Categorical, labels: Mapping[str, str]) -> pd.Categorical:
    """Replace codes by their labels. Codes that share a label stay apart."""
    known = {_spelling(code.strip()): label.strip() for code, label in labels.items()}
    shown = {code: known.get(code) or code for code in column.categories}
    counts = Counter(shown.values())
    return column.rename_categories(
        [label if counts[label] == 1 else f"{label} ({code})" for code, label in shown.items()]
    )
