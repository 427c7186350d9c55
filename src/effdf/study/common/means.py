"""The Monte Carlo error of a mean of independent replicates."""

from typing import Any

import numpy as np


def error_of_mean(mean: Any, mean_square: Any, replicates: int) -> Any:
    with np.errstate(invalid="ignore", over="ignore"):  # a user's df may be infinite
        return np.sqrt(np.maximum(mean_square - mean**2, 0) / (replicates - 1))
