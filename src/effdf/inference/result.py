"""The one result type, and the step from a standard error and its df to a test."""

import inspect
import warnings
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from numbers import Real
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from scipy.special import stdtr, stdtrit

from effdf.components import Components, Floats
from effdf.errors import EffdfError, UndefinedWarning
from effdf.estimators import METHODS
from effdf.inference.advice import short_interval_notes, working_model_notes
from effdf.inference.display import Displayed
from effdf.inference.korn_graubard import korn_graubard

if TYPE_CHECKING:
    import pandas as pd

ALTERNATIVES = ("two-sided", "less", "greater")
DESIGN_FIELDS = ("design", "replicates", "plausible_values", "design_df", "df_estimated")
SURVEY_FIELDS = ("working_df", "interval", "value")


class ConfidenceInterval(NamedTuple):
    low: Any
    high: Any


def tail_of(confidence_level: float, sides: int = 2) -> float:
    """The probability beyond each limit of an interval."""
    if not 0 < confidence_level < 1:
        raise EffdfError(f"confidence_level is {confidence_level}, but must be between 0 and 1")
    return (1 - confidence_level) / sides


def join_texts(texts: Mapping[str, Any], shape: tuple[int, ...]) -> Any:
    """For each position, the texts whose condition holds there."""
    joined = np.full(shape, "", dtype=object)
    for text, condition in texts.items():
        where = np.broadcast_to(condition, shape)
        joined[where] = [f"{before} {text}".lstrip() for before in joined[where]]
    return joined[()]


@dataclass(frozen=True, eq=False, repr=False)
class Result(Displayed):
    """An estimate with its t test. Fields are arrays if there were several problems.

    Attributes
    ----------
    estimate, se, df : float or ndarray
        The estimate, its standard error and the degrees of freedom, which are never rounded.
    statistic, pvalue : float or ndarray
        The ratio (estimate − null) / se, and its p-value.
    alternative, null : str and float
        The alternative hypothesis, and the value of the estimate under the null hypothesis.
    method : str
        How the df were estimated.
    satterthwaite_df : float or ndarray
        The classical df, for comparison.
    reason : str or ndarray
        Why the df are NaN; otherwise empty.
    note : str or ndarray
        What was assumed, and whether the interval is likely to be too short; otherwise empty.
    groups, n : pandas.Index and ndarray, or None
        From the survey functions: the subgroups (and terms), and the number of records used for
        each estimate. Elsewhere, `groups` has the labels of pandas or xarray input.
    gap : mapping or None
        For a gap: the labels ``x`` and ``y``, and their numbers of records ``n_x`` and ``n_y``.
    design, replicates, plausible_values, design_df, df_estimated
        From the survey functions and `from_replicates`, and otherwise None: the design, the numbers
        of replicates and of plausible values, the conventional df of the design, and whether the
        sampling df were estimated.
    working_df, interval, value
        From the survey functions, and otherwise None: the df of the method ``working_model``, the
        kind of interval (``t`` or ``korn_graubard``), and the variable that the result is about.
    """

    estimate: Any
    se: Any
    df: Any
    statistic: Any
    pvalue: Any
    method: str
    alternative: str = field(repr=False)
    groups: Any = field(default=None, repr=False)
    n: Any = field(default=None, repr=False)
    # The properties below are derived from these on first use, as they would slow a large table.
    _reasons: Mapping[str, Any] = field(default_factory=dict, repr=False)
    _notes: Mapping[str, Any] = field(default_factory=dict, repr=False)
    _stages: tuple[Components, ...] = field(default=(), repr=False)
    _classical: Components | None = field(default=None, repr=False)
    _: KW_ONLY
    null: float = field(default=0.0, repr=False)
    gap: Mapping[str, Any] | None = field(default=None, repr=False)
    design: Any = field(default=None, repr=False)
    replicates: Any = field(default=None, repr=False)
    plausible_values: Any = field(default=None, repr=False)
    design_df: Any = field(default=None, repr=False)
    df_estimated: Any = field(default=None, repr=False)
    working_df: Any = field(default=None, repr=False)
    interval: str | None = field(default=None, repr=False)
    value: str | None = field(default=None, repr=False)

    @cached_property
    def satterthwaite_df(self) -> Any:
        df = METHODS["satterthwaite"].estimate(self._classical or self._stages[-1])
        return np.where(np.isnan(self.df), np.nan, df)[()]

    @cached_property
    def reason(self) -> Any:
        return join_texts(self._reasons, np.shape(self.df))

    @cached_property
    def note(self) -> Any:
        if self.working_df is None:
            short = short_interval_notes(self.method, self.df, self.satterthwaite_df, self._stages)
        elif self.interval == "korn_graubard":
            short = {}  # this interval is cautious under every method
        else:
            short = working_model_notes(self.df, self.working_df)
        notes = {**self._notes, **short}
        defined = ~np.isnan(self.df)
        return join_texts({text: on & defined for text, on in notes.items()}, np.shape(self.df))

    def confidence_interval(self, confidence_level: float = 0.95) -> ConfidenceInterval:
        """The t interval, or the one that `interval` names. It is one-sided if the test is."""
        tail = tail_of(confidence_level, sides=2 if self.alternative == "two-sided" else 1)
        if self.interval == "korn_graubard":
            low, high = korn_graubard(self.estimate, self.se, self.df, self.n, tail)
            least, most = 0.0, 1.0
        else:
            margin = -stdtrit(self.df, tail) * self.se
            low, high, least, most = self.estimate - margin, self.estimate + margin, -np.inf, np.inf
        return ConfidenceInterval(
            np.minimum(low, least) if self.alternative == "less" else low,
            np.maximum(high, most) if self.alternative == "greater" else high,
        )

    def to_frame(self, confidence_level: float = 0.95) -> "pd.DataFrame":
        """One row for each estimate."""
        import pandas as pd

        low, high = self.confidence_interval(confidence_level)
        columns = {
            **(self.gap or {}),
            **({} if self.n is None else {"n": self.n}),
            **{name: getattr(self, name) for name in ("estimate", "se", "df")},
            **{"ci_low": low, "ci_high": high, "statistic": self.statistic, "pvalue": self.pvalue},
            "method": self.method,
            **{name: getattr(self, name) for name in ("satterthwaite_df", "reason", "note")},
        }
        for fields, first in [(DESIGN_FIELDS, self.design), (SURVEY_FIELDS, self.value)]:
            if first is not None:
                columns |= {name: getattr(self, name) for name in fields}
        if (self.alternative, self.null) != ("two-sided", 0):
            columns |= {"alternative": self.alternative, "null": self.null}
        shape = np.shape(self.df)
        flat = {name: np.broadcast_to(value, shape).ravel() for name, value in columns.items()}
        return pd.DataFrame(flat, self.groups)


