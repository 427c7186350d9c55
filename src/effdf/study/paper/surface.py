"""X² at every bound (K_max, ν_max) and every C."""

from collections.abc import Iterable, Sequence

import numpy as np

from effdf.components import Floats
from effdf.estimators import with_constant
from effdf.study.common.criterion import CRITERIA, terms


def rectangle(mean_R: Floats) -> tuple[Floats, Floats]:
    """K = 2, 3, … and ν = 1, 2, … for the last two axes of an array."""
    rows, columns = mean_R.shape[-2:]
    return np.arange(2.0, rows + 2)[:, None], np.arange(1.0, columns + 1)


def x2_of_means(mean_dfs: Iterable[Floats], K_max: Sequence[int], nu_max: Sequence[int]) -> Floats:
    """X² over (criterion, K_max, ν_max, C), from the mean df over (K, ν) at each C in turn.

    Running sums serve every bound at once, and make X² at one bound independent of the others.
    """
    surfaces = []
    for mean_df in mean_dfs:
        K, nu = rectangle(mean_df)
        parts = np.array([terms(mean_df, K * nu, criterion) for criterion in CRITERIA])
        by_K = parts.cumsum(axis=1)[:, np.subtract(K_max, 2)]
        surfaces.append(by_K.cumsum(axis=2)[..., np.subtract(nu_max, 1)])
    return np.ascontiguousarray(np.stack(surfaces, axis=-1))


def x2_surface(mean_R: Floats, C: Floats, K_max: Sequence[int], nu_max: Sequence[int]) -> Floats:
    """The same for the paper's estimator, from the means of R over (K, ν) or over (C, K, ν)."""
    K, nu = rectangle(mean_R)
    each = zip(C, np.broadcast_to(mean_R, (len(C), K.size, nu.size)), strict=True)
    mean_dfs = (with_constant(value).for_equal_components(R, K, nu) for value, R in each)
    return x2_of_means(mean_dfs, K_max, nu_max)
