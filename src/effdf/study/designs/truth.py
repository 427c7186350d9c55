"""The true components that a user's design gives for one cell."""

from typing import Any

import numpy as np

from effdf.components import Components, Floats
from effdf.study.common.own_code import OwnFunction, in_cell
from effdf.study.common.sampling import with_unit_sum

# The limits of a scenario, except that a variance or a weight may be zero.
LIMITS = {"variances": (0, 1e100), "dfs": (0.5, 1e6), "weights": (0, 1e100)}


def _column(design: OwnFunction, name: str, given: Any, K: int) -> Floats:
    values = design.numbers(name, given)
    if values.shape not in [(), (1,), (K,)]:
        raise design.refusal(
            f"returned {name} of shape {values.shape}, but must return one number or {K}."
        )
    low, high = LIMITS[name]
    if (outside := values[~((values >= low) & (values <= high))]).size:
        problem = "cannot be negative" if outside[0] < 0 else f"must lie from {low:g} to {high:g}"
        raise design.refusal(f"returned {outside[0]:g} among its {name}, which {problem}.")
    return np.broadcast_to(values, K).copy()


def _components(design: OwnFunction, K: int, nu: int) -> Components:
    function = design.load()
    with design.running():
        returned = function(K, nu)
    if not isinstance(returned, tuple | list) or len(returned) != len(LIMITS):
        raise design.refusal(
            f"returned {returned!r:.60}, but must end with `return variances, dfs, weights`."
        )
    columns = zip(LIMITS, returned, strict=True)
    return Components(*(_column(design, name, given, K) for name, given in columns))


def true_components(design: OwnFunction, K: int, nu: int) -> Components:
    """Check what a design returns, and scale it to a sum of 1."""
    with in_cell(lambda: f"It was called with K = {K}, nu = {nu}."):
        truth = _components(design, K, nu)
        if not np.array_equal(truth, _components(design, K, nu)):
            raise design.refusal(
                "gives other values each time. If it draws them, give its generator a seed, as "
                "in np.random.default_rng(1)."
            )
        if not truth.total > 0:
            raise design.refusal("has no component with a positive variance and weight.")
    return with_unit_sum(truth)
