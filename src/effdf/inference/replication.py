"""The jackknife and balanced repeated replication (section 7.1 of the paper)."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from effdf.components import (
    Components,
    Floats,
    Mask,
    as_finite,
    as_floats,
    axis_last,
    common_shape,
    refuse,
)
from effdf.errors import EffdfError
from effdf.estimators import find_method
from effdf.inference.advice import LIMITED_DF
from effdf.inference.result import Result, infer
from effdf.inference.spread import magnitude, mean_and_sd

DESIGNS = ("paired", "delete_one")
ROUNDING = 1e-14  # a deviation this small, relative to the estimate, is no deviation
TOO_MANY = (
    "The df exceed the n − 1 that n delete-one replicates have, so the interval is too short."
)
NO_VARIATION = "The replicates do not vary, so the sampling variance cannot be estimated."


class Sampling(NamedTuple):
    """A replication variance and its independent squares of one df each, in units of scale²."""

    variance: Floats
    squares: Floats
    scale: Floats
    counted: Mask

    @property
    def se(self) -> Floats:
        return self.scale * np.sqrt(self.variance)

    @property
    def parts(self) -> Components:
        dfs = np.ones(self.squares.shape[-1])
        return Components(self.squares, dfs, self.counted.astype(float))

    @property
    def explained(self) -> Floats:
        """The share of the variance that lies in the counted squares."""
        with np.errstate(invalid="ignore"):
            return self.parts.total / self.variance

    @property
    def reasons(self) -> Mapping[str, Any]:
        mismatch = "The strata carry under half of the variance of the replicates."
        return {NO_VARIATION: self.variance == 0, mismatch: self.explained < 0.5}

    @property
    def notes(self) -> Mapping[str, Any]:
        partly = "The strata carry under 90% of the variance of the replicates; the df are theirs."
        return {partly: self.explained < 0.9}

    def infer(
        self, estimate: Floats, method: str, constant: float | None, alternative: str
    ) -> Result:
        df = find_method(method, constant).estimate(self.parts)
        return infer(
            estimate,
            self.se,
            df,
            method=method,
            alternative=alternative,
            stages=(self.parts,),
            reasons=self.reasons,
            notes=self.notes,
        )


def jackknife_sampling(*deviations: Floats) -> Sampling:
    """Paired zones. Two replicates of a zone measure the same contrast, so they make one square."""
    scale = magnitude(np.concatenate(deviations, axis=-1))
    squares = np.mean([(side / scale[..., None]) ** 2 for side in deviations], axis=0)
    return Sampling(squares.sum(axis=-1), squares, scale, squares != 0)


def check_fay(fay: float) -> None:
    if not 0 <= fay < 1:
        raise EffdfError(f"fay is {fay}, but must be at least 0 and less than 1")


def brr_sampling(deviations: Floats, signs: Floats, fay: float) -> Sampling:
    """Half-sample deviations are correlated; their contrasts by stratum are not."""
    overlaps = np.argwhere(np.triu(signs.T @ signs, k=1))
    if len(overlaps):
        raise EffdfError(
            f"the signs of strata {overlaps[0, 0]} and {overlaps[0, 1]} are not orthogonal, so "
            "the replicates are not balanced"
        )
    scale = magnitude(deviations)
    scaled = deviations / scale[..., None] / (1 - fay)
    contrasts = scaled @ signs / len(signs)
    return Sampling((scaled**2).mean(axis=-1), contrasts**2, scale, ~(abs(contrasts) <= ROUNDING))


def _deviations(name: str, replicates: ArrayLike, estimate: Floats, axis: int) -> Floats:
    values = axis_last(name, as_finite(name, replicates), axis)
    if not values.shape[-1]:
        raise EffdfError(f"{name} is empty")
    common_shape(**{"estimate": estimate.shape, f"each of the {name}": values.shape[:-1]})
    deviations = values - estimate[..., None]
    return np.where(abs(deviations) <= ROUNDING * abs(values), 0, deviations)


def jackknife(
    estimate: ArrayLike,
    replicates: ArrayLike,
    complements: ArrayLike | None = None,
    *,
    design: str = "paired",
    method: str = "matched",
    constant: float | None = None,
    axis: int = 0,
    alternative: str = "two-sided",
) -> Result:
    """The standard error and df of an estimate, from its jackknife replicates.

    Parameters
    ----------
    estimate : array_like
        The estimate from the full sample.
    replicates : array_like
        One replicate estimate for each zone (or each deleted unit), along `axis`.
    complements : array_like, optional
        Each zone's second replicate, as in TIMSS since 2015. The two are merged into one
        component, (d₁² + d₂²)/2; counting them apart would double the df.
    design : {"paired", "delete_one"}
        ``paired`` sums the squared deviations from `estimate`. A zone whose replicate equals the
        estimate holds none of the data and does not count in K. ``delete_one`` takes deviations
        from the mean of the n replicates, and multiplies their sum of squares by (n − 1)/n.
    method, constant
        As for `effective_df`.
    axis, alternative
        As in `scipy.stats`.

    Notes
    -----
    As in the paper, each square counts as one independent df. The n squares of a delete-one
    jackknife have only n − 1 between them, which matters if n is small. With n up to 30, the
    result has a note if its df exceed that.

    Examples
    --------
    >>> result = jackknife(500, [503, 496, 500, 512])
    >>> print(f"{result.se:.0f} {result.df:.3f}")
    13 2.328
    """
    if design not in DESIGNS:
        raise EffdfError(f"design is {design!r}, but must be one of {DESIGNS}")
    full = as_finite("estimate", estimate)
    sides = [_deviations("replicates", replicates, full, axis)]
    if complements is not None:
        sides.append(_deviations("complements", complements, full, axis))
        if design != "paired" or sides[0].shape != sides[1].shape:
            raise EffdfError("complements needs the design 'paired' and the shape of replicates")
    if design == "paired":
        return jackknife_sampling(*sides).infer(full, method, constant, alternative)
    mean, _, n = mean_and_sd(sides[0])
    sampling = jackknife_sampling((sides[0] - mean[..., None]) * np.sqrt((n - 1) / n))
    sampling = sampling._replace(counted=np.ones_like(sampling.counted))
    result = sampling.infer(full, method, constant, alternative)
    return replace(result, _notes={TOO_MANY: (result.df > n - 1 + 1e-9) & (n <= LIMITED_DF)})


def brr(
    estimate: ArrayLike,
    replicates: ArrayLike,
    signs: ArrayLike,
    *,
    fay: float = 0.0,
    method: str = "matched",
    constant: float | None = None,
    axis: int = 0,
    alternative: str = "two-sided",
) -> Result:
    """The standard error and df of an estimate, from balanced repeated replication.

    With R replicates and deviations d_r, the variance is Σ d_r² / (R (1 − ρ)²). The df come from
    the squares of the stratum contrasts c_h = Σ_r s_rh d_r / (R (1 − ρ)), which are independent
    and, for a linear statistic, add up to that variance. A contrast of zero does not count in K.

    Parameters
    ----------
    estimate, replicates : array_like
        The estimate from the full sample, and the R replicate estimates along `axis`.
    signs : array_like, shape (R, strata)
        +1 or −1: which half of each stratum a replicate favours. Columns must be orthogonal.
    fay : float
        Fay's factor ρ: 0 for classical BRR, 0.5 in PISA.
    method, constant, axis, alternative
        As for `jackknife`.

    Examples
    --------
    >>> signs = [[1, 1, 1], [1, -1, -1], [-1, -1, 1], [-1, 1, -1]]
    >>> result = brr(100, [92, 110, 70, 128], signs)
    >>> print(f"{result.se**2:.0f} {result.df:.6f}")
    462 2.612579
    """
    full = as_finite("estimate", estimate)
    deviations = _deviations("replicates", replicates, full, axis)
    matrix = as_floats("signs", signs)
    if matrix.ndim != 2 or len(matrix) != deviations.shape[-1] or not matrix.size:
        raise EffdfError(
            f"signs has shape {matrix.shape}, but needs one row for each of the "
            f"{deviations.shape[-1]} replicates and one column for each stratum"
        )
    refuse("signs", matrix, abs(matrix) != 1, "1 or -1")
    check_fay(fay)
    return brr_sampling(deviations, matrix, fay).infer(full, method, constant, alternative)
