"""How near an estimator's mean df are to the true df, which is the paper's yardstick."""

import xarray as xr

from effdf.estimators import METHODS
from effdf.study.common.criterion import terms
from effdf.study.weighted.designs import GRID, factors, over_cells, true_components

FAR_OFF = 0.25  # 4 df taken for 5 shorten a 95% interval by 7%


def of_method(values: xr.DataArray, method: str) -> xr.DataArray:
    return values.sel({"method": method}, drop=True)


def relative_bias(weighted: xr.Dataset) -> xr.DataArray:
    return weighted["exact_df"] / weighted["true_df"] - 1


def x2(mean_df: xr.DataArray, true_df: xr.DataArray) -> xr.DataArray:
    """X² of each design under the relative criterion, which the paper's tables follow."""
    parts: xr.DataArray = terms(mean_df / true_df, 1)
    return parts.sum(GRID, skipna=False)


def gain(weighted: xr.Dataset) -> xr.DataArray:
    """How much smaller each method's absolute relative bias is than Satterthwaite's."""
    error = abs(relative_bias(weighted))
    return (of_method(error, "satterthwaite") - error).transpose(*error.dims)


def unadjusted(weighted: xr.Dataset) -> tuple[xr.DataArray, xr.DataArray]:
    """Undo the adjustment. Give the exact mean of Q, and the weighted mean df ν̄."""
    Q = of_method(weighted["exact_df"] / factors(weighted), "matched")
    return Q, over_cells(true_components(weighted).mean_df, weighted)


def with_plain_mean(weighted: xr.Dataset) -> xr.DataArray:
    """Give the exact mean of `matched` if ν̄ were the plain mean of the components' df."""
    parts, matched = true_components(weighted), METHODS["matched"]
    plain = over_cells(parts.counted_dfs.sum(axis=-1) / parts.K, weighted)
    Q, _ = unadjusted(weighted)
    mean_df: xr.DataArray = matched.adjust(Q, Q["K"], plain, matched.constant)
    return mean_df