def _warn(message: str) -> None:
    """Warn at the first line outside this package."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("effdf."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, UndefinedWarning, stacklevel=level)


def infer(
    estimate: Floats,
    se: Floats,
    df: Floats,
    *,
    method: str,
    alternative: str,
    null: float = 0.0,
    stages: tuple[Components, ...],
    reasons: Mapping[str, Any],
    notes: Mapping[str, Any] | None = None,
) -> Result:
    """Test an estimate. `reasons` maps each cause of an undefined answer to where it holds.

    `stages` are the syntheses that led to the df, the last of them giving the final variance.
    """
    if alternative not in ALTERNATIVES:
        raise EffdfError(f"alternative is {alternative!r}, but must be one of {ALTERNATIVES}")
    if not isinstance(null, Real) or not np.isfinite(null):
        raise EffdfError(f"null is {null!r}, but must be a finite number")
    estimate, se, df = np.broadcast_arrays(estimate, se, df)
    undefined, first = np.zeros(df.shape, dtype=bool), {}
    for text, condition in {
        **reasons,
        "The input holds NaN.": np.isnan(estimate + se + df),
    }.items():
        if (new := condition & ~undefined).any():
            first[text], undefined = new, undefined | new
            _warn(f"{text} The df and the p-value are NaN.")
    se, df = np.where(undefined, np.nan, se), np.where(undefined, np.nan, df)
    t = (estimate - null) / np.where(se > 0, se, np.nan)
    tail = {"two-sided": -np.abs(t), "less": t, "greater": -t}[alternative]
    pvalue = stdtr(df, tail) * (2 if alternative == "two-sided" else 1)
    return Result(
        estimate=estimate.copy()[()],
        se=se[()],
        df=df[()],
        statistic=t,
        pvalue=pvalue,
        method=method,
        alternative=alternative,
        null=float(null),
        _reasons=first,
        _notes=notes or {},
        _stages=stages,
    )
