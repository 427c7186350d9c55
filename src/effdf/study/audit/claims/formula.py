"""The claims on the estimator's formula: its limits, and its freedom from scale."""

import numpy as np

from effdf.components import as_components
from effdf.estimators import METHODS, Method
from effdf.exact import equal_moments
from effdf.study.audit.claims.claim import Claim

LARGE = 100_000  # stands in for infinity
NEAR_LIMIT = 1e-3  # relative; at LARGE, terms of the order 1 / ν or 1 / K are well below this
SETTLED = 0.01  # relative; at LARGE, a standard deviation of the order 1 / √K is below this
UNEQUAL = as_components([0.5, 1, 3], [1, 4, 9], [7, 1, 2])  # an arbitrary sum


def _against_satterthwaite(method: Method, repeats: int, nu: int) -> float:
    """Divide a method's df by Satterthwaite's, for the sum UNEQUAL with each term repeated."""
    variances, weights = np.tile(UNEQUAL.variances, repeats), np.tile(UNEQUAL.weights, repeats)
    parts = as_components(variances, nu, weights)
    return float(method.estimate(parts) / METHODS["satterthwaite"].estimate(parts))


def large_nu(method: Method) -> Claim:
    claim = Claim(
        "large_nu",
        "5.1, the limits of the estimator with C = 2.25",
        "The estimator tends to Satterthwaite's as ν grows.",
        f"For three unequal components with ν = {LARGE:,}, the two agree within {NEAR_LIMIT:.1%}.",
    )
    ratio = _against_satterthwaite(method, 1, LARGE)
    return claim.judged(abs(ratio - 1) < NEAR_LIMIT, f"Their ratio is {ratio:.5f}.")


def large_K(method: Method) -> Claim:
    claim = Claim(
        "large_K",
        "4, after equation 1",
        "The estimator tends to Satterthwaite's as the weighted sum of the components' df grows.",
        f"The two agree within {NEAR_LIMIT:.1%} if that sum grows through ν, to {LARGE:,}; and if "
        f"it grows through K alone, to {LARGE:,} copies of three unequal components of 1 df.",
    )
    by_nu, by_K, by_both = (
        _against_satterthwaite(method, repeats, nu)
        for repeats, nu in [(1, LARGE), (LARGE, 1), (LARGE, LARGE)]
    )
    return claim.judged(
        [abs(by_nu - 1) < NEAR_LIMIT, abs(by_K - 1) < NEAR_LIMIT],
        f"Their ratio is {by_nu:.3f} as ν grows, {by_K:.3f} as K alone grows, and {by_both:.3f} as "
        "both do. Of K alone, that section says only that the adjustment's factor tends to 1, "
        "which its formula shows.",
    )


def _over_true_df(method: Method, K: int, nu: int) -> tuple[float, float]:
    """Give the exact mean and standard deviation with equal components, over the true df."""
    (mean,), (variance,) = equal_moments([K], nu)
    factor = method.for_equal_components(1.0, K, nu) / (K * nu)
    return factor * mean, factor * np.sqrt(max(variance, 0))


def consistent(method: Method) -> Claim:
    claim = Claim(
        "consistent",
        "Abstract, fourth sentence",
        "The estimator is consistent as the number of components grows, or as their df do.",
        f"With equal components, its exact mean is within {NEAR_LIMIT:.1%} of the true df, and its "
        f"standard deviation is below {SETTLED:.0%} of them: at K = {LARGE:,} with ν = 1, and at "
        f"K = 2 with ν = {LARGE:,}.",
    )
    means, sds = np.transpose([_over_true_df(method, LARGE, 1), _over_true_df(method, 2, LARGE)])
    classical, _ = _over_true_df(METHODS["satterthwaite"], LARGE, 1)
    return claim.judged(
        (abs(means - 1) < NEAR_LIMIT) & (sds < SETTLED),
        f"Its mean is {means[0]:.4f} and {means[1]:.4f} times the true df. In the first case, "
        f"Satterthwaite's is {classical:.3f} times the true df.",
    )


def scale_free(*methods: Method) -> Claim:
    claim = Claim(
        "scale_free",
        "2.1",
        "Multiplying all weights, or all variances, by one number leaves the estimated df as they "
        "are.",
        "For three unequal components, a factor of 1,000 on either leaves 12 digits of the df: in "
        "Satterthwaite's formula, for which that section shows it, and with C = 2.24.",
    )
    scaled = [
        UNEQUAL._replace(weights=1000 * UNEQUAL.weights),
        UNEQUAL._replace(variances=1000 * UNEQUAL.variances),
    ]
    ratios = np.array(
        [m.estimate(parts) / m.estimate(UNEQUAL) for m in methods for parts in scaled]
    )
    return claim.judged(
        np.isclose(ratios, 1, rtol=1e-12, atol=0),
        f"The scaled df are {ratios.min():.12f} to {ratios.max():.12f} times the others.",
    )
