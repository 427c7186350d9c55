"""Finding a survey's columns among the names in a table."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from effdf.components import Mask
from effdf.errors import EffdfError
from effdf.names import loose

Names = str | Sequence[str]


def as_names(given: Names | None) -> list[str]:
    return [] if given is None else [given] if isinstance(given, str) else list(given)


def brief(names: Sequence[str]) -> str:
    return ", ".join(names) if len(names) < 4 else f"{names[0]} to {names[-1]}"


def label_text(label: Any) -> str:
    """A whole number is written without a decimal point, even if it is stored as a float."""
    return str(int(label) if isinstance(label, float) and label.is_integer() else label)


def listing(labels: Iterable[Any], most: int = 6) -> str:
    """The first few labels, for a message."""
    texts = list(map(label_text, labels))
    return ", ".join(texts[:most]) + (f" and {len(texts) - most} more" if texts[most:] else "")


def require(frame: pd.DataFrame, names: Sequence[Any]) -> None:
    counts = Counter(frame.columns)
    for name in names:
        if counts[name] != 1:
            raise EffdfError(f"data has {counts[name] or 'no'} columns named {name!r}")


def complete(frame: pd.DataFrame, names: Sequence[Any]) -> Mask:
    """The rows that have an entry in each of these columns."""
    found = np.ones(len(frame), dtype=bool)
    for name in dict.fromkeys(names):
        found &= frame[name].notna().to_numpy()
    return found


def spelling(name: str, names: Sequence[Any]) -> str | None:
    """The column of this name; failing that, the one that is loosely so named."""
    alike = [other for other in names if loose(other) == loose(name)]
    return name if name in names else alike[0] if len(alike) == 1 else None


def numbers_between(before: str, after: str, names: Iterable[Any]) -> dict[str, int]:
    """The names that are a number between two texts, in order.

    Loose spellings count if there is no exact one, or if they complete a run of numbers.
    """
    names = list(names)

    def find(spell: Callable[[Any], str], space: str) -> dict[str, int]:
        pattern = rf"{re.escape(spell(before))}{space}(\d+){space}{re.escape(spell(after))}"
        found = [(name, int(m[1])) for name in names if (m := re.fullmatch(pattern, spell(name)))]
        return dict(sorted(found, key=lambda item: item[1]))

    exact, near = find(str, ""), find(loose, " ?")
    run = all(b == a + 1 for a, b in pairwise(near.values()))
    return near if run or not exact else exact


def numbered(prefix: str, names: Iterable[Any]) -> list[str]:
    """The names that are `prefix` and a number, in the order of the numbers."""
    return list(numbers_between(prefix, "", names))


def replicate_columns(prefix: str, names: Sequence[Any], weight: str) -> list[str]:
    """The columns of a prefix. One that cuts into the numbers would take only some of them."""
    others = [name for name in names if name != weight]
    columns, stem = numbered(prefix, others), prefix.rstrip("0123456789")
    if not columns:
        raise EffdfError(f"replicates is {prefix!r}, but no column is named so with a number")
    family = numbers_between(stem, "", others)
    taken = {family.get(name, -2) for name in columns}
    left = [name for name in family if name not in columns]
    if stem != prefix and any({family[name] - 1, family[name] + 1} & taken for name in left):
        raise EffdfError(
            f"replicates is {prefix!r}, which takes {brief(columns)} but leaves out "
            f"{len(left)} columns, {brief(left)}: give the prefix {stem!r}, or list the columns"
        )
    return columns
