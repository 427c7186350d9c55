"""Exact moments of the estimators, by quadrature.

The identity 1/q = ∫ exp(−t q) dt turns the mean of a ratio into one integral over t, whose
integrand factors over the independent components. docs/theory/method.md has the derivation.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from effdf.components import Components, Floats, as_components
from effdf.errors import EffdfError
from effdf.estimators import METHODS, find_method, warn_if_zero
from effdf.two_components import expected_for_pair

STEP = 0.2  # in log t; the trapezoid rule's error is then about exp(−π² / STEP)

# Trapezoid nodes for log x, in standard deviations from the mode, stretched into the left tail.
_EVEN = np.arange(-8, 9, 0.125)
_NODES = _EVEN - np.exp(-_EVEN - 4)
_WIDTHS = 1 + np.exp(-_EVEN - 4)


def tilted_moments(nu: float, log_s: Floats, order: int) -> Floats:
    """log E[X^j exp(−s X²)] for X ~ χ²(ν)/ν, with j = 0 … order on the first axis."""
    alpha = nu / 2
    log_s = np.append(log_s, -np.inf)  # s = 0 gives the normalising constant
    # Centre the nodes on the mode of the j = 1 integrand, the root of 2 s x² + α x = α + 1.
    root = np.logaddexp(2 * np.log(alpha), np.log(8 * (alpha + 1)) + log_s) / 2
    mode = np.log(2 * (alpha + 1)) - np.logaddexp(np.log(alpha), root)
    offsets = _NODES / np.sqrt(alpha + 1)
    u = mode[:, None] + offsets
    log_density = alpha * (u - np.expm1(u)) - np.exp(log_s[:, None] + 2 * u)
    peak = (log_density + offsets).max(axis=1)
    density = np.exp(log_density - peak[:, None]) * _WIDTHS
    j = np.arange(1, order + 1)[:, None]
    logs = np.log(np.einsum("sx,jx->js", density, np.exp(j * offsets))) + j * mode + peak
    logs = logs[:, :-1] - logs[0, -1]  # E[X] = 1
    # By parts, φ₀ = φ₁ + 2 s φ₂ / α, which avoids the slow left tail of φ₀ at small ν.
    log_phi0 = np.logaddexp(logs[0], np.log(2 / alpha) + log_s[:-1] + logs[1])
    return np.vstack([log_phi0, logs])


def integrate_over_log_t(values: Floats, decay: float = np.inf) -> Any:
    """Trapezoid sum over log t, with tails that go as t on the left and t^−decay on the right."""
    tails = values[..., 0] / np.expm1(STEP) + values[..., -1] / np.expm1(min(decay * STEP, 700))
    return STEP * (values.sum(axis=-1) + tails)


def equal_moments(K: ArrayLike, nu: float) -> tuple[Floats, Floats]:
    """Mean and variance of R = (Σ X_k)² / Σ X_k² over K components χ²(ν), for each K ≥ 2.

    >>> print(f"{equal_moments([2], 1)[0][0] ** 2:.12f}")
    2.000000000000
    """
    log_t = np.arange(-28, 6 + 80 / nu, STEP)
    logs = tilted_moments(nu, log_t, order=4)
    m1, m2, m3, m4 = np.exp(logs[1:] - logs[0] + np.arange(1, 5)[:, None] * log_t / 2)
    K = np.asarray(K, dtype=float)
    all_tilted = np.exp(K[:, None] * logs[0])
    # (Σ X)² and (Σ X)⁴ expand into terms in one, two, three and four distinct components.
    terms = (m1**2, m4, 4 * m3 * m1 + 3 * m2**2, 6 * m2 * m1**2, m1**4)
    cross, one, two, three, four = (integrate_over_log_t(all_tilted * term) for term in terms)
    mean = 1 + K * (K - 1) * cross
    square = K * (one + (K - 1) * (two + (K - 2) * (three + (K - 3) * four)))
    return mean, square - mean**2


def expected_ratio(shares: Floats, dfs: Floats, shift: int) -> float:
    """E[(Σ a_k)² / Σ (a_k² / (ν_k + shift))], where a_k ~ share_k χ²(ν_k)/ν_k."""
    if np.isnan(shares).any():
        return np.nan
    known = shares[np.isinf(dfs)].sum()  # a variance with infinite df is a constant
    random = (shares > 0) & np.isfinite(dfs)
    shares, dfs = shares[random], dfs[random]
    decay = dfs.sum() / 4 - (known > 0)
    if decay <= 0:
        return np.inf
    log_scales = 2 * np.log(shares) - np.log(dfs + shift)
    start = min(-(log_scales + 2 * np.log1p(2 / dfs)).max(), np.log(dfs.min() + shift))
    log_t = start + STEP * np.arange(-150, (80 - log_scales.min() - start) / STEP)
    # Sums over the components, kept as logs: of log φ₀, and of the tilted means and variances.
    log_phi, variance = np.zeros_like(log_t), np.full_like(log_t, -np.inf)
    with np.errstate(divide="ignore"):
        mean = np.full_like(log_t, np.log(known))
        kinds, counts = np.unique([shares, dfs, log_scales], axis=1, return_counts=True)
        for (share, nu, log_scale), count in zip(kinds.T, counts, strict=True):
            phi0, phi1, phi2 = tilted_moments(nu, log_t + log_scale, order=2)
            m1, m2 = np.log(share) + phi1 - phi0, 2 * np.log(share) + phi2 - phi0
            spread = np.log(-np.expm1(np.minimum(2 * m1 - m2, 0)))
            log_phi += count * phi0
            mean = np.logaddexp(mean, np.log(count) + m1)
            variance = np.logaddexp(variance, np.log(count) + m2 + spread)
    return float(
        integrate_over_log_t(np.exp(log_t + log_phi + np.logaddexp(variance, 2 * mean)), decay)
    )


def expected_df(
    variances: ArrayLike,
    dfs: ArrayLike,
    weights: ArrayLike | None = None,
    *,
    method: str = "matched",
    constant: float | None = None,
) -> Any:
    """The exact mean of `effective_df` when S_k² ~ σ_k² χ²(ν_k)/ν_k, independently.

    Parameters
    ----------
    variances : array_like
        The true variances σ_k², along the last axis.
    dfs, weights, method, constant
        As for `effective_df`. With ``calibrated``, which is not linear in a ratio, at most two
        components may have a positive weight and variance.

    Returns
    -------
    float or ndarray
        The mean, to about 12 digits. It is infinite if one component has infinite df and the
        others have 4 or fewer between them.

    Notes
    -----
    The quantity that the estimators aim at is ``effective_df(σ², ν, w, method="satterthwaite")``.

    Examples
    --------
    Two components of one df each have 2 df, and Satterthwaite's estimator averages √2:

    >>> print(f"{expected_df([1, 1], 1, method='satterthwaite'):.10f}")
    1.4142135624
    """
    parts = as_components(variances, dfs, weights)
    estimator = find_method(method, constant)
    if not estimator.is_linear:
        if (count := (parts.shares > 0).sum(axis=-1).max(initial=0)) > 2:
            linear = ", ".join(name for name, other in METHODS.items() if other.is_linear)
            raise EffdfError(
                f"the exact mean of the method {method!r} is known for two components, but there "
                f"are {count}. For any number, method must be one of {linear}"
            )
        arrays = np.broadcast_arrays(*parts)
        means = np.empty(arrays[0].shape[:-1])
        for row in np.ndindex(means.shape):
            means[row] = expected_for_pair(estimator, Components(*(a[row] for a in arrays)))
        return warn_if_zero(means, parts)
    shares, all_dfs = np.broadcast_arrays(parts.shares, parts.dfs)
    ratio = np.empty(shares.shape[:-1])
    for row in np.ndindex(ratio.shape):
        ratio[row] = expected_ratio(shares[row], all_dfs[row], estimator.shift)
    return warn_if_zero(estimator.from_ratio(ratio, parts), parts)
