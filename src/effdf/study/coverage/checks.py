"""Tests of the coverage study against the exact values."""

from typing import Any

import pandas as pd
import xarray as xr

from effdf.study.common.checks import bernstein, check_exact_coverage, evidence


def check_coverage(coverage: xr.Dataset) -> dict[str, Any]:
    """Compare the mean df with the exact ones, for each method whose largest df are known."""
    count = int(coverage["max_df"].count())
    tolerance = bernstein(
        coverage["mean_df_mcse"], coverage["max_df"], coverage["replicates"], count
    )
    name = "mean df in each scenario"
    return evidence(name, count, coverage["mean_df"], coverage["exact_df"], tolerance)


def checked_coverage(coverage: xr.Dataset) -> dict[str, Any]:
    """Give the cube of the coverage study, and a table of its checks."""
    pairs = check_exact_coverage(coverage, "coverage with two components")
    return {"coverage": coverage, "checks": pd.DataFrame([check_coverage(coverage), pairs])}
