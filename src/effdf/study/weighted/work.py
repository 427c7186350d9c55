"""How much work the weighted simulations are. The Snakefile reads this, so it imports no arrays."""

from collections.abc import Sequence


def draws_per_replicate(weight_ratios: Sequence[float], own_estimators: int = 0) -> int:
    """Give the rough cost of one replicate of every cell, as a number of variates."""
    drawn, each_ratio, each_own_estimator = 2_800, 200, 3_000
    return drawn + len(weight_ratios) * (each_ratio + own_estimators * each_own_estimator)
