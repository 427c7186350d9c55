"""The claims on the estimator's formula: its limits, and its freedom from scale."""

import numpy as np

from effdf.components import as_components
from effdf.estimators import METHODS, Method
from effdf.study.audit.claims.claim import Claim

LARGE = 100_000  # stands in for infinity
NEAR_LIMIT = 1e-3  # relative; at LARGE, terms of the order 1 / ν or 1 / K are well below this
UNEQUAL = as_components([0.5, 1, 3], [1, 4, 9], [7, 1, 2])  # an arbitrary sum


def _against_satterthwaite(method: Method, repeats: int, nu: int) -> float:
    """Divide a method's df by Satterthwaite's, for the sum UNEQUAL with each term repeated."""
    variances, weights = np.tile(UNEQUAL.variances, repeats), np.tile(UNEQUAL.weights, repeats)
    parts = as_components(variances, nu, weights)
    return float(method.estimate(parts) / METHODS["satterthwaite"].estimate(parts))


def large_nu(method: Method) -> Claim:
    claim = Claim(
        "large_nu",
        "4, 5.1",
        "The estimator tends to Satterthwaite's as ν grows.",
        f"For three unequal components with ν = {LARGE:,}, the two agree within {NEAR_LIMIT:.1%}.",
    )
    ratio = _against_satterthwaite(method, 1, LARGE)
    return claim.judged(abs(ratio - 1) < NEAR_LIMIT, f"Their ratio is {ratio:.5f}.")


def large_K(method: Method) -> Claim:
    claim = Claim(
        "large_K",
        "4, 5.1",
        "The estimator tends to Satterthwaite's as K grows.",
        f"For {LARGE:,} copies of three unequal components, the two agree within "
        f"{NEAR_LIMIT:.1%}, with ν held at 1 and at 5.",
    )
    ratios = np.array([_against_satterthwaite(method, LARGE, nu) for nu in (1, 5, LARGE)])
    agree = abs(ratios - 1) < NEAR_LIMIT
    return claim.judged(
        agree[:2],
        f"Their ratios are {ratios[0]:.3f} and {ratios[1]:.3f}. The paper may mean that K and ν "
        f"grow together, and on that reading it is {'right' if agree[2] else 'wrong'}: the ratio "
        f"is then {ratios[2]:.3f}.",
    )


def scale_free(method: Method) -> Claim:
    claim = Claim(
        "scale_free",
        "2.1",
        "Multiplying all weights, or all variances, by one number changes nothing.",
        "For three unequal components, a factor of 1,000 on either leaves 12 digits of the df.",
    )
    scaled = [
        UNEQUAL._replace(weights=1000 * UNEQUAL.weights),
        UNEQUAL._replace(variances=1000 * UNEQUAL.variances),
    ]
    df, others = method.estimate(UNEQUAL), np.array([method.estimate(parts) for parts in scaled])
    return claim.judged(
        np.isclose(others, df, rtol=1e-12, atol=0),
        f"The df are {df:.6f}, and then {others[0]:.6f} and {others[1]:.6f}.",
    )
