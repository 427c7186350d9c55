"""The finite-population correction for the first stage: each stratum's sampling fraction."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from effdf.components import Floats, Mask
from effdf.errors import EffdfError
from effdf.inference.replication_designs import Codes

ROUNDING = 1e-7  # a fraction this near to 1 is 1, as in R's survey


def sampling_fractions(
    column: pd.Series, sizes: Codes, labels: pd.Index, describe: Callable[[Any], str]
) -> Floats:
    """n_h / N_h for each stratum, from a column whose index is each record's stratum.

    As in R's survey, the column holds the numbers N_h of PSUs in the population, unless none of
    its values exceeds 1. It then holds the fractions themselves. `sizes` are the n_h, and
    `describe` names the strata of some `labels` for a message.
    """
    name, by_stratum = column.name, column.groupby(level=0)
    low, high = by_stratum.min().to_numpy(), by_stratum.max().to_numpy()

    def first(strata: Mask) -> tuple[int, str]:
        h = int(strata.argmax())
        return h, describe([labels[h]])

    if (blank := np.isnan(low)).any():
        raise EffdfError(
            f"{name} is missing in {describe(labels[blank])}, but each stratum needs its number "
            "of PSUs in the population, or its sampling fraction"
        )
    if (negative := low < 0).any():
        h, where = first(negative)
        raise EffdfError(f"{name} is {low[h]:g} in {where}, but cannot be negative")
    if (varies := ~np.isclose(low, high, rtol=ROUNDING, atol=0)).any():
        h, where = first(varies)
        raise EffdfError(
            f"{name} varies within {where}, from {low[h]:.10g} to {high[h]:.10g}, but must be the "
            "stratum's one number of PSUs in the population, or its sampling fraction"
        )
    are_counts = high.max() > 1 + ROUNDING
    if are_counts and (too_few := high < (1 - ROUNDING) * sizes).any():
        h, where = first(too_few)
        mixed = f". Counts and fractions cannot be mixed, and {name} reaches {high.max():g}"
        raise EffdfError(
            f"{name} is {high[h]:g} in {where}, but the population cannot have fewer PSUs than "
            f"the {sizes[h]} in the sample{mixed if high[h] <= 1 else ''}"
        )
    fractions = sizes / high if are_counts else high
    return np.where(fractions > 1 - ROUNDING, 1.0, fractions)
