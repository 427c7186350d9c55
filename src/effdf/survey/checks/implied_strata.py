"""Reading the strata of a design from its replicate weights."""

import math
from typing import NamedTuple

import numpy as np

from effdf.components import Floats, Mask
from effdf.inference.replication_designs import Codes, overlapping
from effdf.survey.checks.weight_profile import ROUNDED, STILL, Changes, Patterns, Profile

PER_UNIT = 50  # records that are enough to show how a unit is reweighted
LEAST_RISE = 0.25  # of 1/R. No stratum raises its units by under 1/R, so far less is noise
RISE_BLUR = 0.3  # by which calibration may change the mean rise from 1/(n_h − 1), as a share of it
EXACT = 0.02  # rounding moves each unit's rise and each record's load by less, as a share
CALIBRATED_RECORDS = 0.1  # calibration unbalances more of the records than a few odd weights do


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


def _rises(changes: Changes, profile: Profile, rows: Codes) -> tuple[Codes, Floats]:
    """The units, each named by the replicate that drops it, and their mean change in the others.

    The changes run over (replicate, unit).
    """
    rows = rows[np.argsort(profile.lowest[rows], kind="stable")]
    units, starts = np.unique(profile.lowest[rows], return_index=True)
    some = [own[:: math.ceil(len(own) / PER_UNIT)] for own in np.split(rows, starts[1:])]
    rise = np.column_stack([changes(own).mean(axis=1) for own in some])
    rise[units, np.arange(len(units))] = 0
    return units, rise


def _raised(rise: Floats) -> Mask:
    """For each replicate, the k units that it raises most, where k maximises Σ rise / √k."""
    R, units = rise.shape
    ranked = -np.sort(-rise, axis=1)
    best = (ranked.cumsum(axis=1) / np.sqrt(np.arange(1, units + 1))).argmax(axis=1)
    return np.asarray((rise >= ranked[np.arange(R), best, None]) & (rise > LEAST_RISE / R))


def jackknife_strata(changes: Changes, profile: Profile, rows: Codes) -> Strata | None:
    """The strata of a delete-one jackknife; None unless the weights show them clearly.

    A replicate drops one unit, and raises the n_h − 1 others in its stratum by 1/(n_h − 1).
    Calibration moves all the rest too, but by less. So its stratum is taken to be the units that
    it raises most, and the replicates must agree with each other about that.
    """
    rows = rows[profile.drops[rows] == 1]
    if not len(rows):
        return None
    units, rise = _rises(changes, profile, rows)
    R, raised = len(rise), _raised(rise)
    dropped = np.arange(R)[:, None] == units
    members = raised | dropped
    idle = ~members.any(axis=1)  # replicates whose stratum has none of these records
    first_unit = np.where(idle, len(units) + np.arange(R), members.argmax(axis=1))
    codes = np.unique(first_unit, return_inverse=True)[1]
    n = np.bincount(codes)[codes]
    expected = (codes[:, None] == codes[units]) & ~dropped
    if (raised != expected).any() or (n[~idle] < 2).any() or (abs(rise[idle]) > ROUNDED).any():
        return None
    error = (rise * (n - 1)[:, None] - expected)[~idle]
    if abs(error[expected[~idle]].sum()) > RISE_BLUR * expected.sum():
        return None
    load = profile.square[rows] * (1 - 1 / n[profile.lowest[rows]])
    exact = bool(abs(error).max() < EXACT and abs(load - 1).max() < EXACT)
    # Without calibration, nothing explains a misfit but samples that have different strata.
    calibrated = np.mean(abs(profile.drift[rows]) > STILL) > CALIBRATED_RECORDS
    return Strata(codes, exact) if exact or calibrated else None
