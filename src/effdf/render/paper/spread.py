"""What the adjustment gains in bias and pays in spread, with equal components."""

import pandas as pd
import xarray as xr

from effdf.render.table import Cells, ResultTable, number
from effdf.study.common.grid import TABLE_K, TABLE_NU

MEASURES = {"bias": "Bias", "sd": "SD", "rmse": "RMSE"}
SHOWN_K = (2, 10, 40, 160)
SHOWN_NU = (1, 5, 30)


def spread_data(comparison: xr.Dataset) -> pd.DataFrame:
    cells = comparison.sel(K=list(TABLE_K), nu=list(TABLE_NU))
    columns = {"true_df": cells["K"] * cells["nu"], **{m: cells[f"exact_{m}"] for m in MEASURES}}
    return xr.Dataset(columns).to_dataframe(["method", "K", "nu"])


def _finding(data: pd.DataFrame) -> str:
    classical, adjusted = data.loc["satterthwaite"], data.loc["matched"]
    before, after = ((abs(part["bias"]) / part["true_df"]).max() for part in (classical, adjusted))
    ratio = adjusted / classical
    return (
        f"With equal components, the paper's adjustment takes the largest bias from {before:.0%} "
        f"to {after:.0%}. It multiplies the standard deviation by up to {ratio['sd'].max():.1f}, "
        f"and lowers the root mean squared error in {(ratio['rmse'] < 1).sum()} of {len(ratio)} "
        "cells."
    )


def spread_table(comparison: xr.Dataset) -> ResultTable:
    data, methods = spread_data(comparison), comparison["method"].values.tolist()
    rows = []
    for K in SHOWN_K:
        for method in methods:
            values = data.loc[[(method, K, nu) for nu in SHOWN_NU], list(MEASURES)].to_numpy()
            label = str(K) if method == methods[0] else ""
            rows.append([label, method, *(number(value, 2) for value in values.flat)])
    header = ["K", "Estimator", *(f"ν = {nu}, {m}" for nu in SHOWN_NU for m in MEASURES.values())]
    caption = (
        "The exact bias, standard deviation (SD) and root mean squared error (RMSE) of the "
        "estimated df, for K equal components of ν df each. The true df are K × ν. The CSV file "
        "has every cell of Tables 2 to 5."
    )
    cells, title = Cells(header, rows, labels=2), "The bias and the spread of each estimator"
    return ResultTable("spread", title, caption, data.reset_index(), cells, finding=_finding(data))
