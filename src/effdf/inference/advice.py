"""When an interval is likely to be too short. docs/guides/choosing.md gives the evidence."""

from collections.abc import Sequence

import numpy as np
from scipy.special import betainc, stdtrit

from effdf.components import Components, Floats, Mask
from effdf.estimators import METHODS

FEW_DF = 6  # a component with no more df than this can make an interval too short
LIMITED_DF = 30  # above this, the t quantile hardly depends on the df
CHANCE = 0.05  # the level of Cochran's test for a component that dominates
VERY_FEW_DF = 2  # below this, even calibrated covers too seldom,
MOST = 0.8  # if the component has more than this share of the variance
SHORTER = 0.02  # the share by which an interval must be shorter than that of complete data
SHORTER_THAN_WORKING = 0.05  # or than that of the working model
ROUNDING = 1e-9  # the relative error of computed df
_DOMINATED = (
    "One component with few df dominates the variance, so this interval is likely to be too "
    "short; the method {} is safer here."
)
TOO_SHORT, USE_CLASSICAL = _DOMINATED.format("calibrated"), _DOMINATED.format("satterthwaite")
STILL_SHORT = (
    "One component with under 2 df is most of the variance. In such designs the intervals of "
    "every method, this one included, can cover less often than they claim."
)
ABOVE_COMPLETE = (
    "The df exceed those that complete data would have, so this interval is likely to be too "
    "short; the method barnard_rubin is safer here."
)
FEWER_FROM_WEIGHTS = (
    "The weights and cluster sizes support only {:.1f} df, so this interval is likely to be too "
    "short; the method working_model uses those df."
)


def exceeds(df: Floats, other: Floats | float) -> Mask:
    """Whether df are larger than others by more than rounding error."""
    return np.asarray(df > other * (1 + ROUNDING))


def is_shorter_than_working(df: Floats, working_df: Floats) -> Mask:
    """Whether the 95% interval is more than 5% shorter than that of the working model."""
    ratio = stdtrit(df, 0.975) / stdtrit(working_df, 0.975)
    return np.asarray(ratio < 1 - SHORTER_THAN_WORKING)


def working_model_notes(df: Floats, working_df: Floats) -> dict[str, Mask]:
    """The note on a short interval in a survey, for each number of df that it gives."""
    shown = np.where(is_shorter_than_working(df, working_df), np.round(working_df, 1), 0)
    return {FEWER_FROM_WEIGHTS.format(value): shown == value for value in np.unique(shown) if value}


def short_interval_notes(
    method: str, df: Floats, satterthwaite_df: Floats, stages: Sequence[Components]
) -> dict[str, Mask]:
    """Each note for `method`, and where it applies. `stages` are the syntheses behind the df."""
    notes: dict[str, Mask] = {}
    for parts in stages:
        text, on = note_on_short_interval(method, df, satterthwaite_df, parts, is_lopsided(parts))
        notes[text] = notes.get(text, False) | on
    # Among several components of unequal df, calibrated can give the shorter interval.
    if len(stages) == 1 and np.any(short := notes.get(TOO_SHORT, False)):
        helps = METHODS["calibrated"].estimate(stages[0]) < df
        return {TOO_SHORT: short & helps, USE_CLASSICAL: short & ~helps}
    return notes


def note_on_short_interval(
    method: str, df: Floats, satterthwaite_df: Floats, parts: Components, lopsided: Mask
) -> tuple[str, Mask]:
    """The usual note, for one synthesis of which `is_lopsided` is already known."""
    if method != "calibrated":
        return TOO_SHORT, is_too_short(df, satterthwaite_df, lopsided)
    dominant = ((parts.dfs < VERY_FEW_DF) & (parts.shares > MOST)).any(axis=-1)
    return STILL_SHORT, np.asarray(lopsided & dominant)


def is_too_short(df: Floats, satterthwaite_df: Floats, lopsided: Mask) -> Mask:
    """Whether the note applies: the design is lopsided, and the method has raised the df."""
    return np.asarray(lopsided & exceeds(df, satterthwaite_df))


def exceeds_complete_data(df: Floats, complete_df: Floats) -> Mask:
    """Whether pooled df shorten the 95% interval by about 2% or more, against complete data.

    The t quantile is close to 1.96 (1 + 1.2 / df).
    """
    with np.errstate(divide="ignore"):
        return np.asarray(1.2 * (1 / complete_df - 1 / df) > SHORTER)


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
        tested = limiting & np.isfinite(others)
        chance = np.zeros(tested.shape)
        chance[tested] = betainc(others[tested] / 2, df[tested] / 2, 1 - share[tested])
        return np.asarray(limiting & (chance * parts.K < CHANCE))
