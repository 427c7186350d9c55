"""What a user asks of a design, apart from the statistic itself."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from numbers import Real
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from effdf.components import as_floats, refuse
from effdf.errors import EffdfError
from effdf.estimators import WORKING_MODEL, Method, check_method, find_method
from effdf.keywords import named
from effdf.names import Names, as_names
from effdf.survey.working_model import ICC

INTERVALS = ("t", "korn_graubard")
T = TypeVar("T")


def pick(kind: type[T], keywords: Mapping[str, Any]) -> T:
    """Fill a dataclass from those keywords that are its fields."""
    names = {field.name for field in fields(kind)}  # type: ignore[arg-type]
    return kind(**{name: value for name, value in keywords.items() if name in names})


@dataclass(frozen=True)
class Question:
    """The keywords that the statistics of `SurveyDesign` share."""

    by: Names | None = None
    gap: str | None = None
    link_error: ArrayLike | None = None
    method: str = "matched"
    constant: float | None = None
    df: float | str | None = None
    icc: float = ICC
    cluster: str | None = None
    interval: str | None = None
    alternative: str = "two-sided"
    null: float = 0.0

    def __post_init__(self) -> None:
        check_method(self.method, self.constant, also=[WORKING_MODEL])
        if not (self.df in (None, "design") or (isinstance(self.df, Real) and float(self.df) > 0)):
            raise EffdfError(
                f"{named('df')} is {self.df!r}, but must be a positive number or 'design'"
            )
        if self.df is not None and (self.method, self.constant) != ("matched", None):
            raise EffdfError(f"give {named('df')} or a method that estimates them, but not both")
        if not (isinstance(self.icc, Real) and 0 <= self.icc <= 1):
            raise EffdfError(f"{named('icc')} is {self.icc!r}, but must be between 0 and 1")
        if self.interval not in (None, *INTERVALS):
            raise EffdfError(
                f"{named('interval')} is {self.interval!r}, but must be t or korn_graubard"
            )
        if len(set(self.keys)) < len(self.keys):
            raise EffdfError(f"{named('by')} and {named('gap')} must name different columns")
        if self.link_error is not None and self.gap is None:
            raise EffdfError(
                f"{named('link_error')} is added to a gap between separate samples: give "
                f"{named('gap')}"
            )

    @property
    def keys(self) -> list[str]:
        return [*as_names(self.by), *as_names(self.gap)]

    @property
    def estimator(self) -> Method | None:
        """What estimates the df from the components; None if they come from elsewhere."""
        if self.method == WORKING_MODEL or self.df is not None:
            return None
        return find_method(self.method, self.constant)

    @property
    def link_sd(self) -> float:
        """The root of the sum of the squared linking errors."""
        name = named("link_error")
        errors = as_floats(name, 0 if self.link_error is None else self.link_error)
        refuse(name, errors, ~((errors >= 0) & (errors < np.inf)), "zero or positive")
        return float(np.hypot.reduce(errors.ravel(), initial=0))
