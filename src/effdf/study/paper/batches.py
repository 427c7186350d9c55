"""Monte Carlo errors of statistics that combine correlated cells, by a jackknife over batches."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from effdf.components import Floats


def leave_one_out(moments: xr.Dataset) -> Iterator[Floats]:
    """Yield the means of R from all replicates, and then without each batch in turn."""
    mean, sizes = moments["mean"].values, moments["batch_size"].values
    yield mean
    for batch, size in enumerate(sizes):
        yield mean + (mean - moments["batch_mean"].values[..., batch]) * size / (sizes.sum() - size)


def standard_error(statistics: Floats) -> Floats:
    """Give a statistic's error, from its values (first axis) in the order of `leave_one_out`."""
    return np.asarray(np.sqrt((len(statistics) - 2) * statistics[1:].var(axis=0)))
