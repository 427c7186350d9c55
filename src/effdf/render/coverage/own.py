"""Tables on users' estimators over the grid of the paper's Tables 2 to 5."""

import xarray as xr

from effdf.render.table import Cells, ResultTable, number, with_error


def own_mean_table(grid: xr.Dataset) -> ResultTable:
    data = grid[["mean_df", "mean_df_mcse"]].to_dataframe(["method", "K", "nu"]).reset_index()
    own = grid.isel({"method": grid["own"].values})
    rows = [
        ["" if i else str(name), str(K), *(number(df, 2) for df in means[i])]
        for name, means in zip(own["method"].values, own["mean_df"].values, strict=True)
        for i, K in enumerate(own["K"].values)
    ]
    caption = (
        "For K equal components of ν df each, whose sum has K ν df. The CSV file adds the Monte "
        "Carlo standard errors, and the built-in methods on the same draws."
    )
    header = ["Estimator", "K", *(f"ν = {nu}" for nu in own["nu"].values)]
    return ResultTable(
        "own_mean_df", "Mean df of your estimators", caption, data, Cells(header, rows)
    )


def _x2(value: float, error: float) -> str:
    """An estimator that ignores the data has no error to show."""
    return with_error(value, error, 4) if error else number(value, 4)


def own_x2_table(grid: xr.Dataset) -> ResultTable:
    data = grid[["own", "x2", "x2_mcse"]].to_dataframe().sort_values("x2", kind="stable")
    rows = [
        [str(row.Index), "yours" if row.own else "built in", _x2(row.x2, row.x2_mcse)]
        for row in data.itertuples()
    ]
    caption = (
        "The sum over the paper's 8 × 8 grid of (mean df / (K ν) − 1)², smallest first. It "
        "measures the bias of the df, and says nothing of coverage."
    )
    cells = Cells(["Estimator", "Source", "X²"], rows, labels=2)
    return ResultTable("own_x2", "X² of your estimators", caption, data.reset_index(), cells)


def own_tables(own_grid: xr.Dataset) -> list[ResultTable]:
    return [own_mean_table(own_grid), own_x2_table(own_grid)]
