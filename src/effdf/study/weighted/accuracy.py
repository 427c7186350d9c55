"""How near an estimator's mean df are to the true df, which is the paper's yardstick."""

import xarray as xr

from effdf.estimators import METHODS
from effdf.study.common.criterion import cell_weights, term_variances, terms
from effdf.study.common.spread import rmse
from effdf.study.weighted.designs import GRID, factors, over_cells, true_components

FAR_OFF = 0.25  # 4 df taken for 5 shorten a 95% interval by 7%


def of_method(values: xr.DataArray, method: str) -> xr.DataArray:
    return values.sel({"method": method}, drop=True)


def relative_bias(weighted: xr.Dataset) -> xr.DataArray:
    return weighted["exact_df"] / weighted["true_df"] - 1


def relative_rmse(weighted: xr.Dataset) -> xr.DataArray:
    error = rmse(weighted["exact_df"], weighted["exact_sd"], weighted["true_df"])
    return error / weighted["true_df"]


def x2(mean_df: xr.DataArray, true_df: xr.DataArray) -> xr.DataArray:
    """X² of each design under the relative criterion, which the paper's tables follow."""
    parts: xr.DataArray = terms(mean_df / true_df, 1)
    return parts.sum(GRID, skipna=False)


def x2_error(mean_df: xr.DataArray, mcse: xr.DataArray, true_df: xr.DataArray) -> xr.DataArray:
    """Bound the Monte Carlo error of a simulated X².

    The cells of one ν share their draws, and are taken to be perfectly correlated.
    """
    variances = term_variances(terms(mean_df, true_df), mcse**2 * cell_weights(true_df))
    each_nu: xr.DataArray = (variances**0.5).sum("K", skipna=False)
    return (each_nu**2).sum("nu", skipna=False) ** 0.5


def gain(weighted: xr.Dataset) -> xr.DataArray:
    """How much smaller each method's absolute relative bias is than Satterthwaite's."""
    error = abs(relative_bias(weighted))
    return (of_method(error, "satterthwaite") - error).transpose(*error.dims)


def unadjusted(weighted: xr.Dataset, name: str = "matched") -> tuple[xr.DataArray, xr.DataArray]:
    """Undo the adjustment. Give the exact mean of Q, and the weighted mean df ν̄."""
    Q = of_method(weighted["exact_df"] / factors(weighted), name)
    return Q, over_cells(true_components(weighted).mean_df, weighted)


def with_plain_mean(weighted: xr.Dataset, name: str = "matched") -> xr.DataArray:
    """Give the exact mean of an adjusted method if ν̄ were the plain mean of the components' df."""
    parts, method = true_components(weighted), METHODS[name]
    plain = over_cells(parts.counted_dfs.sum(axis=-1) / parts.K, weighted)
    Q, _ = unadjusted(weighted, name)
    mean_df: xr.DataArray = method.adjust(Q, Q["K"], plain, method.constant)
    return mean_df
