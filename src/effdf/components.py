"""The terms a_k = w_k S_k² of a variance synthesis: checking, aligning and scaling them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from effdf.alignment import align
from effdf.errors import EffdfError

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]


class Components(NamedTuple):
    """Arrays that broadcast together, each with the K components on its last axis."""

    variances: Floats
    dfs: Floats
    weights: Floats

    @property
    def K(self) -> Floats:
        """The number of components that have a positive weight."""
        return np.asarray(np.count_nonzero(self.weights, axis=-1), dtype=float)

    @property
    def total(self) -> Floats:
        """Σ w_k S_k²."""
        return np.asarray((self.weights * self.variances).sum(axis=-1))

    @property
    def counted_dfs(self) -> Floats:
        """The df, with 0 for a component that has no weight."""
        if self.weights.all():
            return np.broadcast_arrays(self.dfs, self.weights)[0]
        return np.where(self.weights > 0, self.dfs, 0.0)

    @property
    def mean_df(self) -> Floats:
        """The weighted mean df, Σ w_k ν_k / Σ w_k."""
        with np.errstate(invalid="ignore"):
            dfs, weights = self.counted_dfs, self.weights / self.weights.max(axis=-1, keepdims=True)
            mean = (weights * dfs).sum(axis=-1) / weights.sum(axis=-1)
            return np.where(np.isinf(dfs).any(axis=-1), np.inf, mean)

    @property
    def shares(self) -> Floats:
        """a_k / Σ a_k, at any scale of the input. NaN where the sum is zero."""
        with np.errstate(all="ignore"):
            variances = np.where(self.weights > 0, self.variances, 0.0)
            terms = self.weights * variances
            total = terms.sum(axis=-1, keepdims=True)
            extreme = ((total < 1e-290) | (total > 1e290))[..., 0]
            if extreme.any():
                logs = (np.log(self.weights) + np.log(variances))[extreme]
                terms[extreme] = np.exp(logs - logs.max(axis=-1, keepdims=True))
                total = terms.sum(axis=-1, keepdims=True)
            return np.asarray(terms / total)


def _refuse_underscores(values: ArrayLike) -> None:
    """NumPy would read a label such as 18_24 as the number 1824."""
    array = np.asarray(np.ma.compressed(values) if np.ma.isMaskedArray(values) else values)
    for cell in array.flat if array.dtype.kind in "OU" else ():
        if isinstance(cell, str) and "_" in cell:
            raise ValueError(f"{str(cell)!r} is not a number")


def as_floats(name: str, values: ArrayLike) -> Floats:
    """Convert an argument to float64. Masked and missing entries become NaN."""
    try:
        if np.iscomplexobj(values):
            raise TypeError("it is complex")
        _refuse_underscores(values)
        if isinstance(values, np.ma.MaskedArray):
            values = np.ma.filled(values.astype(float), np.nan)
        elif hasattr(values, "iloc") and hasattr(values, "to_numpy"):
            values = values.to_numpy(dtype=float, na_value=np.nan)
        return np.asarray(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise EffdfError(f"{name} must be an array of real numbers: {error}") from None


def refuse(name: str, values: Floats, bad: Mask | np.bool_, rule: str) -> None:
    """Raise an error that names the first position at which `bad` holds, if there is one."""
    if bad.any():
        where = tuple(int(i) for i in np.argwhere(bad)[0])
        position = str(list(where)) if where else ""
        raise EffdfError(f"{name}{position} is {values[where]:g}, but must be {rule}")


def as_finite(name: str, values: ArrayLike) -> Floats:
    """Convert an argument whose numbers must be finite or NaN."""
    array = as_floats(name, values)
    refuse(name, array, np.isinf(array), "finite")
    return array


def as_nonnegative(name: str, values: ArrayLike) -> Floats:
    """Convert an argument whose numbers must be NaN, or finite and not negative."""
    array = as_finite(name, values)
    refuse(name, array, array < 0, "zero or positive")
    return array


def as_dfs(name: str, values: ArrayLike) -> Floats:
    """Convert an argument whose numbers must be positive, and may be infinite."""
    array = as_floats(name, values)
    refuse(name, array, ~(array > 0), "positive")
    return array


def axis_last(name: str, values: Floats, axis: int) -> Floats:
    """Move `axis` to the end."""
    if not -values.ndim <= axis < values.ndim:
        raise EffdfError(f"{name} has {values.ndim} dimensions, so it has no axis {axis}")
    return np.moveaxis(values, axis, -1)


def common_shape(**shapes: tuple[int, ...]) -> tuple[int, ...]:
    """Return the shape to which the named arguments broadcast."""
    try:
        return np.broadcast_shapes(*shapes.values())
    except ValueError:
        found = ", ".join(f"{name} {shape}" for name, shape in shapes.items())
        raise EffdfError(f"the shapes do not match: {found}") from None


def as_components(
    variances: ArrayLike,
    dfs: ArrayLike,
    weights: ArrayLike | None = None,
    axis: int | str = -1,
    *,
    signed: bool = False,
) -> Components:
    """Check a user's arguments. A scalar serves every component; a vector lies along `axis`.

    With `signed`, weights may be negative. The estimators do not allow that, so the caller must
    take their absolute values.
    """
    as_weights = as_finite if signed else as_nonnegative
    (variances, dfs, weights), axis = align(
        axis, {"variances": variances, "dfs": dfs, "weights": weights}
    )
    given = {
        "variances": np.atleast_1d(as_nonnegative("variances", variances)),
        "dfs": as_dfs("dfs", dfs),
        "weights": as_weights("weights", 1.0 if weights is None else weights),
    }
    refuse("weights", given["weights"], np.isnan(given["weights"]), "a number")
    ndim = max(array.ndim for array in given.values())
    aligned = {
        name: axis_last(name, np.array(array, ndmin=ndim, copy=None), axis)
        if array.ndim > 1 or array.ndim == ndim
        else array
        for name, array in given.items()
    }
    size = aligned["variances"].shape[-1]
    if size == 0:
        raise EffdfError("variances is empty: at least one component is needed")
    for name, array in aligned.items():
        if array.ndim and array.shape[-1] != size and (array.ndim == 1 or array.shape[-1] > 1):
            raise EffdfError(
                f"{name} has length {array.shape[-1]} along axis {axis}, "
                f"but variances has length {size}"
            )
    common_shape(**{name: array.shape for name, array in aligned.items()})
    return Components(*(np.broadcast_to(a, (*a.shape[:-1], size)) for a in aligned.values()))
