"""Replication designs: from the deviations d_r of R replicates to a variance and its components.

The variance is Σ f_r d_r². A design sets the factors f_r, and says which parts of that sum are
independent of each other.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from effdf.components import Components, Floats, Mask, as_floats, refuse
from effdf.errors import EffdfError
from effdf.inference.spread import magnitude
from effdf.keywords import named

Codes = NDArray[np.intp]

DESIGNS = ("jk2", "jk1", "jkn", "brr", "sdr", "bootstrap")
ROUNDING = 1e-14  # a deviation this small, relative to the estimate, is no deviation
# Shares of the variance that lie in its components. Below the first they say nothing of its df,
# and below the second the result says that they are only part of it.
LEAST_EXPLAINED, WELL_EXPLAINED = 0.5, 0.9
NO_VARIATION = "The replicates do not vary, so the sampling variance cannot be estimated."
MISMATCH = "The strata carry under half of the variance of the replicates."
PARTLY = "The strata carry under 90% of the variance of the replicates; the df are theirs."
NOT_ESTIMATED = (
    "The sampling df were not estimated, as these replicates cannot be split into independent "
    "components; the conventional df of the design stand in."
)


class Sampling(NamedTuple):
    """A replication variance and its independent components, in units of scale²."""

    variance: Floats
    scale: Floats
    limit: Floats  # the df that the components have between them, if they are not independent
    conventional: Mask  # whether the design's df stand in, for want of components
    squares: Floats
    dfs: Floats
    counted: Mask

    @property
    def se(self) -> Floats:
        return self.scale * np.sqrt(self.variance)

    @property
    def parts(self) -> Components:
        return Components(self.squares, self.dfs, self.counted.astype(float))

    @property
    def explained(self) -> Floats:
        """The share of the variance that lies in the counted components."""
        with np.errstate(invalid="ignore"):
            return self.parts.total / self.variance

    @property
    def reasons(self) -> Mapping[str, Any]:
        return {NO_VARIATION: self.variance == 0, MISMATCH: self.explained < LEAST_EXPLAINED}

    @property
    def notes(self) -> Mapping[str, Any]:
        return {NOT_ESTIMATED: self.conventional, PARTLY: self.explained < WELL_EXPLAINED}

    def or_conventional(self, design_df: int) -> "Sampling":
        """Where the components miss most of the variance, take it whole, with the design's df.

        A group in few strata must not get the design's df, so it is left without an answer.
        """
        if not (missed := self.explained < LEAST_EXPLAINED).any():
            return self
        own = self.parts.counted_dfs.sum(axis=-1)
        where = missed & ((own == 0) | (2 * own > design_df))
        on, first = where[..., None], np.arange(self.squares.shape[-1]) == 0
        return self._replace(
            conventional=where,
            squares=np.where(on, self.variance[..., None], self.squares),
            dfs=np.where(on, design_df, self.dfs),
            counted=np.where(on, first, self.counted),
        )


def deviations_from(estimate: Floats, replicates: Floats) -> Floats:
    """Each replicate, on the last axis, less the estimate. Rounding error is no deviation."""
    deviations = replicates - estimate[..., None]
    return np.where(abs(deviations) <= ROUNDING * abs(replicates), 0, deviations)


def add_samplings(samples: Sequence[Sampling]) -> Sampling:
    """The sum of the variances of separate samples, with the components of them all."""
    if len(samples) == 1:
        return samples[0]
    variance, scale = np.array([(s.variance, s.scale) for s in samples]).swapaxes(0, 1)
    common = magnitude(np.moveaxis(scale * (variance > 0), 0, -1))
    ratio = (scale * (variance > 0) / common) ** 2
    squares = [s.squares * r[..., None] for s, r in zip(samples, ratio, strict=True)]
    return Sampling(
        (variance * ratio).sum(axis=0),
        common,
        np.sum([s.limit for s in samples], axis=0),
        np.asarray(np.any([s.conventional for s in samples], axis=0)),
        np.concatenate(squares, axis=-1),
        np.concatenate([s.dfs for s in samples], axis=-1),
        np.concatenate([s.counted for s in samples], axis=-1),
    )


@dataclass(frozen=True, eq=False)
class Scheme:
    """A design, laid out over its replicates. Without `strata` or `signs` it has no components."""

    design: str
    factors: Floats
    strata: Codes | None = None  # of a jackknife: each replicate's stratum, from 0 on
    signs: Floats | None = None  # of half samples: (replicate, stratum)

    @property
    def df(self) -> int:
        """The conventional df: sampling units less strata, or R − 1 if those are unknown."""
        R = len(self.factors)
        if self.signs is not None:
            return int(self.signs.shape[1])
        if self.strata is None or self.design == "jk1":
            return R - 1
        H = int(self.strata.max()) + 1
        return H if self.design == "jk2" else R - H

    def sampling(self, deviations: Floats, units: NDArray[Any] | None = None) -> Sampling:
        """Split the variance of deviations over (…, plausible value, replicate).

        Each component is averaged over the plausible values. `units` counts, for each component,
        the sampling units that hold records; without it, a component counts unless it is zero.
        """
        scale = magnitude(magnitude(deviations) * deviations.any(axis=-1))
        terms = deviations / scale[..., None, None] * np.sqrt(self.factors)
        each = (terms**2).mean(axis=-2)
        limit, dfs, floor = np.full(scale.shape, np.inf), np.ones(1), 0.0
        if self.signs is not None:
            # Half-sample deviations are correlated; their contrasts by stratum are not.
            squares, floor = ((terms @ self.signs) ** 2).mean(axis=-2) / len(self.signs), ROUNDING
        elif self.strata is not None:
            sizes = np.bincount(self.strata)
            by_stratum = each[..., np.argsort(self.strata, kind="stable")]
            squares = np.add.reduceat(by_stratum, np.cumsum(sizes) - sizes, axis=-1)
            if self.design == "jkn":
                dfs = np.maximum(np.minimum(sizes - 1.0, np.inf if units is None else units), 1)
        else:
            squares, units = np.zeros((*scale.shape, 1)), np.zeros(1)
        counted = ~(squares <= floor**2) if units is None else units > 0
        if self.design == "jk1":
            K = np.maximum(counted.sum(axis=-1, keepdims=True), 2)
            limit, dfs = np.broadcast_to(K[..., 0] - 1.0, scale.shape), (K - 1) / K
        components = np.broadcast_arrays(squares, dfs, counted)
        return Sampling(each.sum(axis=-1), scale, limit, np.zeros(scale.shape, bool), *components)


def check_design(design: str, fay: float | None, known: Sequence[str] = DESIGNS) -> None:
    if design not in known:
        name = named("design")
        raise EffdfError(f"{name} is {design!r}, but must be one of {', '.join(known)}")
    if fay is None:
        return
    name = named("fay")
    if design != "brr":
        raise EffdfError(f"{name} applies to the design brr, not to {design}")
    if not (isinstance(fay, Real) and 0 <= fay < 1):
        raise EffdfError(f"{name} is {fay}, but must be at least 0 and less than 1")


def as_scale(scale: ArrayLike, R: int) -> Floats:
    """A user's factors f_r: one for all replicates, or one for each."""
    name = named("scale")
    factors = as_floats(name, scale)
    if factors.ndim > 1 or factors.size not in (1, R):
        raise EffdfError(
            f"{name} has {factors.size} values, but needs one, or one for each of the {R} "
            "replicates"
        )
    refuse(name, factors, ~((factors > 0) & np.isfinite(factors)), "positive and finite")
    return np.broadcast_to(factors, R)


