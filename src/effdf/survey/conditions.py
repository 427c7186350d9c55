"""Conditions such as ``age>=65``, and the subpopulation that meets them.

A condition is a column, a comparison and a value. It is parsed, and never evaluated as code.
"""

import operator
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from effdf.components import Floats, Mask
from effdf.errors import EffdfError
from effdf.keywords import either
from effdf.survey.columns import require, with_true_zeros
from effdf.survey.wording import label_text, listing

Where = str | ArrayLike | Sequence[str | ArrayLike]

ORDERINGS = {">=": operator.ge, "<=": operator.le, ">": operator.gt, "<": operator.lt}
SHOWN = 20  # labels or columns in an error
_CONDITION = re.compile(r"""\s*("[^"]+"|'[^']+'|.+?)\s*(>=|<=|!=|==|=|>|<)(.+)""")
_COMPOUND = re.compile(r"[&|,]|\s(and|or)\s", re.IGNORECASE)


def _as_number(text: str) -> float:
    """NaN for a word."""
    try:
        return float(text)
    except ValueError:
        return np.nan


def _in_single_precision(number: float) -> float:
    """How Stata and Parquet may store a decimal such as 0.1; NaN if they would lose its digits."""
    with np.errstate(over="ignore"):
        single = np.float32(number)
    return float(single) if float(str(single)) == number and not number.is_integer() else np.nan


class Condition(NamedTuple):
    text: str
    column: str
    comparison: str
    value: str

    @property
    def number(self) -> float:
        """The value as a number; NaN if it is a word."""
        return _as_number(self.value)

    @property
    def is_ordering(self) -> bool:
        return self.comparison in ORDERINGS

    def holds(self, column: pd.Series) -> Mask:
        """For each record, whether it meets the condition. One with a missing entry does not."""
        if self.is_ordering:
            return self._compared(ORDERINGS[self.comparison], column)
        if self.comparison == "!=":
            return np.asarray(~self._equals(column) & column.notna().to_numpy())
        return self._equals(column)

    def select(self, column: pd.Series) -> Mask:
        """As `holds`, but refuse a value that the column lacks, and a condition that none meets."""
        if not self.is_ordering and not self._equals(column).any():
            raise EffdfError(
                f"in the condition {self.text!r}, {self.column} is never {self.value!r}: "
                f"{_contents(column)}{_one_at_a_time(self.value)}"
            )
        if not (meets := self.holds(column)).any():
            raise EffdfError(f"no record meets the condition {self.text!r}: {_contents(column)}")
        return meets

    def _equals(self, column: pd.Series) -> Mask:
        """A label matches as it is written or, failing that, as a number."""
        if _is_numeric(column):
            return self._compared(operator.eq, column)
        codes, labels = pd.factorize(column)
        texts = [label_text(label) for label in labels]
        matching = [code for code, text in enumerate(texts) if text == self.value]
        numbers = self._as_meant(np.array([_as_number(text) for text in texts]))
        return np.isin(codes, matching or np.flatnonzero(numbers == self.number))

    def _as_meant(self, numbers: Floats) -> Floats:
        """Undo what storage does to a 0, and to the number of the condition."""
        is_number = numbers == _in_single_precision(self.number)
        return np.where(is_number, self.number, with_true_zeros(numbers))

    def _compared(self, compare: Any, column: pd.Series) -> Mask:
        if _is_numeric(column):
            numbers = self._as_meant(column.to_numpy(float, na_value=np.nan))
            return np.asarray(compare(numbers, self.number))
        codes, labels = pd.factorize(column)
        numbers = self._as_meant(np.array([_as_number(label_text(label)) for label in labels]))
        if np.isnan(numbers).any():
            raise EffdfError(
                f"the condition {self.text!r} needs numbers, but {self.column} has the words "
                f"{listing(labels[np.isnan(numbers)], SHOWN)}"
            )
        return np.isin(codes, np.flatnonzero(compare(numbers, self.number)))


def _is_numeric(column: pd.Series) -> bool:
    return bool(column.dtype.kind in "fiu")


