"""Any replication design, for those who have computed the replicate estimates themselves."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from effdf.alignment import align
from effdf.components import as_finite
from effdf.errors import EffdfError
from effdf.inference.designs import Codes, check_design, make_scheme
from effdf.inference.replication import as_deviations, as_signs, by_replicate, jackknife, t_test
from effdf.inference.result import Result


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
    (replicates, estimate), axis = align(axis, {"replicates": replicates}, {"estimate": estimate})
    given = {"scale": scale, "strata": strata, "signs": signs}
    scale, strata, signs = (by_replicate(*item, replicates, axis) for item in given.items())
    full = as_finite("estimate", estimate)
    deviations = as_deviations("replicates", replicates, full, axis)
    R = deviations.shape[-1]
    scheme = make_scheme(
        design,
        R,
        fay=fay,
        scale=scale,
        strata=None if strata is None else _as_strata(strata, design, R),
        signs=None if signs is None else as_signs(signs, R),
    )
    sampling = scheme.sampling(deviations).or_conventional(scheme.df)
    result = t_test(full, sampling, method, constant, alternative, null)
    estimated = (~sampling.conventional & ~np.isnan(result.df))[()]
    return replace(
        result,
        design=design,
        replicates=R,
        plausible_values=1,
        design_df=scheme.df,
        df_estimated=estimated,
    )
