"""The test of the weighted study against the exact values."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from effdf.study.common.checks import QUADRATURE_ERROR, evidence, normal_limit


def check_weighted(cube: xr.Dataset) -> dict[str, Any]:
    """Compare each simulated mean df with the exact one, by the larger of its two errors."""
    count = cube["exact_df"].size
    true_variance = cube["exact_sd"] ** 2 + QUADRATURE_ERROR * cube["exact_df"] ** 2
    error = np.maximum(cube["mcse"], np.sqrt(true_variance / cube["replicates"]))
    name = "mean df in each cell of the weighted designs"
    return evidence(name, count, cube["mean_df"], cube["exact_df"], normal_limit(count) * error)


def checked_weighted(simulated: xr.Dataset, exact: xr.Dataset) -> dict[str, Any]:
    """Join the simulated and the exact weighted means, and check that they agree."""
    cube = xr.merge([exact, simulated], join="exact", compat="identical")
    cube.attrs = {"description": "The four estimators under unequal weights"}
    return {"weighted": cube, "checks": pd.DataFrame([check_weighted(cube)])}
