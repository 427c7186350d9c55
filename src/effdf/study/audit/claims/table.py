"""The table of the claims, claims.csv."""

import pandas as pd
import xarray as xr

from effdf.estimators import METHODS
from effdf.study.audit.claims import criterion, equal, formula, unequal


def claims(comparison: xr.Dataset, growth: xr.Dataset, weighted: xr.Dataset) -> pd.DataFrame:
    """Judge each claim: first those of the paper's title, on unequal weights."""
    recommended = METHODS["matched"]
    rows = [
        unequal.arbitrary_weights(weighted),
        unequal.better_than_vd2025(comparison, weighted),
        unequal.weighted_mean_df(weighted),
        equal.satterthwaite_low(comparison, weighted),
        equal.adjustment_helps(comparison),
        equal.matched_at_minimum(comparison),
        equal.optimal_best(comparison),
        equal.optimal_at_one_df(comparison),
        equal.optimal_at_two(comparison),
        equal.constant_settles(growth),
        formula.scale_free(METHODS["satterthwaite"], recommended),
        formula.large_nu(recommended),
        formula.large_K(METHODS["vd2025"]),  # equation 1, of which section 4 says it
        formula.consistent(recommended),
        criterion.printed_criterion(comparison, growth),
    ]
    return pd.DataFrame(rows)
