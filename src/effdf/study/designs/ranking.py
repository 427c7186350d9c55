"""Each method's record over the whole grid of a user's design."""

import numpy as np
import xarray as xr

from effdf.study.common.criterion import x2_with_error

GRID = ["K", "nu"]
TIE = 1e-9  # two ways to write one estimator differ by less than this share of X²


def _mean(values: xr.DataArray, errors: xr.DataArray) -> tuple[xr.DataArray, xr.DataArray]:
    """Average over the cells, whose draws are independent."""
    count = values.sizes["K"] * values.sizes["nu"]
    return values.mean(GRID, skipna=False), ((errors**2).mean(GRID, skipna=False) / count) ** 0.5


def ranking(cube: xr.Dataset) -> xr.Dataset:
    """Rank the methods by X². One that does not apply in every cell has no rank."""
    true_df, found = cube["true_df"], xr.Dataset()
    with np.errstate(invalid="ignore"):  # a user's df may be infinite
        x2, error = x2_with_error(cube["mean_df"], cube["mean_df_mcse"], true_df)
        better = x2.rename(method="other") < x2 * (1 - TIE)
        found["rank"] = (1 + better.sum("other")).where(x2.notnull())
        found["x2"], found["x2_mcse"] = x2, error
        for name, values, errors in [
            ("relative_bias", cube["mean_df"] / true_df - 1, cube["mean_df_mcse"] / true_df),
            ("relative_sd", cube["sd"] / true_df, cube["sd_mcse"] / true_df),
            ("relative_rmse", cube["rmse"] / true_df, cube["rmse_mcse"] / true_df),
            ("coverage", cube["coverage"], cube["coverage_mcse"]),
        ]:
            found[name], found[f"{name}_mcse"] = _mean(values, errors)
    lowest = cube["coverage"].min(GRID, skipna=False)
    found["lowest_coverage"] = lowest
    found["lowest_coverage_mcse"] = (
        cube["coverage_mcse"].where(cube["coverage"] == lowest).max(GRID)
    )
    return found
