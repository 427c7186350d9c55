"""Monte Carlo errors of statistics that combine correlated cells, by a jackknife over batches."""

from collections import Counter
from collections.abc import Iterator

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from effdf.components import Floats
from effdf.study.streams import block_sizes

BATCHES = 25  # independent groups of replicates


def batch_edges(size: int) -> NDArray[np.int64]:
    """Divide a block of replicates, so that it gives an equal part to every batch."""
    return np.arange(BATCHES + 1) * size // BATCHES


def batch_sizes(replicates: int, largest_block: int) -> NDArray[np.int64]:
    blocks = Counter(block_sizes(replicates, largest_block))
    return np.asarray(sum(count * np.diff(batch_edges(size)) for size, count in blocks.items()))


def leave_one_out(moments: xr.Dataset) -> Iterator[Floats]:
    """Yield a cube's means from all replicates, and then without each batch in turn."""
    mean, sizes = moments["mean"].values, moments["batch_size"].values
    yield mean
    for batch, size in enumerate(sizes):
        yield mean + (mean - moments["batch_mean"].values[..., batch]) * size / (sizes.sum() - size)


def jackknife_error(statistics: Floats) -> Floats:
    """Give a statistic's error, from its values (first axis) in the order of `leave_one_out`."""
    return np.asarray(np.sqrt((len(statistics) - 2) * statistics[1:].var(axis=0)))
