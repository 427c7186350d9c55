"""The table of the weighted designs."""

from typing import Any

import pandas as pd
import xarray as xr

from effdf.render.table import Cells, ResultTable, number, with_error
from effdf.study.weighted.accuracy import FAR_OFF, of_method, x2, x2_error
from effdf.study.weighted.designs import GRID

ROWS = ["pattern", "dfs", "ratio"]
HEAVY = {"half": "Half", "one": "One"}
MORE_DF = {"equal": "Neither", "light_more": "Light", "heavy_more": "Heavy"}


def _data(compared: xr.Dataset, x2_by_method: xr.DataArray) -> pd.DataFrame:
    columns = {f"x2_{m}": of_method(x2_by_method, m) for m in x2_by_method["method"].values}
    for method in compared["method"].values[1:]:
        columns[f"nearer_{method}"] = of_method(compared["nearer_exact"], method)
    columns |= {
        "c_opt": compared["c_opt_exact"],
        "min_x2": compared["min_x2_exact"],
        "far_off": compared["far_off_exact"],
        "far_off_note_rate": compared["far_off_note_rate"],
    }
    for method in compared["method"].values:
        columns[f"rmse_{method}"] = of_method(compared["rmse_exact"], method)
    for method in compared["method"].values[1:]:
        columns[f"lower_rmse_{method}"] = of_method(compared["lower_rmse_exact"], method)
    return xr.Dataset(columns).to_dataframe(ROWS).reset_index()


def _for_a_fair_comparison(weighted: xr.Dataset, own: xr.Dataset) -> pd.DataFrame:
    """Give the error of each user's X², and the built-in methods' X² from the same draws."""
    errors = x2_error(own["mean_df"], own["mcse"], weighted["true_df"])
    ours = x2(weighted["mean_df"], weighted["true_df"])
    columns = {f"mcse_x2_{m}": of_method(errors, m) for m in errors["method"].values}
    columns |= {f"simulated_x2_{m}": of_method(ours, m) for m in ours["method"].values}
    return xr.Dataset(columns).to_dataframe(ROWS).reset_index()


def _x2_shown(row: dict[Any, Any], method: str) -> str:
    value, error = row[f"x2_{method}"], row.get(f"mcse_x2_{method}")
    return number(value, 3) if error is None else with_error(value, error, 3)


def _finding(data: pd.DataFrame, cells: int) -> str:
    unequal = data[data["ratio"] > 1]
    if unequal.empty:
        return ""
    nearer = unequal.groupby("pattern")["nearer_matched"].mean() / cells
    return (
        "With unequal weights, the adjusted mean is nearer the true df than Satterthwaite's in "
        f"{nearer['half']:.0%} of the cells if half of the components weigh more, and in "
        f"{nearer['one']:.0%} if only one does. The paper simulates only equal weights, so "
        "these designs are ours, and not the author's."
    )


def weighted_table(
    weighted: xr.Dataset, compared: xr.Dataset, own: xr.Dataset | None = None
) -> ResultTable:
    """One row for each design. A user's estimators each add a column of X²."""
    x2_by_method, cells = compared["x2_exact"], weighted[GRID[0]].size * weighted[GRID[1]].size
    caption = (
        "These designs are ours, and not the author's. Half of the components, or one, are heavy: "
        "they have the weight Ratio, and the others 1. Those named under More df have 5ν df, and "
        "the others ν. Each method's column has its exact X² over the "
        f"{cells} cells of Tables 2 to 5, and C_opt is "
        "the constant that makes it smallest. Nearer counts the cells in which the mean of matched "
        "is nearer the true df than Satterthwaite's, and Far off those in which it is over "
        f"{FAR_OFF:.0%} too high. Note is the percentage of the samples of those last cells whose "
        "result warns of a short interval. RMSE is the exact root mean squared error in % of the "
        "true df, as a quadratic mean over the cells, and Lower counts the cells in which that of "
        "matched is below Satterthwaite's."
    )
    if own is not None:
        theirs = x2(own["mean_df"], weighted["true_df"])
        x2_by_method = xr.concat([x2_by_method, theirs], "method")
        caption += (
            " The X² of your estimators are simulated, and each ± is a bound on the standard "
            "error. Take a difference of less than twice that for a tie. The CSV file also has "
            "the X² of the built-in methods from the same draws."
        )
    data, methods = _data(compared, x2_by_method), x2_by_method["method"].values.tolist()
    if own is not None:
        data = data.merge(_for_a_fair_comparison(weighted, own), on=ROWS)
    rows = []
    for (pattern, dfs), designs in data.groupby(["pattern", "dfs"], sort=False):
        labels = [HEAVY[pattern], MORE_DF[dfs]]
        for row in designs.to_dict("records"):
            rows.append(
                [
                    *labels,
                    f"{row['ratio']:g}",
                    *(_x2_shown(row, method) for method in methods),
                    number(row["c_opt"], 2),
                    str(row["nearer_matched"]),
                    str(row["far_off"]),
                    number(100 * row["far_off_note_rate"], 0),
                    number(100 * row["rmse_satterthwaite"], 0),
                    number(100 * row["rmse_matched"], 0),
                    str(row["lower_rmse_matched"]),
                ]
            )
            labels = ["", ""]
    header = ["Heavy", "More df", "Ratio", *methods, "C_opt", "Nearer", "Far off", "Note"]
    header += ["RMSE, satterthwaite", "RMSE, matched", "Lower"]
    title = "The estimators under unequal weights"
    shown = Cells(header, rows, labels=2)
    return ResultTable("weighted", title, caption, data, shown, finding=_finding(data, cells))
