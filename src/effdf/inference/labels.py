"""The labels of pandas and xarray arguments, as the index of a result's table."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from effdf.alignment import labels_of


def _indexes(values: Any, axis: int | None) -> Iterator[tuple[int, Any]]:
    """Yield the labels of each dimension but `axis`, with its place as broadcasting counts it."""
    found = labels_of(values)
    if hasattr(values, "columns") and values.columns.dtype.kind != "i":
        found[1] = values.columns  # even a single column keeps its name
    ndim = getattr(values, "ndim", 0)
    others = [dim for dim in range(ndim) if axis is None or dim != axis % ndim]
    for place, dim in enumerate(others, start=-len(others)):
        if dim in found:
            yield place, found[dim]


def problem_labels(
    shape: tuple[int, ...], axis: int, along: Iterable[Any], beside: Iterable[Any] = ()
) -> Any:
    """Return a pandas index for results of this shape, or None if the arguments have no labels.

    The arguments are those that `alignment.align` returns: `along` have `axis`, and `beside` not.
    """
    found: dict[int, Any] = {}
    for values, own_axis in [*((x, axis) for x in along), *((x, None) for x in beside)]:
        for place, index in _indexes(values, own_axis):
            if place >= -len(shape) and len(index) == shape[place]:
                found.setdefault(place, index)
    if not found:
        return None
    if len(shape) == 1:
        return found[-1]

    import pandas as pd

    levels = []
    for dim, positions in enumerate(np.indices(shape).reshape(len(shape), -1)):
        index = found.get(dim - len(shape), pd.RangeIndex(shape[dim])).take(positions)
        levels += [index.get_level_values(i) for i in range(index.nlevels)]
    names = [f"level_{i}" if level.name is None else level.name for i, level in enumerate(levels)]
    return pd.MultiIndex.from_arrays(levels, names=names)
