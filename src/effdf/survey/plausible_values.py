"""The columns of the variable to analyse: one column, or its plausible values."""

import re
from collections.abc import Sequence
from typing import Any

from effdf.errors import EffdfError
from effdf.names import loose
from effdf.survey.columns import Names, as_names, brief, numbers_between, spelling
from effdf.survey.studies import find_study

_APART = "For a row for each variable, repeat --value; in Python, make one call for each."


def _plausible_columns(name: str, names: Sequence[Any]) -> list[str]:
    """The plausible values of a score, as in ASMMAT01, PV1MATH or PVLIT1."""
    score = re.sub("^PV", "", name, flags=re.IGNORECASE)
    forms = [("PV", score), (f"PV{score}", ""), (name, "")]
    return next((list(found) for form in forms if (found := numbers_between(*form, names))), [])


def _is_family(columns: Sequence[str]) -> bool:
    """Whether the names differ only in their numbers, as those of plausible values do."""
    return len({re.sub(r"[\d\s]", "", loose(name)) for name in columns}) == 1


def score_name(columns: Sequence[str]) -> str:
    return (brief if _is_family(columns) else ", ".join)(list(map(str, columns)))


def score_columns(given: Names, names: Sequence[Any], study: str | None) -> list[str]:
    """The columns of the score. Under a study, one name can stand for its plausible values."""
    values = as_names(given)
    if not values or len(set(values)) < len(values):
        raise EffdfError("values must name one column or several different ones")
    if study is not None and not _is_family(values):
        raise EffdfError(
            f"{score_name(values)} would be pooled as plausible values of one score, but the study "
            f"{study} names those alike, apart from a number. {_APART}"
        )
    if len(values) > 1 or values[0] in names:
        return values
    found = _plausible_columns(values[0], names)
    if study is None:
        if len(found) > 1 and spelling(values[0], names) is None:
            raise EffdfError(
                f"there is no column {values[0]!r}. If {brief(found)} are its plausible "
                "values, list them or give the study"
            )
        return values
    if (column := spelling(values[0], names)) or not found:
        return [column or values[0]]
    if len(found) not in (counts := find_study(study).plausible_values):
        raise EffdfError(
            f"the data do not fit the study {study}: it has "
            f"{' or '.join(map(str, counts)) or 'no'} plausible values, but {values[0]!r} "
            f"stands for {len(found)} columns ({brief(found)})"
        )
    return found


def pooled_note(columns: Sequence[str]) -> str:
    """A warning if the columns seem to be different variables; otherwise empty."""
    if _is_family(columns):
        return ""
    return f"{score_name(columns)} were pooled as plausible values of one score. {_APART}"


def left_out_note(columns: Sequence[str], names: Sequence[Any], study: str | None) -> str:
    """A warning if the columns are only some of a study's plausible values; otherwise empty."""
    parts = re.fullmatch(r"(PV)\d+(.+)|(.+?)\d+()", str(columns[0]), re.IGNORECASE)
    if study is None or parts is None:
        return ""
    before, after = (part for part in parts.groups() if part is not None)
    family = list(numbers_between(before, after, names))
    if len(family) <= len(columns) or len(family) not in find_study(study).plausible_values:
        return ""
    return (
        f"This uses {len(columns)} of the {len(family)} columns {brief(family)}. If they are "
        f"plausible values, the standard error needs them all: give --value {after or before}."
    )