def _contents(column: pd.Series) -> str:
    """What a column holds, for an error."""
    labels = pd.factorize(column, sort=True)[1]
    if not len(labels):
        return "the column is empty"
    if _is_numeric(column) and len(labels) > SHOWN:
        return f"the column runs from {label_text(labels[0])} to {label_text(labels[-1])}"
    return f"the column has {listing(labels, SHOWN)}"


def _one_at_a_time(value: str) -> str:
    """Advice for a value that looks like a list, or like a further condition."""
    if re.fullmatch(r"-?\d+,\d+", value):
        return ". A condition takes one value, and a number in it has a decimal point"
    if not _COMPOUND.search(value):
        return ""
    several = either(python="give a list of them", command="repeat the option")
    return f". A condition makes one comparison. For several that must all hold, {several}"


def _unquoted(text: str) -> str:
    return re.sub(r"""^(['"])((?:(?!\1).)*)\1$""", r"\2", text.strip())


def parse_condition(text: str) -> Condition:
    """The column and the value may each stand in quotes.

    >>> parse_condition("region != 'far north'")[1:]
    ('region', '!=', 'far north')
    """
    if not (found := _CONDITION.fullmatch(text)):
        raise EffdfError(f"{text!r} must be a condition, such as 'score>=700' or 'type=H'")
    value = _unquoted(found[3])
    condition = Condition(text, _unquoted(found[1]), found[2], value)
    if condition.is_ordering and np.isnan(condition.number):
        raise EffdfError(
            f"in {text!r}, {found[2]} must be followed by a number{_one_at_a_time(value)}"
        )
    return condition


def _as_mask(frame: pd.DataFrame, given: Any) -> Mask:
    """A Series is paired with the records by its index. A missing entry counts as False."""
    if isinstance(given, pd.Series) and not given.index.equals(frame.index):
        unique = frame.index.is_unique and given.index.is_unique
        if not (unique and frame.index.isin(given.index).all()):
            raise EffdfError(
                "where is a Series whose index is not that of the data. For several tables, join "
                "their masks with pandas.concat"
            )
        given = given.loc[frame.index]
    if np.shape(given) != (len(frame),):
        raise EffdfError(
            f"where must be a condition such as 'age>=65', or a mask with an entry for each of the "
            f"{len(frame)} records, but it has the shape {np.shape(given)}"
        )
    mask = pd.Series(given)
    if pd.api.types.infer_dtype(mask) != "boolean":
        raise EffdfError(f"where must be a mask of True and False, but it holds {mask.dtype}")
    return np.asarray(mask.to_numpy(dtype=bool, na_value=False))


def _meets(frame: pd.DataFrame, given: Any) -> Mask:
    if not isinstance(given, str):
        return _as_mask(frame, given)
    condition = parse_condition(given)
    if condition.column not in frame:
        raise EffdfError(
            f"in the condition {given!r}, there is no column {condition.column!r}: the data have "
            f"{listing(frame.columns, SHOWN)}"
        )
    require(frame, [condition.column])
    return condition.select(frame[condition.column])


def _each(where: Where | None) -> list[Any]:
    """The conditions and the masks. A list of True and False is one mask."""
    if where is None:
        return []
    if isinstance(where, list | tuple) and (not where or any(map(np.iterable, where))):
        return list(where)
    return [where]


def tested_columns(where: Where | None) -> list[str]:
    """The columns that the conditions name."""
    return [parse_condition(item).column for item in _each(where) if isinstance(item, str)]


def subpopulation(frame: pd.DataFrame, where: Where | None) -> Mask:
    """The records that meet a condition or a mask, or all of a list of them."""
    everyone = np.ones(len(frame), dtype=bool)
    masks = [_meets(frame, item) for item in _each(where)]
    inside = np.logical_and.reduce([everyone, *masks])
    if len(masks) == 1 and not inside.any():
        raise EffdfError("no record is in the subpopulation: the mask is False throughout")
    if masks and not inside.any():
        raise EffdfError(
            "no record meets all the conditions, though taken one by one they are met by "
            f"{listing(mask.sum() for mask in masks)} of the {len(frame)} records"
        )
    return np.asarray(inside)
