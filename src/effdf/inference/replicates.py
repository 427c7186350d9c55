"""Tests from replicate estimates: the jackknife, BRR and others (section 7.1 of the paper)."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from effdf.alignment import align
from effdf.components import Floats, as_finite, as_floats, axis_last, common_shape, refuse
from effdf.errors import EffdfError
from effdf.estimators import find_method
from effdf.inference.advice import LIMITED_DF, exceeds
from effdf.inference.labels import problem_labels
from effdf.inference.replication_designs import (
    Codes,
    Sampling,
    check_design,
    deviations_from,
    make_scheme,
    overlapping,
)
from effdf.inference.result import Result, infer
from effdf.inference.spread import mean_and_sd
from effdf.inference.total_variance import Total

JACKKNIVES = ("jk2", "jk1", "paired", "delete_one")
TOO_MANY = (
    "The df exceed the n − 1 that n delete-one replicates have, so the interval is too short."
)


def _as_deviations(name: str, replicates: ArrayLike, estimate: Floats, axis: int) -> Floats:
    """A user's replicates as deviations over (…, 1, replicate)."""
    values = axis_last(name, as_finite(name, replicates), axis)
    if not values.shape[-1]:
        raise EffdfError(f"{name} is empty")
    common_shape(**{"estimate": estimate.shape, f"each of the {name}": values.shape[:-1]})
    return deviations_from(estimate, values)[..., None, :]


def _by_replicate(name: str, values: Any, replicates: Any, axis: int) -> Any:
    """Put an argument whose first axis is that of the replicates in their order, by its labels."""
    while isinstance(replicates, list | tuple) and replicates and axis % np.ndim(replicates):
        replicates, axis = replicates[0], axis % np.ndim(replicates) - 1
    ndim, line = getattr(replicates, "ndim", 0), None
    if -ndim <= axis < ndim and np.size(replicates):
        first = tuple(slice(None) if dim == axis % ndim else 0 for dim in range(ndim))
        line = getattr(replicates, "iloc", replicates)[first]
    return align(0, {"replicates": line, name: values})[0][1]


def _as_signs(signs: ArrayLike, R: int) -> Floats:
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


def _as_strata(strata: ArrayLike, design: str, R: int) -> Codes:
    if np.shape(strata) != (R,):
        raise EffdfError(f"strata needs one label for each of the {R} replicates")
    labels, codes, sizes = np.unique(strata, return_inverse=True, return_counts=True)
    wrong, rule = (sizes > 2, "one or two") if design == "jk2" else (sizes < 2, "at least two")
    if wrong.any():
        raise EffdfError(
            f"stratum {labels[wrong][0]} has {sizes[wrong][0]} replicates, "
            f"but {design} needs {rule}"
        )
    return codes


def _read(
    estimate: ArrayLike, replicates: ArrayLike, axis: int | str, **per_replicate: ArrayLike | None
) -> tuple[Floats, Floats, dict[str, Any], Any]:
    """Return the estimate, the deviations, the other arguments in their order, and any labels."""
    (replicates, estimate), axis = align(axis, {"replicates": replicates}, {"estimate": estimate})
    full = as_finite("estimate", estimate)
    deviations = _as_deviations("replicates", replicates, full, axis)
    ordered = {name: _by_replicate(name, x, replicates, axis) for name, x in per_replicate.items()}
    labels = problem_labels(deviations.shape[:-2], axis, [replicates], [estimate])
    return full, deviations, ordered, labels


