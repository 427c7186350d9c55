"""Means over blocks of replicates with their Monte Carlo errors, and laying them out in a cube."""

from collections.abc import Iterable, Mapping

import numpy as np
import xarray as xr

from effdf.components import Floats

Results = dict[str, dict[str, float]]  # by method, then by quantity


class Tally:
    """Running means of named quantities, and their Monte Carlo errors."""

    def __init__(self) -> None:
        self.count = 0
        self.sums: dict[str, Floats] = {}

    def add(self, values: Mapping[str, Floats], ideal_width: Floats | None = None) -> None:
        """Take a block of replicates. A `width` is reported as a ratio to `ideal_width`."""
        for name, x in values.items():
            pairs = [(x, x)]
            if name == "width" and ideal_width is not None:
                pairs += [(x, ideal_width), (ideal_width, ideal_width)]
            sums = [[a.sum(), np.einsum("r,r", a, b)] for a, b in pairs]
            self.sums[name] = self.sums.get(name, 0) + np.array(sums)
        self.count += len(x)

    def summary(self) -> dict[str, float]:
        """Each mean with its error."""
        found = {}
        for name, sums in self.sums.items():
            means, products = sums.T / self.count
            with np.errstate(invalid="ignore", over="ignore"):  # a user's df may be infinite
                if len(means) == 1:
                    mean, variance = (
                        means[0],
                        (products[0] - np.square(means[0])) / (self.count - 1),
                    )
                else:
                    mean, variance = self._ratio(means[[0, 2]], products[[[0, 1], [1, 2]]])
            found[name], found[f"{name}_mcse"] = float(mean), float(np.sqrt(variance.clip(0)))
        return found

    def _ratio(self, means: Floats, products: Floats) -> tuple[Floats, Floats]:
        """The ratio of two means, and its variance by the delta method."""
        covariance = (products - np.outer(means, means)) / (self.count - 1)
        gradient = np.array([1 / means[1], -means[0] / means[1] ** 2])
        return means[0] / means[1], np.einsum("i,ij,j", gradient, covariance, gradient)


def laid_out(
    results: Mapping[str, Results], axis: str, methods: Iterable[str], keys: Iterable[str]
) -> xr.Dataset:
    """Results over (`axis`, method), with NaN for those that are absent."""
    methods, data = list(methods), {}
    for key in keys:
        rows = [[row.get(m, {}).get(key, np.nan) for m in methods] for row in results.values()]
        data[key] = (axis, "method"), np.array(rows, dtype=float)
    return xr.Dataset(data, {axis: list(results), "method": methods})


def with_own(coverage: xr.Dataset, own: xr.Dataset | None) -> xr.Dataset:
    """Put the user's estimators, if there are any, after the built-in methods."""
    if own is None:
        return coverage
    return xr.concat([coverage, own], "method", data_vars="all", join="exact")
