"""The estimators of the effective degrees of freedom, each written once.

With a_k = w_k S_k², the published estimators have the form

    adjust( (Σ a_k)² / Σ (a_k² / (ν_k + shift)) ),

where `adjust` is linear in the ratio and otherwise depends on the design alone: the number of
components K and their weighted mean df ν̄. That form gives exact means for any K, and the paper's
study relies on it. Any other estimator is a `formula` of the components.
"""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from effdf.components import Components, Floats, as_components, refuse
from effdf.errors import EffdfError, UndefinedWarning

TILT = 5.09  # 2 (3 + 5 z² + z⁴) / (3 (1 + z²)) at z = 1.96, from Welch's series of 1947
WORKING_MODEL = "working_model"  # no estimator of this module: see `effdf.survey.working_model`


@dataclass(frozen=True)
class Method:
    """One estimator: either `adjust` maps (ratio, K, ν̄, C) to df, or `formula` maps (parts, C)."""

    label: str
    adjust: Any = None
    shift: int = 0
    constant: Any = None
    needs_unit_dfs: bool = False
    formula: Callable[[Components, Any], Floats] | None = None

    @property
    def is_linear(self) -> bool:
        """Whether the df are linear in one ratio, as the next two functions need."""
        return self.formula is None

    def from_ratio(self, ratio: Any, parts: Components) -> Floats:
        """Adjust a ratio, or its expectation."""
        with np.errstate(divide="ignore", invalid="ignore"):
            return self._checked(self.adjust(ratio, parts.K, parts.mean_df, self.constant), parts)

    def for_equal_components(self, R: Any, K: Any, nu: Any) -> Any:
        """The df of K components of equal weight and ν df each, from R = (Σ X)² / Σ X²."""
        return self.adjust((nu + self.shift) * R, K, nu, self.constant)

    def estimate(self, parts: Components) -> Floats:
        """The df of checked components; NaN, without a warning, where there are none."""
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            if self.formula is not None:
                return self._checked(self.formula(parts, self.constant), parts)
            return self.from_ratio(_ratio(parts.shares, parts.dfs + self.shift), parts)

    def _checked(self, df: Any, parts: Components) -> Floats:
        """Refuse what the method cannot do. A single component keeps its own df."""
        K, dfs = parts.K, parts.counted_dfs
        if self.needs_unit_dfs:
            other = (dfs > 0) & (dfs != 1) & (K > 1)[..., None]
            refuse("dfs", dfs, other, f"1 for the method of {self.label}")
        if (K == 1).any():
            unknown = (np.isnan(parts.variances) & (parts.weights > 0)).any(axis=-1)
            df = np.where((K == 1) & ~unknown, dfs.max(axis=-1), df)
        if np.any(df <= 0) and self.constant is not None:
            raise EffdfError(f"constant is {self.constant:g}, which makes the df negative")
        return np.asarray(df)


def _ratio(shares: Floats, divisors: Floats) -> Any:
    """(Σ a_k)² / Σ (a_k² / divisor_k), from the shares a_k / Σ a_k."""
    return 1 / (shares**2 / divisors).sum(axis=-1)


def _satterthwaite(ratio: Any, K: Any, nu: Any, C: None) -> Any:
    return ratio


def _vd2025(Q: Any, K: Any, nu: Any, C: Any) -> Any:
    """Equation 1 of the paper."""
    return _von_davier(Q, K - 1, nu, C)


def _von_davier(Q: Any, K: Any, nu: Any, C: Any) -> Any:
    """Equations 2 and 3 of the paper."""
    return Q / (1 + C / (K * nu))


def _corrected(Q: Any, K: Any, nu: Any, C: None) -> Any:
    return Q - 2


def _johnson_rust(ratio: Any, K: Any, nu: Any, C: None) -> Any:
    return (3.16 - 2.77 / np.sqrt(K)) * ratio


def _calibrated(parts: Components, c: float) -> Floats:
    """Q − 2 of components tilted towards those with few df. See docs/theory/calibration.md."""
    if c < 0:
        raise EffdfError(f"constant is {c:g}, but must be zero or positive for this method")
    p, nu = parts.shares, parts.dfs
    log_tilted = np.log(p) + TILT * p ** (1 / (1 + c / nu)) / nu
    tilted = np.exp(log_tilted - log_tilted.max(axis=-1, keepdims=True))
    Q = _ratio(tilted / tilted.sum(axis=-1, keepdims=True), nu + 2)
    return np.asarray(np.maximum(Q - 2, nu.min(axis=-1)))  # only rounding can take Q − 2 lower


METHODS = {
    "satterthwaite": Method("Satterthwaite (1946)", _satterthwaite, shift=0),
    "vd2025": Method("von Davier (2025)", _vd2025, shift=2, constant=2),
    "matched": Method("Matched, C = 2.24", _von_davier, shift=2, constant=2.24),
    "optimal": Method("Optimal, C = 2.69", _von_davier, shift=2, constant=2.69),
    "corrected": Method("Corrected, Q − 2", _corrected, shift=2),
    "johnson_rust": Method("Johnson and Rust (1992)", _johnson_rust, shift=0, needs_unit_dfs=True),
    "calibrated": Method("Calibrated, c = 2", formula=_calibrated, constant=2),
}


