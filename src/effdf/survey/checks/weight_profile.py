"""What the replicates do to each record, in a few numbers from which a design can be told.

With w a record's full weight and w_r its weight in replicate r, its changes are c_r = w_r / w − 1.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from effdf.components import Floats, Mask
from effdf.inference.replication_designs import Codes
from effdf.survey.groups import blocks

Changes = Callable[[Codes], Floats]  # from rows to c over (replicate, row)

MOVED = 0.25  # a jackknife weight that changes by less has only been re-adjusted
FAINT = 0.1  # unless no replicate changes it by more, as within a unit sampled for certain
SAME_DIGITS = 11  # changes that agree to so many decimals differ by rounding alone
DROPPED = -0.75  # a change below this leaves the record out
ROUNDED = 0.005  # a weight that changes by less has only been rounded
STILL = 1e-4  # a half-sample weight that changes by less shows no direction
EVEN = 0.4  # `uneven` is 0 for half samples and 0.2 once they are calibrated; in others, over 0.45


class Profile(NamedTuple):
    """One entry for each record."""

    square: Floats  # Σ c_r²
    drift: Floats  # Σ c_r, which is near 0 if the replicates average to the full weight
    uneven: Floats  # the standard deviation of |c_r|, over the root mean square
    moves: Codes  # the number of replicates that move it
    drops: Codes  # the number that leave it out
    lowest: Codes  # the replicate that gives it the least weight
    active: Mask  # whether it moves clearly enough to show the design
    reweighted: Mask  # whether it moves at all, if only faintly
    unit: Codes  # records of one unit go up and down together
    kind: Codes  # records of one kind have the very same changes, so one can stand for all

    def take(self, rows: NDArray[Any]) -> "Profile":
        return Profile(*(field[rows] for field in self))


class Patterns(NamedTuple):
    """For each unit, a bit for each replicate."""

    moved: NDArray[np.uint8]
    up: NDArray[np.uint8]
    replicates: int
    clear: bool  # whether any record is active

    def directions(self, units: Codes) -> Floats:
        """Over (replicate, unit): 1 for up, −1 for down and 0 for neither."""
        moved, up = (np.unpackbits(bits[units], axis=1, count=self.replicates) for bits in self[:2])
        return np.asarray(2.0 * up - moved).T


def _packed(plane: Mask) -> NDArray[np.uint8]:
    """As `np.packbits` along the first axis, which is slow in that direction."""
    packed = np.zeros((-(-len(plane) // 8), plane.shape[1]), dtype=np.uint8)
    for bit in range(8):
        rows = plane[bit::8].view(np.uint8)
        packed[: len(rows)] += rows * np.uint8(128 >> bit)
    return packed


def _argmin(c: NDArray[np.float32]) -> Codes:
    """As `np.argmin` along the first axis, which is slow in that direction."""
    countdown = np.arange(len(c), dtype=np.min_scalar_type(len(c)))[::-1, None]
    return np.asarray(len(c) - 1 - (countdown * (c == c.min(axis=0))).max(axis=0), dtype=np.intp)


def _summarise(c: NDArray[np.float32], brr: bool) -> tuple[list[NDArray[Any]], NDArray[np.uint8]]:
    R, size = len(c), np.abs(c)
    square = np.einsum("ri,ri->i", c, c)
    with np.errstate(divide="ignore", invalid="ignore"):
        uneven = np.sqrt(np.fmax(1 - size.sum(axis=0) ** 2 / (R * square), 0))
    moved = size > MOVED
    moves = moved.sum(axis=0, dtype=np.int32)
    halves = (uneven < EVEN) & (square > R * ROUNDED**2)
    active = halves | (moves > 0)
    moved |= (size > STILL) & (active if brr else halves)
    if not active.all():
        moved |= (size > FAINT) & ~active
    drops, lowest = (c < DROPPED).sum(axis=0, dtype=np.int32), _argmin(c)
    bits = np.vstack([_packed(plane) for plane in (moved, moved & (c > 0))]).T.copy()
    return [
        square,
        c.sum(axis=0),
        uneven,
        moves,
        drops,
        lowest,
        active,
        np.asarray(moved.any(axis=0)),
    ], bits


def make_profile(changes: Changes, rows: Codes, size: int, brr: bool) -> tuple[Profile, Patterns]:
    """The profile of a table of `size` records, in one pass. Only `rows` are filled in.

    Small changes give a direction only in half samples: those that look so, or all if `brr` is set.
    """
    units: dict[bytes, int] = {}
    fields: list[NDArray[Any]] = []
    marks = np.zeros((size, 2))
    for block in blocks(len(rows)):
        with np.errstate(over="ignore"):
            exact = changes(rows[block])
            # Two sums with arbitrary coefficients tell any two sets of changes apart.
            mixture = np.random.default_rng(0).normal(size=(2, len(exact)))
            marks[rows[block]] = (mixture @ exact).T.round(SAME_DIGITS)
            c = exact.astype(np.float32)
            found, bits = _summarise(c, brr)
        codes, distinct = pd.factorize(bits.view(f"V{bits.shape[1]}")[:, 0].astype(object))
        found.append(np.array([units.setdefault(key, len(units)) for key in distinct])[codes])
        fields = fields or [np.zeros(size, dtype=part.dtype) for part in found]
        for field, part in zip(fields, found, strict=True):
            field[rows[block]] = part
    moved, up = np.hsplit(np.frombuffer(b"".join(units), np.uint8).reshape(len(units), -1), 2)
    fields.append(pd.factorize(marks.view(complex)[:, 0])[0])
    profile = Profile(*fields)
    return profile, Patterns(moved, up, len(c), bool(profile.active.any()))
