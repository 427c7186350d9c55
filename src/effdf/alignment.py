"""Pairing pandas and xarray arguments by their labels, without importing either library."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from effdf.errors import EffdfError

BY_POSITION = "To pair them by position, pass plain arrays, as .to_numpy() gives"


def align(
    axis: int | str,
    along: Mapping[str, Any],
    beside: Mapping[str, Any] | None = None,
    *,
    paired: bool = True,
) -> tuple[list[Any], int]:
    """Reorder labelled arguments, so that pairing them by position pairs them by label.

    The first argument that has labels on a dimension sets their order. Plain arrays, default
    indexes and dimensions of length 1 are left as they are.

    Parameters
    ----------
    axis : int or str
        The axis of the components, replicates or observations, or the name of that dimension.
    along : mapping
        The arguments that have this axis, by name. A one-dimensional one lies along it.
    beside : mapping, optional
        The arguments that lack it, and have one value for each problem.
    paired : bool
        Whether entries along the axis belong together. Those of two samples do not.

    Returns
    -------
    arguments : list
        Those of `along`, and then those of `beside`.
    axis : int
        The position of the axis.
    """
    given, position = _in_one_layout(axis, along, beside or {})
    first: dict[int | None, tuple[str, Any]] = {}
    for name, values in given.items():
        ndim = getattr(values, "ndim", 0)
        own_axis = position % ndim if ndim and name in along else None
        # As in broadcasting, the other dimensions are counted from the last.
        others = [dim for dim in reversed(range(ndim)) if dim != own_axis]
        for dim, labels in labels_of(values).items():
            if dim != own_axis or paired:
                slot = None if dim == own_axis else others.index(dim)
                leader, wanted = first.setdefault(slot, (name, labels))
                if not labels.equals(wanted):
                    given[name] = _take(given[name], _order(name, labels, leader, wanted), dim)
    return list(given.values()), position


def _is_xarray(values: Any) -> bool:
    return hasattr(values, "dims") and hasattr(values, "indexes")


def labels_of(values: Any) -> dict[int, Any]:
    """The index of each dimension that has labels of its own, by position."""
    if _is_xarray(values):
        indexes = [values.indexes.get(dim) for dim in values.dims]
    else:
        indexes = values.axes if hasattr(values, "iloc") else []
    return {
        dim: index
        for dim, index in enumerate(indexes)
        if index is not None and len(index) > 1 and not _is_default(index, values)
    }


def _is_default(index: Any, values: Any) -> bool:
    """Whether pandas numbered the rows itself. A groupby's keys 0, 1, 2 have a name."""
    is_unnamed = index.name is None and not _is_xarray(values)
    return is_unnamed and index.dtype.kind == "i" and np.array_equal(index, np.arange(len(index)))


def _take(values: Any, order: Any, dim: int) -> Any:
    return values.isel({values.dims[dim]: order}) if _is_xarray(values) else values.take(order, dim)


def _order(name: str, labels: Any, leader: str, wanted: Any) -> Any:
    """The position in `labels` of each label in `wanted`."""
    for has, own, lacks, other in ((name, labels, leader, wanted), (leader, wanted, name, labels)):
        known = set(other)
        if extra := [label for label in own if label not in known]:
            raise EffdfError(
                f"the labels do not match: {has} has {extra[0]!r}, but {lacks} does not. "
                f"{BY_POSITION}"
            )
    if not (labels.is_unique and wanted.is_unique):
        raise EffdfError(
            f"the labels of {name} and {leader} differ in order, and some occur twice. "
            f"{BY_POSITION}"
        )
    return labels.get_indexer(wanted)


def _in_one_layout(
    axis: int | str, along: Mapping[str, Any], beside: Mapping[str, Any]
) -> tuple[dict[str, Any], int]:
    """Give the DataArrays the same dimensions in the same order, and find the axis among them."""
    given = {**along, **beside}
    dims = {name: values.dims for name, values in given.items() if _is_xarray(values)}
    layouts = [dims[name] for name in along if name in dims]
    if isinstance(axis, str):
        if not (layouts := [layout for layout in layouts if axis in layout]):
            raise EffdfError(
                f"axis is {axis!r}, but no argument is a DataArray with that dimension"
            )
        axis = max(layouts, key=len).index(axis)
    layout = max(layouts, key=len, default=())
    place = axis % max(len(layout), 1)
    problems = [dim for i, dim in enumerate(layout) if i != place]
    problems = problems or list(max((dims[n] for n in beside if n in dims), key=len, default=()))
    for name, own in dims.items():
        has_axis = name in along
        if _are_unnamed(own) or _are_unnamed(problems) or (has_axis and len(layout) == 1):
            continue
        # The axis may have another name in each argument, as the members of two samples do.
        rest = [dim for dim in own if dim not in problems]
        if len(rest) > has_axis:
            raise EffdfError(
                f"the dimensions do not match: {name} has {own}, but the other arguments have "
                f"their problems along {tuple(problems)}. {BY_POSITION}"
            )
        own_axis = (rest or [layout[place]]) if has_axis else []
        given[name] = _laid_out(given[name], [*problems[:place], *own_axis, *problems[place:]])
    return given, axis


def _laid_out(array: Any, dims: Sequence[Hashable]) -> Any:
    """A DataArray with just these dimensions. Those that it lacks have length 1."""
    absent = [dim for dim in dims if dim not in array.dims]
    return array.drop_vars(absent, errors="ignore").expand_dims(absent).transpose(*dims)


def _are_unnamed(dims: Sequence[Hashable]) -> bool:
    """Whether xarray named the dimensions itself."""
    return all(str(dim).startswith("dim_") for dim in dims)