def with_constant(C: Any) -> Method:
    """The paper's estimator at one value of C, or at an array of them."""
    return replace(METHODS["matched"], constant=C)


def check_method(name: str, constant: float | None, also: Sequence[str] = ()) -> None:
    """Check a method and its constant. `also` names the caller's own methods, which have none."""
    known = [*METHODS, *also]
    if isinstance(name, str) and name == WORKING_MODEL and name not in also:
        raise EffdfError(
            f"the method {name!r} takes the df from the weights of a survey's records, so only "
            "effdf survey and the survey functions have it. Here, calibrated is the cautious method"
        )
    if not isinstance(name, str) or name not in known:
        raise EffdfError(f"method is {name!r}, but must be one of {', '.join(known)}")
    if constant is None:
        return
    if name in also or METHODS[name].constant is None:
        raise EffdfError(f"constant was given, but the method {name!r} has none")
    if not isinstance(constant, Real) or not np.isfinite(constant):
        raise EffdfError(f"constant is {constant!r}, but must be a finite number")


def find_method(name: str, constant: float | None = None) -> Method:
    """Look a method up, and replace its constant if one is given."""
    check_method(name, constant)
    return METHODS[name] if constant is None else replace(METHODS[name], constant=constant)


def effective_df(
    variances: ArrayLike,
    dfs: ArrayLike,
    weights: ArrayLike | None = None,
    *,
    method: str = "matched",
    constant: float | None = None,
    axis: int | str = -1,
) -> Any:
    """Estimate the degrees of freedom of Σ w_k S_k², a sum of independent variance estimates.

    With a_k = w_k S_k², Q = (Σ a_k)² / Σ (a_k² / (ν_k + 2)) and ν̄ = Σ w_k ν_k / Σ w_k:

    ================= ==========================================================
    ``satterthwaite`` (Σ a_k)² / Σ (a_k² / ν_k)
    ``vd2025``        Q / (1 + 2 / ((K − 1) ν̄))
    ``matched``       Q / (1 + 2.24 / (K ν̄)), which the paper recommends
    ``optimal``       Q / (1 + 2.69 / (K ν̄))
    ``corrected``     Q − 2
    ``johnson_rust``  (3.16 − 2.77 / √K) × ``satterthwaite``, if every ν_k is 1
    ``calibrated``    Q − 2 of a_k exp(5.09 p_k^(ν_k / (ν_k + 2)) / ν_k), where
                      p_k = a_k / Σ a_k; aims at the coverage of the interval
    ================= ==========================================================

    Parameters
    ----------
    variances : array_like
        The estimates S_k², along `axis`. Other axes hold separate problems.
    dfs : array_like
        Their degrees of freedom ν_k: positive, and possibly fractional or infinite.
    weights : array_like, optional
        The weights w_k; 1 by default. A component with weight 0 counts neither in K nor in ν̄.
    method : str
        A name from the table above.
    constant : float, optional
        Replaces the 2, 2.24 or 2.69 of ``vd2025``, ``matched`` or ``optimal``, or the 2 in the
        exponent of ``calibrated``.
    axis : int or str
        The axis of the components, or the name of that dimension in a DataArray. One-dimensional
        arguments lie along it. Labelled arguments are paired by their labels.

    Returns
    -------
    float or ndarray
        The df, never rounded. NaN where a variance is NaN, and NaN with an
        `UndefinedWarning` where the weighted sum is zero.

    Notes
    -----
    Through ν̄, the paper's three estimators depend on how each a_k is split into a weight and a
    variance. If one component with few df carries most of the sum, they overstate the df.
    ``calibrated`` is made for that case. It is effdf's own method, and its df are no unbiased
    estimate of the true df.

    References
    ----------
    M. von Davier (2025), arXiv:2503.22080.
    B. L. Welch (1947), Biometrika 34, 28–35.

    Examples
    --------
    >>> print(f"{effective_df([2, 3], [10, 20], [1, 2]):.4f}")
    30.4463
    >>> effective_df([[1, 1], [1, 3]], 4, method="satterthwaite")
    array([8. , 6.4])
    """
    parts = as_components(variances, dfs, weights, axis)
    return warn_if_zero(find_method(method, constant).estimate(parts), parts)


def warn_if_zero(df: Floats, parts: Components) -> Any:
    """Pass `df` through, with a warning if it holds a NaN that the input did not."""
    if np.isnan(df).any() and (np.isnan(df) & ~np.isnan(parts.variances).any(axis=-1)).any():
        message = "the weighted sum of the variances is zero, so its df are undefined"
        warnings.warn(message, UndefinedWarning, stacklevel=3)
    return df[()]
