"""Finding a survey's columns among the names in a table, and reading their numbers."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from effdf.components import Floats, Mask, as_finite
from effdf.errors import EffdfError
from effdf.keywords import named
from effdf.names import loose
from effdf.survey.wording import brief

# pandas.read_sas gives 16⁻⁶⁵ for a 0 in a transport file. A text file may keep few of its digits.
SAS_ZERO = (5.39e-79, 5.41e-79)


def with_true_zeros(numbers: Floats) -> Floats:
    """Replace any number within `SAS_ZERO` by 0."""
    is_zero = (numbers >= SAS_ZERO[0]) & (numbers <= SAS_ZERO[1])
    return np.where(is_zero, 0, numbers) if is_zero.any() else numbers


def numbers_in(frame: pd.DataFrame, name: Any) -> Floats:
    """A column whose entries must be finite or missing."""
    return with_true_zeros(as_finite(str(name), frame[name]))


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
        raise EffdfError(
            f"{named('replicates')} is {prefix!r}, but no column is named so with a number"
        )
    family = numbers_between(stem, "", others)
    taken = {family[name] for name in columns if name in family}
    left = [name for name in family if name not in columns]
    if stem != prefix and any({family[name] - 1, family[name] + 1} & taken for name in left):
        raise EffdfError(
            f"{named('replicates')} is {prefix!r}, which takes {brief(columns)} but leaves out "
            f"{len(left)} columns, {brief(left)}: give the prefix {stem!r}, or list the columns"
        )
    return columns
