"""When an adjusted interval is likely to be too short. docs/choosing.md gives the evidence."""

import numpy as np
from scipy.special import betainc

from effdf.components import Components, Floats, Mask

FEW_DF = 6
LIMITED_DF = 30
CHANCE = 0.05
TOO_SHORT = (
    "One component with few df dominates the variance, so this interval is likely to be too "
    "short; the method satterthwaite is safer here."
)


def is_too_short(df: Floats, satterthwaite_df: Floats, lopsided: Mask) -> Mask:
    """Whether the note applies: the design is lopsided, and the method has raised the df."""
    return np.asarray(lopsided & (df > satterthwaite_df * (1 + 1e-9)))


def is_lopsided(parts: Components) -> Mask:
    """Whether one component with few df limits the total df, and is larger than chance explains.

    Few is 6 or fewer. With p_k its share of the variance, it limits the df if ν_k / p_k² < 30. In a
    balanced design, whose sum is exactly χ², p_k is Beta(ν_k / 2, (Σ ν − ν_k) / 2); the share is
    too large if it is in the top 5% / K of that distribution (Cochran's test).
    """
    shares, dfs = np.broadcast_arrays(parts.shares, parts.counted_dfs)
    with np.errstate(all="ignore"):
        top = np.nan_to_num(shares**2 / dfs * (dfs <= FEW_DF)).argmax(axis=-1, keepdims=True)
        share, df = (np.take_along_axis(a, top, axis=-1)[..., 0] for a in (shares, dfs))
        others = dfs.sum(axis=-1) - df
        limiting = (df <= FEW_DF) & (df / share**2 < LIMITED_DF) & (others > 0)
        chance = np.where(np.isinf(others), 0, betainc(others / 2, df / 2, 1 - share))
        return np.asarray(limiting & (chance * parts.K < CHANCE))
