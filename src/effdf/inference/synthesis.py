"""A weighted sum of variances with its df, and the uncertainty budget as a case of it."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from effdf.components import Components, as_components, as_finite, refuse
from effdf.errors import EffdfError
from effdf.estimators import METHODS, find_method, warn_if_zero
from effdf.inference.advice import short_interval_notes
from effdf.inference.display import Displayed
from effdf.inference.result import join_texts
from effdf.inference.spread import magnitude

if TYPE_CHECKING:
    import pandas as pd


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
    """

    components: Any
    estimate: Any
    se: Any
    df: Any
    method: str
    satterthwaite_df: Any
    reason: Any
    note: Any

    def coverage_factor(self, confidence_level: float = 0.95) -> Any:
        """The k for which ± k `se` is a two-sided t interval. The df are not rounded."""
        if not 0 < confidence_level < 1:
            raise EffdfError(f"confidence_level is {confidence_level}, but must be between 0 and 1")
        return -stdtrit(self.df, (1 - confidence_level) / 2)

    def expanded_uncertainty(self, confidence_level: float = 0.95) -> Any:
        """The coverage factor times `se`."""
        return self.coverage_factor(confidence_level) * self.se

    def to_frame(self, confidence_level: float = 0.95) -> "pd.DataFrame":
        """One row for each sum."""
        import pandas as pd

        columns = vars(self) | {
            "coverage_factor": self.coverage_factor(confidence_level),
            "expanded_uncertainty": self.expanded_uncertainty(confidence_level),
        }
        shape = np.shape(self.df)
        return pd.DataFrame(
            {name: np.broadcast_to(x, shape).ravel() for name, x in columns.items()}
        )


def _synthesis(parts: Components, df: Any, method: str, scale: Any = 1.0) -> Synthesis:
    """The variances in `parts` are in units of `scale` squared."""
    classical = METHODS["satterthwaite"].estimate(parts)
    with np.errstate(over="ignore"):
        total = parts.total
        se, estimate = scale * np.sqrt(total), total * scale * scale
    reasons = {
        "The weighted sum of the variances is zero.": np.isnan(df) & (total == 0),
        "The input holds NaN.": np.isnan(df) & np.isnan(total),
    }
    notes = short_interval_notes(method, df, classical, [parts])
    return Synthesis(
        components=np.broadcast_to(parts.K, np.shape(df)).astype(int)[()],
        estimate=estimate,
        se=se,
        df=df,
        method=method,
        satterthwaite_df=classical[()],
        reason=join_texts(reasons, np.shape(df)),
        note=join_texts(notes, np.shape(df)),
    )


def combine_variances(
    variances: ArrayLike,
    dfs: ArrayLike,
    weights: ArrayLike | None = None,
    *,
    method: str = "matched",
    constant: float | None = None,
    axis: int = -1,
) -> Synthesis:
    """The sum Σ w_k S_k² with its root, its df, and a note if its interval is likely too short.

    The arguments are those of `effective_df`, which gives the df alone.

    Examples
    --------
    >>> result = combine_variances([2, 3], [10, 20], [1, 2])
    >>> print(f"{result.estimate:.0f} {result.df:.4f} {result.satterthwaite_df:.4f}")
    8 30.4463 29.0909
    """
    parts = as_components(variances, dfs, weights, axis)
    df = warn_if_zero(find_method(method, constant).estimate(parts), parts)
    return _synthesis(parts, df, method)


def uncertainty_budget(
    uncertainties: ArrayLike,
    dfs: ArrayLike,
    sensitivities: ArrayLike = 1.0,
    *,
    method: str = "matched",
    constant: float | None = None,
    axis: int = -1,
) -> Synthesis:
    """The combined standard uncertainty √Σ (c_k u_k)² of uncorrelated inputs, with its df.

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
        As for `effective_df`.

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
    return _synthesis(parts, df, method, scale)
