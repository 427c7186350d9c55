"""The paper's four estimators on the grid of its tables, and their X²."""

from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from effdf.estimators import METHODS
from effdf.study.common.batches import jackknife_error, leave_one_out
from effdf.study.common.criterion import terms
from effdf.study.common.grid import PAPER_METHODS, TABLE_K, TABLE_NU, WIDE_K, WIDE_NU
from effdf.study.labels import labelled

# Table 6 has C = 2.25 where Table 4 has C = 2.24, so both are evaluated.
VARIANTS = {
    **{name: METHODS[name] for name in PAPER_METHODS[:3]},
    "midpoint": replace(METHODS["matched"], label="Midpoint, C = 2.25", constant=2.25),
    "optimal": METHODS["optimal"],
}
GRIDS = {"wide": (WIDE_K, WIDE_NU), "tables": (TABLE_K, TABLE_NU)}
DESCRIPTIONS = {
    "mean_df": "simulated mean of the estimated df; the true df are K ν",
    "mcse": "its Monte Carlo standard error",
    "exact_df": "exact mean of the estimated df",
    "exact_sd": "exact standard deviation of the estimated df",
    "relative_bias": "mean_df / (K ν) − 1",
    "x2": "X² under the relative criterion, from the simulated means",
    "x2_mcse": "its Monte Carlo standard error",
    "x2_exact": "X² from the exact means",
    "variant": "estimator; midpoint is the paper's adjustment with C = 2.25",
    "grid": "wide is this cube's whole grid; tables is the 8 × 8 grid of Tables 2 to 5",
}


def comparison(moments: xr.Dataset, exact: xr.Dataset) -> xr.Dataset:
    """Give each estimator's mean df and X², from the simulated and from the exact means of R."""
    grid = {"K": list(WIDE_K), "nu": list(WIDE_NU)}
    # With independent draws, the grid of the tables is simulated for the first C only.
    moments, exact = moments.isel(C=0, missing_dims="ignore").sel(grid), exact.sel(grid)
    K, nu = np.array(WIDE_K)[:, None], np.array(WIDE_NU)
    masks = [np.isin(K, Ks) & np.isin(nu, nus) for Ks, nus in GRIDS.values()]

    def scaled(R: xr.DataArray) -> Any:
        """The paper's estimators are multiples of R, so means and errors scale alike."""
        values = [METHODS[name].for_equal_components(R.values, K, nu) for name in PAPER_METHODS]
        return ("method", "K", "nu"), np.array(values)

    def x2(R: Any) -> Any:
        parts = [terms(m.for_equal_components(R, K, nu), K * nu) for m in VARIANTS.values()]
        return [[part[mask].sum() for mask in masks] for part in parts]

    simulated = np.array([x2(mean) for mean in leave_one_out(moments)])
    cube = xr.Dataset(
        {
            "mean_df": scaled(moments["mean"]),
            "mcse": scaled(moments["sd"] / float(moments["batch_size"].sum()) ** 0.5),
            "exact_df": scaled(exact["mean"]),
            "exact_sd": scaled(exact["sd"]),
            "x2": (("variant", "grid"), simulated[0]),
            "x2_mcse": (("variant", "grid"), jackknife_error(simulated)),
            "x2_exact": (("variant", "grid"), x2(exact["mean"].values)),
        },
        {"method": list(PAPER_METHODS), **grid, "variant": list(VARIANTS), "grid": list(GRIDS)},
    )
    cube["relative_bias"] = cube["mean_df"] / (cube["K"] * cube["nu"]) - 1
    return labelled(cube, "The four estimators compared", DESCRIPTIONS)
