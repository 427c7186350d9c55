"""How a survey's records make up its replicates: by jackknife zones, or by replicate weights."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from effdf.components import Floats, Mask
from effdf.errors import EffdfError
from effdf.inference.replication import Sampling, brr_sampling, check_fay, jackknife_sampling

Codes = NDArray[np.intp]

MOVED = 0.25  # a jackknife weight that changes by less has only been re-adjusted
MOST_ZONES = 4  # in one record; triplets and a second stage of sampling give more than one
ROUNDED = 1e-4  # a half-sample weight that changes by less has only been rounded


class Replication(NamedTuple):
    """A design, applied to the records of each group."""

    totals: Callable[[Floats], Floats]  # of a value under each replicate's weights: (group, R)
    sampling: Callable[[Floats], Sampling]  # from deviations over (…, R)
    present: Mask  # (group, stratum): the strata in which a group has records
    unit: Codes  # records of one unit are reweighted together


def _any_by(group: Codes, size: int, unit: Codes, in_stratum: Mask) -> Mask:
    """For each group, the strata that its units belong to."""
    present = np.zeros((size, in_stratum.shape[1]), dtype=bool)
    groups, units = np.divmod(np.unique(group * len(in_stratum) + unit), len(in_stratum))
    np.logical_or.at(present, groups, in_stratum[units])
    return present


def from_zones(
    group: Codes, size: int, weight: Floats, zone: Codes, side: Codes, per_zone: int
) -> Replication:
    """A zone's replicate doubles side 1 and drops side 0; its second does the reverse."""
    zones = int(zone.max()) + 1
    unit = 2 * zone + side
    cell = group * (2 * zones) + unit

    def totals(values: Floats) -> Floats:
        sums = np.bincount(cell, weight * values, size * zones * 2).reshape(size, zones, 2)
        rest = sums.sum(axis=(1, 2))[:, None] - sums.sum(axis=2)
        return np.hstack([rest + 2 * sums[..., kept] for kept in (1, 0)[:per_zone]])

    def sampling(deviations: Floats) -> Sampling:
        return jackknife_sampling(*np.split(deviations, per_zone, axis=-1))

    present = np.bincount(cell // 2, minlength=size * zones).reshape(size, zones) > 0
    return Replication(totals, sampling, present, unit)


def from_weights(
    group: Codes, size: int, weight: Floats, columns: Sequence[Floats], fay: float | None
) -> Replication:
    """Read the design off the direction in which each replicate moves each record's weight."""
    check_fay(fay or 0)
    moves = np.empty((len(columns), len(weight)), dtype=np.int8)
    drift, typical = np.zeros(len(weight)), []
    threshold = MOVED if fay is None else ROUNDED
    for r, column in enumerate(columns):
        change = column / weight - 1
        up, down = change > threshold, change < -threshold
        np.subtract(up, down, out=moves[r], dtype=np.int8)
        drift += change
        typical.append(np.median(abs(change[up | down])) if moves[r].any() else np.nan)
    unit, distinct = pd.factorize(np.array([row.tobytes() for row in moves.T.copy()], dtype=object))
    patterns = np.array([np.frombuffer(row, dtype=np.int8) for row in distinct])

    def totals(values: Floats) -> Floats:
        return np.column_stack([np.bincount(group, column * values, size) for column in columns])

    if fay is None:
        _check_jackknife(np.count_nonzero(patterns, axis=1)[unit], drift, len(columns))
        return Replication(
            totals, jackknife_sampling, _any_by(group, size, unit, patterns != 0), unit
        )
    signs = _strata(patterns)
    if abs(np.median(typical) - (1 - fay)) > 0.1 * (1 - fay):
        raise EffdfError(
            f"fay is {fay}, but the replicate weights differ from the full weights as they would "
            f"with a factor of about {max(1 - np.median(typical), 0):.1f}"
        )
    present = _any_by(group, size, unit, abs(patterns @ signs) == len(columns))
    return Replication(totals, lambda d: brr_sampling(d, signs, fay), present, unit)


def _check_jackknife(moved: Codes, drift: Floats, replicates: int) -> None:
    """The sum of squares is the variance only if each zone has one replicate.

    For each record, `moved` counts the replicates that reweight it and `drift` sums the changes.
    """
    if replicates > 1 and (moved == replicates).any():
        raise EffdfError(
            "every replicate reweights the same records, as in BRR: give Fay's factor "
            "(0 for classical BRR, 0.5 in PISA)"
        )
    if not moved.any():
        return
    if np.median(moved[moved > 0]) > MOST_ZONES:
        cause = "reweight each record many times, as in a bootstrap"
    elif np.quantile(abs(drift[moved > 0]), 0.75) < MOVED:
        cause = "average to the full weights"
    else:
        return
    raise EffdfError(
        f"the replicate weights {cause}, so they are not one replicate for each paired zone: "
        "give the zones and units instead, or use `jackknife`"
    )


def _strata(patterns: NDArray[np.int8]) -> Floats:
    """The distinct patterns up to sign, as columns. Records that never move are in no stratum."""
    patterns = patterns[patterns.any(axis=1)]
    if not patterns.size or not patterns.all():
        raise EffdfError(
            "the replicate weights are not half samples, as some records keep their full weight: "
            "for jackknife replicate weights, leave Fay's factor out"
        )
    return np.unique(patterns * patterns[:, :1], axis=0).T.astype(float)
