"""Rubin's total variance over multiple imputations (section 7.2 of the paper)."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from effdf.alignment import align
from effdf.components import (
    Components,
    Floats,
    as_dfs,
    as_finite,
    as_nonnegative,
    axis_last,
    common_shape,
)
from effdf.errors import EffdfError
from effdf.estimators import check_method, find_method
from effdf.inference.advice import ABOVE_COMPLETE, exceeds_complete_data
from effdf.inference.labels import problem_labels
from effdf.inference.result import Result, infer
from effdf.inference.spread import magnitude, mean_and_sd
from effdf.inference.total_variance import add_up, pooled

CLASSICAL = ("rubin", "barnard_rubin")


def _classical_df(parts: Components, method: str) -> Floats:
    """Return the df of Rubin (1987), or those of Barnard and Rubin (1999)."""
    observed_share, missing_share = np.moveaxis(parts.shares, -1, 0)
    nu, between_df = np.moveaxis(parts.dfs, -1, 0)
    with np.errstate(divide="ignore", invalid="ignore"):
        rubin = between_df / missing_share**2
        observed = np.where(np.isinf(nu), np.inf, nu * (nu + 1) / (nu + 3) * observed_share)
        return np.asarray(rubin if method == "rubin" else 1 / (1 / rubin + 1 / observed))


def pool(
    estimates: ArrayLike,
    variances: ArrayLike | None = None,
    *,
    se: ArrayLike | None = None,
    df: ArrayLike = np.inf,
    method: str = "matched",
    constant: float | None = None,
    axis: int | str = 0,
    alternative: str = "two-sided",
    null: float = 0.0,
) -> Result:
    """Combine the analyses of M imputed data sets by Rubin's rules.

    The total variance is T = Ū + (1 + 1/M) B, where Ū is the mean of `variances` and B the
    variance of `estimates`. Its components have weights (1, 1 + 1/M) and df (`df`, M − 1).

    Parameters
    ----------
    estimates, variances : array_like
        Each imputation's estimate and squared standard error, along `axis`.
    se : array_like, optional
        The standard errors, in place of `variances`.
    df : array_like
        The df that one analysis would have with complete data. If they are infinite, the result's
        `note` says so. It also says if the pooled df exceed them by enough to matter.
    method : str
        A method of `effective_df`; or ``rubin``, (M − 1)/λ² with λ = (1 + 1/M) B / T; or
        ``barnard_rubin``, which combines that with the observed-data df as R's mice does.
    constant : float, optional
        As for `effective_df`.
    axis : int or str
        The axis of the imputations, or the name of that dimension of a DataArray. The other
        dimensions of pandas and xarray objects are paired by label.
    alternative : {"two-sided", "less", "greater"}
        The alternative hypothesis.
    null : float
        The value of the estimate under the null hypothesis.

    Returns
    -------
    Result
        The pooled estimate with its test.

    Examples
    --------
    >>> result = pool([10, 12, 11, 15], [4, 5, 6, 5], df=30)
    >>> print(f"{result.estimate:.0f} {result.se:.4f} {result.df:.4f}")
    12 3.2914 14.3943
    >>> result = pool([-1.5457, -1.428], se=[0.9723, 1.041], df=23, method="barnard_rubin")
    >>> print(f"{result.df:.5f}")
    20.97025
    """
    check_method(method, constant, also=CLASSICAL)
    estimator = None if method in CLASSICAL else find_method(method, constant)
    if (variances is None) == (se is None):
        raise EffdfError("give either variances or se")
    name, spread = ("variances", variances) if se is None else ("se", se)
    # Only the mean of the variances counts, so their labels along the axis need not match.
    (estimates, spread, df), axis = align(
        axis, {"estimates": estimates, name: spread}, {"df": df}, paired=False
    )
    values, within = as_finite("estimates", estimates), as_nonnegative(name, spread)
    if values.shape != within.shape:
        raise EffdfError(f"estimates has shape {values.shape}, but {name} has {within.shape}")
    values, within = axis_last("estimates", values, axis), axis_last(name, within, axis)
    nu = as_dfs("df", df)
    common_shape(**{"df": nu.shape, "each imputation": values.shape[:-1]})
    mean, between = pooled(values)
    if se is None:
        within_se = np.sqrt(mean_and_sd(within)[0])
    else:  # in units of the largest, whose square might overflow
        unit = magnitude(within)
        within_se = unit * np.sqrt(mean_and_sd((within / unit[..., None]) ** 2)[0])
    total_se, parts = add_up(within_se, nu, [between])
    total_df = estimator.estimate(parts) if estimator else _classical_df(parts, method)
    result = infer(
        mean,
        total_se,
        total_df,
        method=method,
        alternative=alternative,
        null=null,
        stages=(parts,),
        reasons={
            "Pooling needs at least two imputations.": np.bool_(values.shape[-1] < 2),
            "The total variance is zero.": total_se == 0,
            "Every variance is zero, which leaves no observed-data df.": total_df == 0,
        },
        notes={
            "The complete-data df were assumed to be infinite.": np.isinf(nu) | (method == "rubin"),
            ABOVE_COMPLETE: exceeds_complete_data(total_df, nu),
        },
    )
    labels = problem_labels(np.shape(result.df), axis, [estimates, spread], [df])
    return replace(result, groups=labels)
