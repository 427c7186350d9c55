"""A weighted sum of variances with its df, and the uncertainty budget as a case of it."""

import warnings
from dataclasses import dataclass, field, fields, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtri, stdtrit

from effdf.alignment import align
from effdf.components import Components, Floats, as_components, as_finite, refuse
from effdf.errors import EffdfError, UndefinedWarning
from effdf.estimators import METHODS, find_method, warn_if_zero
from effdf.inference.advice import exceeds, short_interval_notes
from effdf.inference.display import Displayed
from effdf.inference.labels import problem_labels
from effdf.inference.result import ConfidenceInterval, join_texts, tail_of
from effdf.inference.spread import magnitude
from effdf.keywords import option

if TYPE_CHECKING:
    import pandas as pd

MOST_SUBTRACTED = 0.25  # of the positive terms; docs/guides/budgets.md gives the evidence
CANCELLED = 1e-12  # of the sum of the terms' sizes; a smaller difference is rounding error
NOT_POSITIVE = "The difference of the mean squares is not positive, so it has no root and no df."
DIFFERENCE = (
    "A difference of mean squares is only roughly χ². The approximation fails if the subtracted "
    "terms have few df, or are not small beside the others."
)
CANCELS = "Here they are over a quarter of the others, so do not rely on these df."
USE_SATTERTHWAITE = (
    "With this method the interval for the variance can cover less often than it claims; the "
    "methods satterthwaite and calibrated are safer."
)


@dataclass(frozen=True, eq=False, repr=False)
class Synthesis(Displayed):
    """A combined variance. Fields are arrays if there were several problems.

    Attributes
    ----------
    components : int or ndarray
        The number of components that have a weight.
    estimate, se, df : float or ndarray
        The variance; its root, which is a budget's combined standard uncertainty; and its df.
    method, satterthwaite_df, reason, note
        As in `Result`.
    groups : pandas.Index or None
        The labels of the problems, if the input had any.
    """

    components: Any
    estimate: Any
    se: Any
    df: Any
    method: str
    satterthwaite_df: Any
    reason: Any
    note: Any
    groups: Any = field(default=None, kw_only=True)
    _shows_interval: bool = field(default=False, kw_only=True)

    def coverage_factor(self, confidence_level: float = 0.95) -> Any:
        """Return the k for which ± k `se` is a two-sided t interval. The df are not rounded."""
        return -stdtrit(self.df, tail_of(confidence_level))

    def expanded_uncertainty(self, confidence_level: float = 0.95) -> Any:
        """Return the coverage factor times `se`."""
        return self.coverage_factor(confidence_level) * self.se

    def variance_interval(self, confidence_level: float = 0.95) -> ConfidenceInterval:
        """Return the two-sided interval for the variance, df × `estimate` / χ²(df)."""
        return ConfidenceInterval(*(self.estimate * f for f in self._factors(confidence_level)))

    def sd_interval(self, confidence_level: float = 0.95) -> ConfidenceInterval:
        """Return the interval for the standard deviation, the root of `variance_interval`."""
        return ConfidenceInterval(*(self.se * f**0.5 for f in self._factors(confidence_level)))

    def _factors(self, confidence_level: float) -> list[Floats]:
        tail, df = tail_of(confidence_level), self.df
        with np.errstate(all="ignore"):
            return [np.where(np.isinf(df), 1, df / chdtri(df, p))[()] for p in (tail, 1 - tail)]

    def to_frame(self, confidence_level: float = 0.95) -> "pd.DataFrame":
        """Return a table with one row for each sum."""
        import pandas as pd

        columns = {one.name: getattr(self, one.name) for one in fields(self) if not one.kw_only}
        columns["coverage_factor"] = self.coverage_factor(confidence_level)
        columns["expanded_uncertainty"] = self.expanded_uncertainty(confidence_level)
        if self._shows_interval:
            limits = *self.variance_interval(confidence_level), *self.sd_interval(confidence_level)
            names = "variance_low", "variance_high", "sd_low", "sd_high"
            columns.update(zip(names, limits, strict=True))
        shape = np.shape(self.df)
        return pd.DataFrame(
            {name: np.broadcast_to(x, shape).ravel() for name, x in columns.items()}, self.groups
        )


