"""Independent samples, given by their values or by their summaries."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from effdf.alignment import align
from effdf.components import Floats, as_finite, as_nonnegative, axis_last, common_shape, refuse
from effdf.errors import EffdfError
from effdf.inference.labels import problem_labels
from effdf.inference.spread import mean_and_sd

NAN_POLICIES = ("propagate", "omit", "raise")


@dataclass(frozen=True)
class Summary:
    """A sample that is given by its summary statistics.

    Attributes
    ----------
    mean, sd, n : array_like
        The mean, the standard deviation (with the divisor n − 1) and the size.
    """

    mean: ArrayLike
    sd: ArrayLike
    n: ArrayLike


class Described(NamedTuple):
    """A sample's checked statistics. One size often serves all problems, so `n` may be a scalar."""

    mean: Floats
    sd: Floats
    n: Floats


def describe(
    samples: Mapping[str, Any], axis: int | str | None, nan_policy: str
) -> tuple[list[Described], Any]:
    """Reduce each named sample to its mean, SD and size. Also return the labels of the problems."""
    if nan_policy not in NAN_POLICIES:
        raise EffdfError(f"nan_policy is {nan_policy!r}, but must be one of {NAN_POLICIES}")
    values = {name: x for name, x in samples.items() if not isinstance(x, Summary)}
    if axis is None:
        values, axis = {name: _flat(name, x) for name, x in values.items()}, 0
    fields = {
        f"{name}.{field}": value
        for name, x in samples.items()
        if isinstance(x, Summary)
        for field, value in vars(x).items()
    }
    aligned, axis = align(axis, values, fields, paired=False)
    given = dict(zip([*values, *fields], aligned, strict=True))
    if nan_policy == "raise":
        for name, x in given.items():
            array = as_finite(name, x)
            refuse(name, array, np.isnan(array), "a number, as nan_policy is 'raise'")
    described = {
        name: _from_values(name, given[name], axis, nan_policy == "omit")
        if name in values
        else _from_summary(name, given)
        for name in samples
    }
    shapes = {name: sample.mean.shape for name, sample in described.items()}
    common_shape(**shapes)
    along, beside = aligned[: len(values)], aligned[len(values) :]
    labels = problem_labels(np.broadcast_shapes(*shapes.values()), axis, along, beside)
    return list(described.values()), labels


def _flat(name: str, values: ArrayLike) -> Any:
    return (
        values.ravel() if isinstance(values, np.ma.MaskedArray) else as_finite(name, values).ravel()
    )


def _from_values(name: str, values: ArrayLike, axis: int, omit_nan: bool) -> Described:
    array = axis_last(name, np.atleast_1d(as_finite(name, values)), axis)
    return Described(*mean_and_sd(array, omit_nan=omit_nan or np.ma.is_masked(values)))


def _from_summary(name: str, given: Mapping[str, Any]) -> Described:
    checks = {f"{name}.mean": as_finite, f"{name}.sd": as_nonnegative, f"{name}.n": as_nonnegative}
    fields = {field: check(field, given[field]) for field, check in checks.items()}
    shape = common_shape(**{field: values.shape for field, values in fields.items()})
    mean, sd, n = fields.values()
    return Described(np.broadcast_to(mean, shape), np.broadcast_to(sd, shape), n)
