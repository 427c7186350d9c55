"""The jackknife and balanced repeated replication (section 7.1 of the paper)."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from effdf.alignment import align
from effdf.components import Floats, as_finite, as_floats, axis_last, common_shape, refuse
from effdf.errors import EffdfError
from effdf.estimators import find_method
from effdf.inference.advice import LIMITED_DF
from effdf.inference.combine import Total
from effdf.inference.designs import (
    ROUNDING,
    Sampling,
    check_design,
    make_scheme,
    overlapping,
)
from effdf.inference.result import Result, infer
from effdf.inference.spread import mean_and_sd

JACKKNIVES = ("jk2", "jk1", "paired", "delete_one")
TOO_MANY = (
    "The df exceed the n − 1 that n delete-one replicates have, so the interval is too short."
)


def as_deviations(name: str, replicates: ArrayLike, estimate: Floats, axis: int) -> Floats:
    """A user's replicates as deviations over (…, 1, replicate)."""
    values = axis_last(name, as_finite(name, replicates), axis)
    if not values.shape[-1]:
        raise EffdfError(f"{name} is empty")
    common_shape(**{"estimate": estimate.shape, f"each of the {name}": values.shape[:-1]})
    return deviations_from(estimate, values)[..., None, :]


def deviations_from(estimate: Floats, replicates: Floats) -> Floats:
    """Each replicate, on the last axis, less the estimate. Rounding error is no deviation."""
    deviations = replicates - estimate[..., None]
    return np.where(abs(deviations) <= ROUNDING * abs(replicates), 0, deviations)


def by_replicate(name: str, values: Any, replicates: Any, axis: int) -> Any:
    """Put an argument whose first axis is that of the replicates in their order, by its labels."""
    ndim = getattr(replicates, "ndim", 0)
    if not -ndim <= axis < ndim or not np.ndim(values) or not np.size(replicates):
        return values
    first = tuple(slice(None) if dim == axis % ndim else 0 for dim in range(ndim))
    line = getattr(replicates, "iloc", replicates)[first]
    return align(0, {"replicates": line, name: values})[0][1]


def as_signs(signs: ArrayLike, R: int) -> Floats:
    matrix = as_floats("signs", signs)
    if matrix.ndim != 2 or len(matrix) != R or not matrix.size:
        raise EffdfError(
            f"signs has shape {matrix.shape}, but needs one row for each of the "
            f"{R} replicates and one column for each stratum"
        )
    refuse("signs", matrix, abs(matrix) != 1, "1 or -1")
    if len(pairs := overlapping(matrix)):
        raise EffdfError(
            f"the signs of strata {pairs[0, 0]} and {pairs[0, 1]} are not orthogonal, so "
            "the replicates are not balanced"
        )
    return matrix


def t_test(
    estimate: Floats,
    sampling: Sampling,
    method: str,
    constant: float | None,
    alternative: str,
    null: float,
) -> Result:
    """Test an estimate that has a sampling variance and no other."""
    return infer(
        estimate,
        sampling.se,
        Total(sampling).df(find_method(method, constant)),
        method=method,
        alternative=alternative,
        null=null,
        stages=(sampling.parts,),
        reasons=sampling.reasons,
        notes=sampling.notes,
    )


def jackknife(
    estimate: ArrayLike,
    replicates: ArrayLike,
    complements: ArrayLike | None = None,
    *,
    design: str = "paired",
    method: str = "matched",
    constant: float | None = None,
    axis: int | str = 0,
    alternative: str = "two-sided",
    null: float = 0.0,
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
    design : {"jk2", "jk1", "paired", "delete_one"}
        ``jk2``, or ``paired``, sums the squared deviations from `estimate`. A zone whose replicate
        equals the estimate holds none of the data and does not count in K. ``jk1`` multiplies
        that sum by (n − 1)/n, and has at most n − 1 df. ``delete_one`` is the paper's form of
        ``jk1``, which takes the deviations from the mean of the n replicates.
    method, constant
        As for `effective_df`.
    axis : int or str
        The axis of the replicates, or the name of that dimension in a DataArray. Labelled
        arguments are paired by their labels.
    alternative : {"two-sided", "less", "greater"}
        The alternative hypothesis. A one-sided test has a one-sided interval.
    null : float
        The value of the estimate under the null hypothesis.

    Notes
    -----
    As in the paper, ``delete_one`` counts each square as one independent df. The n squares have
    only n − 1 between them, which matters if n is small. With n up to 30, the result has a note if
    its df exceed that.

    Examples
    --------
    >>> result = jackknife(500, [503, 496, 500, 512])
    >>> print(f"{result.se:.0f} {result.df:.3f}")
    13 2.328
    """
    check_design(design, None, JACKKNIVES)
    along = {"replicates": replicates, "complements": complements}
    (replicates, complements, estimate), axis = align(axis, along, {"estimate": estimate})
    paired = design in ("jk2", "paired")
    full = as_finite("estimate", estimate)
    sides = [as_deviations("replicates", replicates, full, axis)]
    if complements is not None:
        sides.append(as_deviations("complements", complements, full, axis))
        if not paired or sides[0].shape != sides[1].shape:
            raise EffdfError("complements needs the design 'paired' and the shape of replicates")
    n = sides[0].shape[-1]
    if design != "delete_one":
        strata = np.tile(np.arange(n), len(sides))
        scheme = make_scheme("jk2" if paired else "jk1", len(strata), strata=strata)
        sampling = scheme.sampling(np.concatenate(sides, axis=-1))
        return t_test(full, sampling, method, constant, alternative, null)
    centred = (sides[0] - mean_and_sd(sides[0])[0][..., None]) * np.sqrt((n - 1) / n)
    sampling = make_scheme("jk2", n).sampling(centred, units=np.ones(n))
    result = t_test(full, sampling, method, constant, alternative, null)
    return replace(result, _notes={TOO_MANY: (result.df > n - 1 + 1e-9) & (n <= LIMITED_DF)})


def brr(
    estimate: ArrayLike,
    replicates: ArrayLike,
    signs: ArrayLike,
    *,
    fay: float = 0.0,
    method: str = "matched",
    constant: float | None = None,
    axis: int | str = 0,
    alternative: str = "two-sided",
    null: float = 0.0,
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
    method, constant, axis, alternative, null
        As for `jackknife`.

    Examples
    --------
    >>> signs = [[1, 1, 1], [1, -1, -1], [-1, -1, 1], [-1, 1, -1]]
    >>> result = brr(100, [92, 110, 70, 128], signs)
    >>> print(f"{result.se**2:.0f} {result.df:.6f}")
    462 2.612579
    """
    (replicates, estimate), axis = align(axis, {"replicates": replicates}, {"estimate": estimate})
    signs = by_replicate("signs", signs, replicates, axis)
    full = as_finite("estimate", estimate)
    deviations = as_deviations("replicates", replicates, full, axis)
    R = deviations.shape[-1]
    check_design("brr", fay)
    scheme = make_scheme("brr", R, fay=fay, signs=as_signs(signs, R))
    return t_test(full, scheme.sampling(deviations), method, constant, alternative, null)