def _synthesis(
    parts: Components, df: Any, method: str, interval: bool, scale: Any = 1.0
) -> Synthesis:
    """Add up components whose variances are in units of `scale` squared."""
    classical = METHODS["satterthwaite"].estimate(parts)
    with np.errstate(over="ignore"):
        total = parts.total
        se, estimate = scale * np.sqrt(total), total * scale * scale
    reasons = {
        "The weighted sum of the variances is zero.": np.isnan(df) & (total == 0),
        "The input holds NaN.": np.isnan(df) & np.isnan(total),
    }
    notes = short_interval_notes(method, df, classical, [parts])
    if interval:
        notes = {USE_SATTERTHWAITE: exceeds(df, classical) & (method != "calibrated")}
    return Synthesis(
        components=np.broadcast_to(parts.K, np.shape(df)).astype(int)[()],
        estimate=estimate,
        se=se,
        df=df,
        method=method,
        satterthwaite_df=classical[()],
        reason=join_texts(reasons, np.shape(df)),
        note=join_texts(notes, np.shape(df)),
        _shows_interval=interval,
    )


def _with_signs(result: Synthesis, parts: Components, signs: Floats) -> Synthesis:
    """Turn the result for Σ |a_k| into that for Σ a_k. Only Satterthwaite's numerator changes."""
    shape = np.shape(result.df)
    subtracts = (signs < 0).any(axis=-1) & ~np.isnan(result.df)
    net = np.where(subtracts, (signs * parts.shares).sum(axis=-1), 1)  # Σ a_k / Σ |a_k|
    if (undefined := net < CANCELLED).any():
        warnings.warn(NOT_POSITIVE, UndefinedWarning, stacklevel=3)
    positive = np.where(undefined, np.nan, net)
    cancels = (1 - positive) / (1 + positive) > MOST_SUBTRACTED
    return replace(
        result,
        estimate=(parts.weights * signs * parts.variances).sum(axis=-1) * np.ones(shape)[()],
        se=result.se * np.sqrt(positive),
        df=result.df * positive**2,
        satterthwaite_df=result.df * positive**2,
        reason=np.where(undefined, NOT_POSITIVE, result.reason).astype(object)[()],
        note=join_texts({DIFFERENCE: subtracts & ~undefined, CANCELS: cancels}, shape),
    )


def _with_gum_note(result: Synthesis) -> Any:
    """Add to a budget's note where its df are not those that the GUM prescribes."""
    gum = (
        "The GUM asks for the Welch–Satterthwaite df, which are shown as satterthwaite_df. For "
        f"their coverage factor, give {option('method', 'satterthwaite')}."
    )
    differs = ~np.isclose(result.df, result.satterthwaite_df, equal_nan=True)
    notes = np.array(result.note, dtype=object)
    notes[differs] = [f"{note} {gum}".lstrip() for note in notes[differs]]
    return notes[()]