def _t_test(
    estimate: Floats,
    sampling: Sampling,
    labels: Any,
    method: str,
    constant: float | None,
    alternative: str,
    null: float,
) -> Result:
    """Test an estimate that has a sampling variance and no other."""
    result = infer(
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
    return replace(result, groups=labels)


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
    sides = [_as_deviations("replicates", replicates, full, axis)]
    if complements is not None:
        sides.append(_as_deviations("complements", complements, full, axis))
        if not paired or sides[0].shape != sides[1].shape:
            raise EffdfError("complements needs the design 'paired' and the shape of replicates")
    n = sides[0].shape[-1]
    labels = problem_labels(sides[0].shape[:-2], axis, [replicates, complements], [estimate])
    if design != "delete_one":
        strata = np.tile(np.arange(n), len(sides))
        scheme = make_scheme("jk2" if paired else "jk1", len(strata), strata=strata)
        sampling = scheme.sampling(np.concatenate(sides, axis=-1))
        return _t_test(full, sampling, labels, method, constant, alternative, null)
    centred = (sides[0] - mean_and_sd(sides[0])[0][..., None]) * np.sqrt((n - 1) / n)
    sampling = make_scheme("jk2", n).sampling(centred, units=np.ones(n))
    result = _t_test(full, sampling, labels, method, constant, alternative, null)
    return replace(result, _notes={TOO_MANY: exceeds(result.df, n - 1) & (n <= LIMITED_DF)})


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
    full, deviations, given, labels = _read(estimate, replicates, axis, signs=signs)
    R = deviations.shape[-1]
    check_design("brr", fay)
    scheme = make_scheme("brr", R, fay=fay, signs=_as_signs(given["signs"], R))
    return _t_test(full, scheme.sampling(deviations), labels, method, constant, alternative, null)


def from_replicates(
    estimate: ArrayLike,
    replicates: ArrayLike,
    *,
    design: str,
    fay: float | None = None,
    scale: ArrayLike | None = None,
    strata: ArrayLike | None = None,
    signs: ArrayLike | None = None,
    method: str = "matched",
    constant: float | None = None,
    axis: int | str = 0,
    alternative: str = "two-sided",
    null: float = 0.0,
) -> Result:
    """The standard error and df of an estimate, from its replicates under a stated design.

    With d_r the deviation of replicate r from `estimate`, the variance is Σ f_r d_r².

    ============= ======================= =====================================================
    `design`      f_r                     Components
    ============= ======================= =====================================================
    ``jk2``       1, or ½ for two a zone  The zones, with 1 df each
    ``jk1``       (R − 1)/R               The R squares, with at most R − 1 df between them
    ``jkn``       (n_h − 1)/n_h           The strata, with n_h − 1 df each
    ``brr``       1 / (R (1 − ρ)²)        The stratum contrasts, with 1 df each
    ``sdr``       4/R                     None
    ``bootstrap`` 1/(R − 1)               None
    ============= ======================= =====================================================

    Without components the df are the conventional R − 1, and the result's `note` says so.
    A component of zero is taken to hold none of the data, and does not count.

    Parameters
    ----------
    estimate, replicates : array_like
        The estimate from the full sample, and the R replicate estimates along `axis`.
    design : str
        A name from the table, or ``paired`` or ``delete_one`` as in `jackknife`.
    fay : float, optional
        Fay's factor ρ, for ``brr``; 0 by default.
    scale : array_like, optional
        Replaces f_r: one number, or one for each replicate.
    strata : array_like, optional
        Each replicate's stratum in ``jkn``, or its zone in a ``jk2`` with two for each zone.
    signs : array_like, shape (R, strata), optional
        For ``brr``: +1 or −1, for the half of each stratum that a replicate favours.
    method, constant, axis, alternative, null
        As for `jackknife`.

    Examples
    --------
    >>> result = from_replicates(10, [11, 9, 13, 8, 9], design="jkn", strata=[1, 1, 2, 2, 2])
    >>> print(f"{result.se**2:.4f} {result.satterthwaite_df:.4f} {result.design_df}")
    10.3333 2.3965 3
    """
    if design == "delete_one":
        if any(option is not None for option in (fay, scale, strata, signs)):
            raise EffdfError("fay, scale, strata and signs do not apply to the design delete_one")
        test: dict[str, Any] = {"constant": constant, "alternative": alternative, "null": null}
        return jackknife(estimate, replicates, design=design, method=method, axis=axis, **test)
    design = "jk2" if design == "paired" else design
    check_design(design, fay)
    if strata is not None and design not in ("jk2", "jkn"):
        raise EffdfError(f"strata applies to the designs jk2 and jkn, not to {design}")
    if signs is not None and design != "brr":
        raise EffdfError(f"signs applies to the design brr, not to {design}")
    full, deviations, given, labels = _read(
        estimate, replicates, axis, scale=scale, strata=strata, signs=signs
    )
    R = deviations.shape[-1]
    scheme = make_scheme(
        design,
        R,
        fay=fay,
        scale=given["scale"],
        strata=None if strata is None else _as_strata(given["strata"], design, R),
        signs=None if signs is None else _as_signs(given["signs"], R),
    )
    sampling = scheme.sampling(deviations).or_conventional(scheme.df)
    result = _t_test(full, sampling, labels, method, constant, alternative, null)
    estimated = (~sampling.conventional & ~np.isnan(result.df))[()]
    return replace(
        result,
        design=design,
        replicates=R,
        plausible_values=1,
        design_df=scheme.df,
        df_estimated=estimated,
    )
