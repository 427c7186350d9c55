"""The size of an estimator's error, from its bias and its spread."""

import xarray as xr


def rmse(mean_df: xr.DataArray, sd: xr.DataArray, true_df: xr.DataArray) -> xr.DataArray:
    """Give the root mean squared error of the estimated df."""
    return ((mean_df - true_df) ** 2 + sd**2) ** 0.5
