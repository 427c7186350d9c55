"""An interval for a share in a survey, which stays between 0 and 1."""

from typing import Any

import numpy as np
from scipy.special import betaincinv, stdtrit

from effdf.components import Floats


def korn_graubard(share: Floats, se: Floats, df: Floats, n: Any, tail: float) -> tuple[Any, Any]:
    """Clopper and Pearson's limits at an effective number of records, with `tail` beyond each.

    That number is p (1 − p) / se², times (t_{n−1} / t_df)² (Korn and Graubard, 1998, Survey
    Methodology 24). The first factor is held to at most n, and is n for a share of 0 or 1.
    """
    p = np.clip(share, 0, 1)
    with np.errstate(divide="ignore", invalid="ignore"):
        size = np.where(se == 0, n, np.minimum(p * (1 - p) / se**2, n))
        # At a tail of one half both quantiles are zero, and their ratio is its limit.
        near = min(tail, 1 - tail, 0.499)
        size = size * (stdtrit(np.subtract(n, 1), near) / stdtrit(df, near)) ** 2
    yes, no, undefined = size * p, size * (1 - p), np.isnan(size)
    low = np.where((p == 0) & ~undefined, 0, betaincinv(yes, no + 1, tail))
    high = np.where((p == 1) & ~undefined, 1, betaincinv(yes + 1, no, 1 - tail))
    return low[()], high[()]
