"""The columns of the variable to analyse: one column, or its plausible values."""

import re
from collections.abc import Sequence
from typing import Any

from effdf.errors import EffdfError
from effdf.keywords import either
from effdf.names import Names, as_names, loose
from effdf.survey.columns import numbers_between, spelling
from effdf.survey.studies import find_study
from effdf.survey.wording import brief


def _one_by_one() -> str:
    how = either(python="make one call for each", command="repeat --value")
    return f"For a row for each variable, {how}."


def _plausible_columns(name: str, names: Sequence[Any]) -> list[str]:
    """The plausible values of a score, as in ASMMAT01, PV1MATH or PVLIT1."""
    score = re.sub("^PV", "", name, flags=re.IGNORECASE)
    forms = [("PV", score), (f"PV{score}", ""), (name, "")]
    return next((list(found) for form in forms if (found := numbers_between(*form, names))), [])


def _is_family(columns: Sequence[str]) -> bool:
    """Whether the names differ only in their numbers, as those of plausible values do."""
    return len({re.sub(r"[\d\s]", "", loose(name)) for name in columns}) == 1


def score_name(columns: Sequence[str]) -> str:
    names = list(map(str, columns))
    return brief(names) if _is_family(columns) else ", ".join(names)


def score_columns(given: Names, names: Sequence[Any], study: str | None) -> list[str]:
    """The columns of the score. Under a study, one name can stand for its plausible values."""
    values = as_names(given)
    if not values or len(set(values)) < len(values):
        keyword = either(python="values", command="--value")
        raise EffdfError(f"{keyword} must name one column or several different ones")
    if study is not None and not _is_family(values):
        raise EffdfError(
            f"{score_name(values)} would be pooled as plausible values of one score, but the study "
            f"{study} names those alike, apart from a number. {_one_by_one()}"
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
    return f"{score_name(columns)} were pooled as plausible values of one score. {_one_by_one()}"


def _cut_each() -> str:
    run = either(python="make one call", command="run the command once")
    pool = either(python="effdf.pool", command="effdf pool")
    return (
        f"To select by the score, {run} for each plausible value, with that column in both the "
        f"value and the condition. Then combine the estimates and standard errors with {pool}"
    )


def refuse_cut_on_score(name: str, names: Sequence[Any]) -> None:
    """Refuse a condition whose column is absent, if its name stands for plausible values."""
    if len(found := _plausible_columns(name, names)) > 1:
        raise EffdfError(
            f"there is no column {name!r}. If {brief(found)} are its plausible values, a condition "
            f"cannot stand for them all, and one on just one of them biases the result. "
            + _cut_each()
        )


def cut_note(
    columns: Sequence[str], tested: Sequence[str], names: Sequence[Any], study: str | None
) -> str:
    """A warning if a condition tests one of a score's plausible values; otherwise empty."""
    cut = [name for name in tested if loose(name) in map(loose, columns)]
    if not cut or not (len(columns) > 1 or left_out_note(columns, names, study)):
        return ""
    if len(columns) == 1:
        return f"This is the result for one plausible value. {_cut_each()}."
    return (
        f"The condition on {cut[0]} selects the same records for all of {score_name(columns)}, "
        f"which biases the result. {_cut_each()}."
    )


def left_out_note(columns: Sequence[str], names: Sequence[Any], study: str | None) -> str:
    """A warning if the columns are only some of a study's plausible values; otherwise empty."""
    parts = re.fullmatch(r"(PV)\d+(.+)|(.+?)\d+()", str(columns[0]), re.IGNORECASE)
    if study is None or parts is None:
        return ""
    before, after = (part for part in parts.groups() if part is not None)
    family = list(numbers_between(before, after, names))
    if len(family) <= len(columns) or len(family) not in find_study(study).plausible_values:
        return ""
    score = after or before
    advice = either(python=f"values={score!r}", command=f"--value {score}")
    return (
        f"This uses {len(columns)} of the {len(family)} columns {brief(family)}. If they are "
        f"plausible values, the standard error needs them all: give {advice}."
    )
