"""Means over blocks of replicates with their Monte Carlo errors, and laying them out in a cube."""

from collections.abc import Iterable, Mapping

import numpy as np
import xarray as xr

from effdf.components import Floats
from effdf.study.common.means import error_of_mean

Results = dict[str, dict[str, float]]  # by method, then by quantity


def tally(values: Mapping[str, Floats], ideal_width: Floats | None = None) -> Floats:
    """Sum each quantity over a block of replicates. A `width` is set against `ideal_width`.

    The result lies over (quantity, pair of variables, [Σ first, Σ first × second]).
    """
    sums = np.zeros((len(values), 3, 2))
    for i, (name, x) in enumerate(values.items()):
        pairs = [(x, x)]
        if name == "width" and ideal_width is not None:
            pairs += [(x, ideal_width), (ideal_width, ideal_width)]
        sums[i, : len(pairs)] = [[a.sum(), np.einsum("r,r", a, b)] for a, b in pairs]
    return sums


def _ratio(means: Floats, products: Floats, count: int) -> tuple[Floats, Floats]:
    """Give the ratio of two means, and its error by the delta method."""
    with np.errstate(invalid="ignore", over="ignore"):  # a user's df may be infinite
        covariance = (products - np.outer(means, means)) / (count - 1)
        gradient = np.array([1 / means[1], -means[0] / means[1] ** 2])
        variance = np.einsum("i,ij,j", gradient, covariance, gradient)
        return means[0] / means[1], np.sqrt(variance.clip(0))


def summary(names: Iterable[str], sums: Floats, count: int) -> dict[str, float]:
    """Give each mean with its error, from the total of the tallies of `count` replicates.

    A `width` is given as a ratio to the ideal one.
    """
    found = {}
    for name, own in zip(names, sums, strict=True):
        means, products = own.T / count
        if name == "width":
            mean, error = _ratio(means[[0, 2]], products[[[0, 1], [1, 2]]], count)
        else:
            mean, error = means[0], error_of_mean(means, products, count)[0]
        found[name], found[f"{name}_mcse"] = float(mean), float(error)
    return found


def laid_out(
    results: Mapping[str, Results], axis: str, methods: Iterable[str], keys: Iterable[str]
) -> xr.Dataset:
    """Results over (`axis`, method), with NaN for those that are absent."""
    methods, data = list(methods), {}
    for key in keys:
        rows = [[row.get(m, {}).get(key, np.nan) for m in methods] for row in results.values()]
        data[key] = (axis, "method"), np.array(rows, dtype=float)
    return xr.Dataset(data, {axis: list(results), "method": methods})
