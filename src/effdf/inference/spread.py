"""Means and spreads that neither overflow nor turn a constant sample into rounding noise."""

import numpy as np

from effdf.components import Floats


def magnitude(values: Floats) -> Floats:
    """Return a power of two near the largest value on the last axis. Dividing by it is exact."""
    largest = np.fmax.reduce(np.abs(values), axis=-1, initial=0)
    return np.asarray(np.ldexp(0.5, np.frexp(largest)[1]))


def mean_and_sd(values: Floats, *, omit_nan: bool = False) -> tuple[Floats, Floats, Floats]:
    """Return the mean, the sample standard deviation and the count, along the last axis."""
    scale = magnitude(values)
    shifted = values / scale[..., None]
    n = np.asarray(float(values.shape[-1]))
    if omit_nan or not n:
        origin = np.fmax.reduce(shifted, axis=-1, initial=np.nan)
        missing = np.isnan(values)
        n = n - missing.sum(axis=-1) if omit_nan else n
    else:
        origin, missing = shifted[..., 0].copy(), np.array(False)
    with np.errstate(divide="ignore", invalid="ignore"):
        shifted -= origin[..., None]  # a constant sample becomes exactly zero
        shifted[missing] = 0
        mean = np.einsum("...i->...", shifted) / n
        shifted -= mean[..., None]
        shifted[missing] = 0
        sd = np.sqrt(np.einsum("...i,...i->...", shifted, shifted) / (n - 1))
    return (origin + mean) * scale, sd * scale, n


def stack(*components: Floats) -> Floats:
    """Put components on the last axis. Each stays contiguous, which makes sums over them fast."""
    return np.moveaxis(np.array(np.broadcast_arrays(*components), dtype=float), 0, -1)
