"""Conditions such as ``age>=65``, and the subpopulation that meets them.

A condition is a column, a comparison and a value. It is parsed, and never evaluated as code.
"""

import operator
import re
from collections.abc import Sequence
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from effdf.components import Floats, Mask
from effdf.errors import EffdfError
from effdf.keywords import either, option
from effdf.names import typed_number
from effdf.survey.columns import require, with_true_zeros
from effdf.survey.plausible_values import refuse_cut_on_score
from effdf.survey.wording import label_text, listing, together

Where = str | ArrayLike | Sequence[str | ArrayLike]

ORDERINGS = {">=": operator.ge, "<=": operator.le, ">": operator.gt, "<": operator.lt}
SHOWN = 20  # labels or columns in an error
_CONDITION = re.compile(r"""\s*("[^"]+"|'[^']+'|.+?)\s*(>=|<=|!=|==|=|>|<)(.+)""")
_COMPOUND = re.compile(r"[&|,]|\s(and|or)\s", re.IGNORECASE)
_OR = re.compile(r"\|+|\sor\s", re.IGNORECASE)
DECIMAL_COMMA = r"[-+]?\d*,\d+"
EXACT = 2**53  # from here on, a float cannot tell a whole number from its neighbours


def _as_number(text: str, is_label: bool = True) -> float:
    """NaN for a word. A label such as 100_200 is a word, too."""
    try:
        return np.nan if is_label and "_" in text else typed_number(text)
    except ValueError:
        return np.nan


def _in_single_precision(number: float) -> float:
    """How Stata and Parquet may store a decimal such as 0.1; NaN if they would lose its digits."""
    with np.errstate(over="ignore"):
        single = np.float32(number)
    return float(single) if float(str(single)) == number and not number.is_integer() else np.nan


class RowCondition(NamedTuple):
    text: str
    column: str
    comparison: str
    value: str

    @property
    def number(self) -> float:
        """The value as a number; NaN if it is a word."""
        return _as_number(self.value, is_label=False)

    @property
    def is_long_integer(self) -> bool:
        """Whether the value, such as an identifier, must be compared digit by digit."""
        return bool(re.fullmatch(r"[-+]?[\d_]+", self.value)) and abs(self.number) >= EXACT

    @property
    def is_ordering(self) -> bool:
        return self.comparison in ORDERINGS

    def check(self) -> None:
        if self.is_ordering and np.isnan(self.number):
            raise EffdfError(
                f"in {self.text!r}, {self.comparison} must be followed by a number"
                + _one_at_a_time(self)
            )

    def holds(self, column: pd.Series) -> Mask:
        """For each record, whether it meets the condition. One with a missing entry does not."""
        if self.is_ordering:
            return self._compared(ORDERINGS[self.comparison], column)
        if self.comparison == "!=":
            return np.asarray(~self._equals(column) & column.notna().to_numpy())
        return self._equals(column)

    def select(self, column: pd.Series) -> Mask:
        """As `holds`, but refuse a value that the column lacks, and a condition that none meets."""
        self.check()
        if not self.is_ordering and not self._equals(column).any():
            raise EffdfError(
                f"in the condition {self.text!r}, {self.column} is never {self.value!r}: "
                f"{_contents(column)}{_exclusions(self, column) or _one_at_a_time(self)}"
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
        return np.isin(codes, matching or self._among(operator.eq, texts, numbers))

    def _among(self, compare: Any, texts: list[str], numbers: Floats) -> Any:
        """The positions of the labels that meet the condition as numbers."""
        meets = compare(numbers, self.number)
        for i in np.flatnonzero(numbers == self.number) if self.is_long_integer else ():
            meets[i] = compare(Decimal(texts[i]), Decimal(self.value))
        return np.flatnonzero(meets)

    def _as_meant(self, numbers: Floats) -> Floats:
        """Undo what storage does to a 0, and to the number of the condition."""
        is_number = numbers == _in_single_precision(self.number)
        return np.where(is_number, self.number, with_true_zeros(numbers))

    def _compared(self, compare: Any, column: pd.Series) -> Mask:
        if _is_numeric(column) and not (self.is_long_integer and column.dtype.kind != "f"):
            numbers = self._as_meant(column.to_numpy(float, na_value=np.nan))
            return np.asarray(compare(numbers, self.number))
        codes, labels = pd.factorize(column)
        texts = [label_text(label) for label in labels]
        numbers = self._as_meant(np.array([_as_number(text) for text in texts]))
        if np.isnan(numbers).any():
            raise EffdfError(
                f"the condition {self.text!r} needs numbers, but {self.column} has the words "
                f"{listing(labels[np.isnan(numbers)], SHOWN)}"
            )
        return np.isin(codes, self._among(compare, texts, numbers))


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


def _exclusions(condition: RowCondition, column: pd.Series) -> str:
    """Advice for a condition that asks for any of several values that the column has."""
    name = condition.column
    again = rf"""^\s*["']?{re.escape(name)}["']?\s*==?"""
    parts = re.split(rf"[,&]|{_OR.pattern}", condition.value, flags=re.IGNORECASE)
    wanted = {_unquoted(re.sub(again, "", part)) for part in parts}
    labels = list(map(label_text, pd.factorize(column, sort=True)[1]))
    others = [label for label in labels if label not in wanted]
    if condition.comparison == "!=" or not wanted <= set(labels) or len(others) > SHOWN:
        return ""
    if not others:
        return ". A condition takes one value. These are all that there are, so leave it out"
    name = f'"{name}"' if re.search("[<>=!]", name) else name
    conditions = [f"{name}!={label}" for label in others]
    advice = either(
        python=f"give a list of them: {option('where', conditions)}",
        command=f"give {together(option('where', one) for one in conditions)}",
    )
    return (
        ". A condition takes one value, and several conditions must all hold. To keep these "
        f"values, use conditions that exclude the others, and {advice}"
    )


def _one_at_a_time(condition: RowCondition) -> str:
    """Advice for a value that looks like a list, or like a further condition."""
    value = condition.value
    if re.fullmatch(r"-?\d+,\d+", value):
        return ". A condition takes one value, and a number in it has a decimal point"
    if not _COMPOUND.search(value):
        return ""
    is_list = condition.comparison in ("=", "==") and not re.search("[<>=]", value)
    if condition.comparison != "!=" and (is_list or _OR.search(value)):
        mark = either(python="give a mask", command="add a column that marks the records")
        return f". A condition makes one comparison, and there is no 'or': use != or {mark}"
    several = either(python="give a list of them", command="repeat the option")
    return f". A condition makes one comparison. For several that must all hold, {several}"


def _unquoted(text: str) -> str:
    return re.sub(r"""^(['"])((?:(?!\1).)*)\1$""", r"\2", text.strip())


def parse_condition(text: str, *, allows_comma: bool = False) -> RowCondition:
    """The column and the value may each stand in quotes.

    With `allows_comma`, a value such as 0,5 is left to the caller, who knows the file.

    >>> parse_condition("region != 'far north'")[1:]
    ('region', '!=', 'far north')
    """
    if not (found := _CONDITION.fullmatch(text)):
        raise EffdfError(f"{text!r} must be a condition, such as 'score>=700' or 'type=H'")
    value = _unquoted(found[3])
    condition = RowCondition(text, _unquoted(found[1]), found[2], value)
    if not (allows_comma and re.fullmatch(DECIMAL_COMMA, value)):
        condition.check()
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
        refuse_cut_on_score(condition.column, list(frame))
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
