"""Reading the strata of a design from its replicate weights."""

from typing import NamedTuple

import numpy as np

from effdf.components import Floats
from effdf.inference.replication_designs import Codes, overlapping
from effdf.survey.checks.weight_profile import ROUNDED, STILL, Changes, Patterns, Profile

PER_UNIT = 50  # records that are enough to show how a unit is reweighted


class Strata(NamedTuple):
    codes: Codes  # each replicate's stratum; one that moves no record is in a stratum by itself
    exact: bool  # whether the weights are exactly those of this jackknife, with no calibration

    @property
    def size(self) -> int:
        """The number of strata that hold records."""
        return int((np.bincount(self.codes) > 1).sum())


def half_sample_signs(records: Profile, patterns: Patterns) -> Floats | None:
    """The units' directions up to sign, over (replicate, stratum); None unless balanced."""
    units = np.unique(records.unit[records.active])
    if not 0 < len(units) <= 2 * patterns.replicates:
        return None
    directions = patterns.directions(units)
    signs = np.array(sorted(set(map(tuple, (directions * directions[0]).T.tolist())))).T
    return signs if directions.all() and not len(overlapping(signs)) else None


def jackknife_strata(changes: Changes, profile: Profile, rows: Codes) -> Strata | None:
    """The strata of a delete-one jackknife; None unless the weights show them clearly.

    A replicate drops one unit, and raises the n_h − 1 others in its stratum by 1/(n_h − 1).
    Calibration moves all the rest too, but by less. So its stratum is taken to be the units that
    it raises most, and the replicates must agree with each other about that.
    """
    rows = rows[profile.drops[rows] == 1]
    if not len(rows):
        return None
    rows = rows[np.argsort(profile.lowest[rows], kind="stable")]
    units, starts, sizes = np.unique(profile.lowest[rows], return_index=True, return_counts=True)
    rise = np.column_stack(
        [
            changes(rows[start : start + size : -(-size // PER_UNIT)]).mean(axis=1)
            for start, size in zip(starts, sizes, strict=True)
        ]
    )  # over (replicate, unit)
    R, own = len(rise), np.arange(len(rise))[:, None] == units
    rise[own] = 0
    ranked = -np.sort(-rise, axis=1)
    best = (ranked.cumsum(axis=1) / np.sqrt(np.arange(1, len(units) + 1))).argmax(axis=1)
    raised = (rise >= ranked[np.arange(R), best, None]) & (rise > 0.25 / R)
    members = raised | own
    idle = ~members.any(axis=1)
    first_unit = np.where(idle, len(units) + np.arange(R), members.argmax(axis=1))
    codes = np.unique(first_unit, return_inverse=True)[1]
    n = np.bincount(codes)[codes]
    expected = (codes[:, None] == codes[units]) & ~own
    if (raised != expected).any() or (n[~idle] < 2).any() or (abs(rise[idle]) > ROUNDED).any():
        return None
    error = (rise * (n - 1)[:, None] - expected)[~idle]
    if abs(error[expected[~idle]].sum()) > 0.3 * expected.sum():
        return None
    load = profile.square[rows] * (1 - 1 / n[profile.lowest[rows]])
    exact = bool(abs(error).max() < 0.02 and abs(load - 1).max() < 0.02)
    # Without calibration, nothing explains a misfit but samples that have different strata.
    calibrated = np.mean(abs(profile.drift[rows]) > STILL) > 0.1
    return Strata(codes, exact) if exact or calibrated else None
