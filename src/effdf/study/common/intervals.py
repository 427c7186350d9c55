"""The probability that a t interval covers, given the variance estimates."""

from collections.abc import Callable, Iterable, Sequence
from functools import cache, cached_property

import numpy as np
from scipy.special import expit, ndtr, stdtr, stdtrit

from effdf.components import Components, Floats
from effdf.estimators import Method
from effdf.two_components import log_ratios

LEVEL = 0.95
LEAST_DF = 0.1  # below this the t quantile is taken to be that of LEAST_DF, which is over 10⁸
NODES = 8000


class Draws(Components):
    """Drawn components. Every method needs their shares, which are therefore kept."""

    @cached_property
    def shares(self) -> Floats:
        return super().shares


def _tabulated(
    function: Callable[[Floats], Floats], low: float, high: float
) -> Callable[[Floats], Floats]:
    """Linear interpolation in log x. Nodes are evenly spaced, so `np.interp`'s search is spared."""
    nodes, step = np.linspace(np.log(low), np.log(high), NODES, retstep=True)
    values = function(np.exp(nodes))
    slopes = np.append(np.diff(values) / np.diff(nodes), 0)

    def interpolate(x: Floats) -> Floats:
        log_x = np.log(x).clip(nodes[0], nodes[-1])
        left = np.fmax((log_x - nodes[0]) / step, 0).astype(np.intp)  # a NaN stays in log_x
        return np.asarray(slopes[left] * (log_x - nodes[left]) + values[left])

    return interpolate


@cache
def _log_quantile(level: float) -> Callable[[Floats], Floats]:
    return _tabulated(lambda df: np.log(stdtrit(df, (1 + level) / 2)), LEAST_DF, 1e8)


def critical_value(df: Floats, level: float = LEVEL) -> Floats:
    """The t quantile to five digits, interpolated because computing each one is 50 times slower."""
    return np.asarray(np.exp(_log_quantile(level)(df)))


def coverage_given_width(half_width: Floats) -> Floats:
    """Give the chance that an interval covers, if the estimate's true variance is 1.

    The estimate is normal and independent of the width, so it need not be drawn.
    """
    return np.asarray(2 * ndtr(half_width) - 1)


def coverage_given_ratios(
    drawn: Components, pooled: Floats, methods: Iterable[Method], levels: Sequence[float]
) -> Floats:
    """Coverage over (method, level, …), given only the ratios between the variance estimates.

    The true sum must be 1. `pooled` is the sum of the χ² variates divided by their N df, which is
    independent of the ratios. Dividing the normal numerator by its root gives Student's t with
    N df, so neither needs to be drawn.
    """
    drawn, N = Draws(*drawn), drawn.dfs.sum()

    def inside(t: Floats) -> Floats:
        return np.asarray(1 - 2 * stdtr(N, -t))

    covers = _tabulated(inside, 1e-7, 1e7) if pooled.size > NODES / 8 else inside
    se = np.sqrt(drawn.total / pooled)
    dfs = (method.estimate(drawn) for method in methods)
    return np.array([[covers(critical_value(df, level) * se) for level in levels] for df in dfs])


def pair_coverage(
    truth: Components, methods: Iterable[Method], levels: Sequence[float] = (LEVEL,)
) -> Floats:
    """Exact coverage over (method, level, …) to five decimals, for two components of finite df.

    `truth.variances` may hold several designs, which share their df and weights.
    """
    z, density = log_ratios(truth.dfs[0], truth.dfs[1], digits=7)
    relative = expit(np.outer(z, [1, -1]))  # S² / σ², up to a common factor
    variances = truth.variances / truth.total[..., None]
    drawn = truth._replace(variances=variances[..., None, :] * relative)
    pooled = np.broadcast_to(relative @ truth.dfs / truth.dfs.sum(), drawn.variances.shape[:-1])
    covers = coverage_given_ratios(drawn, pooled, methods, levels)
    return np.asarray(np.average(covers, axis=-1, weights=density))