def make_scheme(
    design: str,
    R: int,
    *,
    fay: float | None = None,
    scale: ArrayLike | None = None,
    strata: Codes | None = None,
    signs: Floats | None = None,
) -> Scheme:
    """The factors of a design. The replicates of a jk2 zone measure one contrast, so they share it.

    Only jk2 and jkn use `strata`. Without them, jkn needs `scale`.
    """
    if R < 2 and design != "jk2" and signs is None:
        raise EffdfError(f"the design {design} needs at least two replicates")
    if design == "jk1" or (design == "jk2" and strata is None):
        strata = np.arange(R)
    if scale is not None:
        return Scheme(design, as_scale(scale, R), strata, signs)
    factors: Any
    match design:
        case "jk1":
            factors = (R - 1) / R
        case "jk2" | "jkn":
            if strata is None:
                raise EffdfError("the design jkn needs each replicate's stratum, or scale")
            n = np.bincount(strata)[strata]
            factors = 1 / n if design == "jk2" else (n - 1) / n
        case "brr":
            factors = 1 / (R * (1 - (fay or 0)) ** 2)
        case "sdr":
            factors = 4 / R
        case _:
            factors = 1 / (R - 1)
    return Scheme(design, np.broadcast_to(factors, R), strata, signs)


def overlapping(signs: Floats) -> Codes:
    """The pairs of strata whose signs are not orthogonal."""
    return np.argwhere(np.triu(signs.T @ signs, k=1))
