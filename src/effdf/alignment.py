"""Pairing pandas and xarray arguments by their labels, without importing either library."""

import warnings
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
    indexes and dimensions of length 1 are left as they are. A list of labelled arrays is paired
    like the one array that they make, and is returned as a list.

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
    pairing = _Pairing(position, paired, [given[name] for name in along])
    return [pairing.reorder(name, x, name in along) for name, x in given.items()], position


class _Pairing:
    """The order of the labels on each dimension, as the first argument that has any sets it."""

    def __init__(self, axis: int, paired: bool, along: Sequence[Any]) -> None:
        self._axis, self._paired = axis, paired
        self._first: dict[Hashable, tuple[str, Any, bool]] = {}
        self._dims: dict[frozenset[Hashable], Sequence[Hashable]] = {}
        # A plain matrix beside a list has a row for each of its arrays, in that array's order.
        self._has_plain_rows = any(_ndim(x) > 1 and not _has_labels(x) for x in along)
        self._has_only_lists = not any(map(labels_of, along))

    def reorder(self, name: str, values: Any, has_axis: bool, place: tuple[int, ...] = ()) -> Any:
        """Return an argument in that order. `place` says where in a list the values stand."""
        if _is_nested(values):
            items = enumerate(values)
            return [self.reorder(name, x, has_axis, (*place, i)) for i, x in items]
        if place and _is_xarray(values):
            values = values.transpose(*self._dims.setdefault(frozenset(values.dims), values.dims))
        ndim = len(place) + getattr(values, "ndim", 0)
        own_axis = self._axis % ndim if ndim and has_axis else None
        # As in broadcasting, the other dimensions are counted from the last.
        others = [dim for dim in reversed(range(ndim)) if dim != own_axis]
        name += "".join(f"[{i}]" for i in place)
        for dim, labels in labels_of(values).items():
            if dim + len(place) != own_axis:
                slot: Hashable = others.index(dim + len(place))
            elif not self._paired:
                continue
            elif self._has_only_lists:  # each problem may then have components of its own
                slot = frozenset(labels), place if self._has_plain_rows else ()
            else:
                slot = None
            leader, wanted, is_listed = self._first.setdefault(slot, (name, labels, bool(place)))
            if labels.equals(wanted):
                continue
            if (place or is_listed) and _are_renamed(labels, wanted):
                _warn(f"{name} and {leader} have different labels, and are paired by position")
                continue
            values = _take(values, _order(name, labels, leader, wanted), dim)
            if place and self._has_plain_rows and isinstance(slot, int):
                _warn(f"{name} is put in the order of {leader}, but a plain array is left as it is")
        return values


def _warn(message: str) -> None:
    warnings.warn(message, stacklevel=2, category=UserWarning)


def _is_nested(values: Any) -> bool:
    """Whether an argument is a list or a tuple of arrays."""
    is_list = isinstance(values, list | tuple) and len(values) > 0
    return is_list and _ndim(values[0]) > 0


def _ndim(values: Any) -> int:
    if isinstance(values, list | tuple):
        return 1 + (_ndim(values[0]) if values else 0)
    return getattr(values, "ndim", 0)


def _has_labels(values: Any) -> bool:
    return any(map(_has_labels, values)) if _is_nested(values) else bool(labels_of(values))


def _are_renamed(labels: Any, wanted: Any) -> bool:
    """Whether two indexes differ only where neither has a label that the other knows."""
    known = set(labels) & set(wanted)
    pairs = zip(labels, wanted, strict=False)
    return len(labels) == len(wanted) and all(a == b or known.isdisjoint([a, b]) for a, b in pairs)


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