def combine_variances(
    variances: ArrayLike,
    dfs: ArrayLike,
    weights: ArrayLike | None = None,
    *,
    method: str = "matched",
    constant: float | None = None,
    axis: int | str = -1,
    signed: bool = False,
    interval: bool = False,
) -> Synthesis:
    """Compute the sum Σ w_k S_k² of independent variance estimates, with its root and its df.

    Parameters
    ----------
    variances, dfs, weights, method, constant, axis
        As for `effective_df`, which gives the df alone.
    signed : bool
        Allow negative weights, as in a difference of mean squares. This needs the method
        ``satterthwaite``. A sum that is not positive has NaN for its root and its df.
    interval : bool
        Show the intervals for the variance and its root in the result's table. The note is then
        about those, and not about the t interval.

    Returns
    -------
    Synthesis
        The sum, with a note if its interval is likely to be too short.

    Examples
    --------
    >>> result = combine_variances([2, 3], [10, 20], [1, 2])
    >>> print(f"{result.estimate:.0f} {result.df:.4f} {result.satterthwaite_df:.4f}")
    8 30.4463 29.0909
    >>> result = combine_variances([12.4, 4.1], [19, 20], [0.25, 0.75], method="satterthwaite")
    >>> print(result.sd_interval().low.round(2), result.sd_interval().high.round(2))
    2.04 3.19
    """
    if signed and method != "satterthwaite":
        raise EffdfError(f"signed weights need the method satterthwaite, but method is {method!r}")
    arguments, axis = align(axis, {"variances": variances, "dfs": dfs, "weights": weights})
    variances, dfs, weights = arguments
    given = as_components(variances, dfs, weights, axis, signed=signed)
    parts = given._replace(weights=abs(given.weights)) if signed else given
    df = warn_if_zero(find_method(method, constant).estimate(parts), parts)
    result = _synthesis(parts, df, method, interval)
    result = replace(result, groups=problem_labels(np.shape(df), axis, arguments))
    return _with_signs(result, parts, np.sign(given.weights)) if signed else result


def uncertainty_budget(
    uncertainties: ArrayLike,
    dfs: ArrayLike,
    sensitivities: ArrayLike = 1.0,
    *,
    method: str = "matched",
    constant: float | None = None,
    axis: int | str = -1,
    interval: bool = False,
) -> Synthesis:
    """Compute the combined standard uncertainty √Σ (c_k u_k)² of uncorrelated inputs, and its df.

    With ``method="satterthwaite"`` this is the Welch–Satterthwaite formula of the GUM.

    Parameters
    ----------
    uncertainties : array_like
        The standard uncertainties u_k, along `axis`.
    dfs : array_like
        Their degrees of freedom; infinite for an uncertainty that is taken as exactly known.
    sensitivities : array_like
        The sensitivity coefficients c_k, of either sign. An input with c_k = 0 does not count.
    method, constant, axis
        As for `effective_df`. Series and DataArrays are paired by label.
    interval : bool
        As for `combine_variances`.

    Returns
    -------
    Synthesis
        Its `se` is the combined standard uncertainty.

    Notes
    -----
    The components are the squared contributions (c_k u_k)², each with weight 1. With weights c_k²,
    the paper's estimators would change with the unit in which an input is measured.

    Examples
    --------
    >>> u, c = [0.25, 0.57, 0.41], [1, 1, -2]
    >>> result = uncertainty_budget(u, [9, 4, 14], c, method="satterthwaite")
    >>> print(f"{result.se:.4f} {result.df:.4f} {result.expanded_uncertainty(0.95):.4f}")
    1.0295 18.9987 2.1547
    """
    (uncertainties, dfs, sensitivities), axis = align(
        axis, {"uncertainties": uncertainties, "dfs": dfs, "sensitivities": sensitivities}
    )
    c = as_finite("sensitivities", sensitivities)
    refuse("sensitivities", c, np.isnan(c), "a number")
    try:
        u, nu, c = as_components(uncertainties, dfs, np.abs(c), axis)
    except EffdfError as error:
        message = str(error).replace("variances", "uncertainties")
        raise EffdfError(message.replace("weights", "sensitivities")) from None
    contributions = np.where(c > 0, c * u, 0)
    scale = magnitude(contributions)
    parts = Components((contributions / scale[..., None]) ** 2, nu, np.sign(c))
    df = warn_if_zero(find_method(method, constant).estimate(parts), parts)
    result = _synthesis(parts, df, method, interval, scale)
    labels = problem_labels(np.shape(df), axis, [uncertainties, dfs, sensitivities])
    return replace(result, note=_with_gum_note(result), groups=labels)
