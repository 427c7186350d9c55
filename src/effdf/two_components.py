"""Exact means for two components, whatever the method.

No method depends on the scale of its input. So with two components its df depend on one number,
z = log((S₁² / σ₁²) / (S₂² / σ₂²)), the log of an F variate, and a mean is one integral over z.
"""

import numpy as np
from scipy.special import expit

from effdf.components import Components, Floats, refuse
from effdf.estimators import Method

FAR = 700.0  # about the largest log ratio that a float can hold
LEAST_DF = 0.01  # with fewer, ratios beyond FAR still matter


def _log_density(z: Floats, nu1: float, nu2: float) -> Floats:
    """Of z, relative to its mode at 0."""
    if nu1 > nu2:
        return _log_density(-z, nu2, nu1)
    with np.errstate(over="ignore"):
        if np.isinf(nu2):
            return np.asarray(nu1 / 2 * (z - np.expm1(z)))
        N = nu1 + nu2
        log_sum = np.log1p(nu1 / N * np.expm1(np.minimum(z, FAR))) + np.maximum(z - FAR, 0)
        return np.asarray(nu1 / 2 * z - N / 2 * log_sum)


def log_ratios(nu1: float, nu2: float, digits: int, far: float = FAR) -> tuple[Floats, Floats]:
    """Trapezoid nodes for z, and its density at them up to a factor."""
    sd = np.sqrt(2 / nu1 + 2 / nu2)
    step = min(1, 3 * sd) / digits
    reach = np.geomspace(2 * step, min(far, 100 * max(sd, 1) ** 2), 200)
    # Beside a known variance the df are unbounded, and grow as exp(2 |z|).
    growth = 2 * reach * np.isinf(nu1 + nu2)
    left, right = (
        reach[_log_density(side * reach, nu1, nu2) + growth > -digits * np.log(10)].max()
        for side in (-1, 1)
    )
    z = step * np.arange(-np.ceil(left / step), np.ceil(right / step) + 1)
    return z, np.exp(_log_density(z, nu1, nu2))


def _sum_with_tails(values: Floats) -> float:
    """Continue both ends as geometric series. One that does not shrink makes the sum infinite."""
    ends, inner = values[[0, -1]], values[[1, -2]]
    if (ends > inner * (1 - 1e-9)).any():
        return np.inf
    return float(values.sum() + (ends * (ends / (inner - ends + (ends == 0)))).sum())


def expected_for_pair(method: Method, truth: Components) -> float:
    """The mean df of one design, in which at most two components have a positive share."""
    shares = truth.shares
    pair = np.flatnonzero(shares > 0)
    if len(pair) < 2 or np.isinf(truth.dfs[pair]).all():
        return float(method.estimate(truth))
    offset = -np.diff(np.log(shares[pair]))[0]
    nu1, nu2 = truth.dfs[pair]
    too_few = (shares > 0) & (truth.dfs < LEAST_DF)
    refuse("dfs", truth.dfs, too_few, f"{LEAST_DF} or more for the exact mean of this method")
    far = FAR / 4 if np.isinf(nu1 + nu2) else FAR  # or the df themselves would overflow
    z, density = log_ratios(nu1, nu2, digits=16, far=far + abs(offset))
    variances = np.zeros((len(z), len(shares)))
    weights = truth.weights[pair] / truth.weights[pair].max()
    variances[:, pair] = expit(np.outer(z + offset, [1, -1])) * weights[::-1]
    df = method.estimate(truth._replace(variances=variances))
    reached = density > 0
    return _sum_with_tails(df[reached] * density[reached]) / _sum_with_tails(density[reached])
