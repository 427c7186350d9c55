"""X² at every bound (K_max, ν_max) and every C."""

from collections.abc import Sequence

import numpy as np

from effdf.components import Floats
from effdf.estimators import with_constant
from effdf.study.common.criterion import CRITERIA, terms


def rectangle(mean_R: Floats) -> tuple[Floats, Floats]:
    """K = 2, 3, … and ν = 1, 2, … for the last two axes of an array."""
    rows, columns = mean_R.shape[-2:]
    return np.arange(2.0, rows + 2)[:, None], np.arange(1.0, columns + 1)


def x2_surface(mean_R: Floats, C: Floats, K_max: Sequence[int], nu_max: Sequence[int]) -> Floats:
    """X² over (criterion, K_max, ν_max, C), from means over (K, ν) or over (C, K, ν).

    Running sums serve every bound at once, and make X² at one bound independent of the others.
    """
    K, nu = rectangle(mean_R)
    surface = np.empty((len(CRITERIA), len(K_max), len(nu_max), len(C)))
    for i, means in enumerate(np.broadcast_to(mean_R, (len(C), K.size, nu.size))):
        mean_df = with_constant(C[i]).for_equal_components(means, K, nu)
        for j, criterion in enumerate(CRITERIA):
            by_K = terms(mean_df, K * nu, criterion).cumsum(axis=0)[np.subtract(K_max, 2)]
            surface[j, ..., i] = by_K.cumsum(axis=1)[:, np.subtract(nu_max, 1)]
    return surface
