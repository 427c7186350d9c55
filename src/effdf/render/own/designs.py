"""The table and the figure that rank the methods in users' designs."""

import numpy as np
import pandas as pd
import seaborn as sns
import xarray as xr
from matplotlib.figure import Figure

from effdf.estimators import METHODS
from effdf.render.style import Drawing, new_figure
from effdf.render.table import Cells, ResultTable, number, with_error
from effdf.study.designs.ranking import ranking

IN_PERCENT = {
    "relative_bias": "Bias",
    "relative_sd": "SD",
    "relative_rmse": "RMSE",
    "coverage": "Coverage, mean",
    "lowest_coverage": "Coverage, lowest",
}
# Each panel's label, and the value that is best.
PANELS = {
    "bias": ("Bias (% of true df)", 0),
    "rmse": ("RMSE (% of true df)", 0),
    "coverage": ("Coverage (%)", 95),
}


def _ranked(designs: xr.Dataset) -> pd.DataFrame:
    """Make a row for each design and method. The designs keep the order of the settings."""
    frame = ranking(designs).to_dataframe(["design", "method"]).reset_index()
    parts = frame.groupby("design", sort=False)
    ranked = pd.concat(part.sort_values("rank", kind="stable") for _, part in parts)
    return ranked.astype({"rank": "Int64"})


def designs_table(designs: xr.Dataset) -> ResultTable:
    data = _ranked(designs)
    rows = []
    for row in data.dropna(subset="rank").to_dict("records"):
        x2 = with_error(row["x2"], row["x2_mcse"], 3)
        shares = (with_error(100 * row[x], 100 * row[f"{x}_mcse"], 2) for x in IN_PERCENT)
        rows.append([row["design"], row["method"], number(row["rank"], 0), x2, *shares])
    caption = (
        "The rank is by X², the sum of (mean df / true df − 1)² over the 64 cells of Tables 2 to "
        "5. Bias, SD and RMSE are those of the estimated df, in % of the true df, and averaged "
        "over the cells. Coverage is that of the 95% interval, in %. Each ± is one Monte Carlo "
        "standard error. All methods get the same draws, so equal ones tie. A method that does "
        "not apply in every cell is left out; the cube own_designs has every cell."
    )
    cells = Cells(["Design", "Method", "Rank", "X²", *IN_PERCENT.values()], rows, labels=2)
    return ResultTable("own_designs", "The methods in your designs", caption, data, cells)


def designs_figure(designs: xr.Dataset) -> Figure:
    ranked = _ranked(designs).dropna(subset="rank").groupby("design", sort=False)
    true_df = designs["true_df"]
    shares = {"bias": designs["mean_df"] / true_df - 1, "rmse": designs["rmse"] / true_df}
    percent = 100 * xr.Dataset(shares | {"coverage": designs["coverage"]})
    percent = percent.where(np.isfinite(percent))  # a user's df may be infinite
    heights = [1 + 0.3 * len(part) for _, part in ranked]
    figure = new_figure(sum(heights))
    grid = figure.subplots(len(heights), len(PANELS), height_ratios=heights, squeeze=False)
    for axes, (design, part) in zip(grid, ranked, strict=True):
        methods = part["method"].tolist()
        cells = percent.sel({"design": design, "method": methods}).to_dataframe().reset_index()
        # Each ν has a line of its own within a method's row.
        place = cells["nu"].rank(method="dense") / (designs.sizes["nu"] + 1) - 0.5
        cells["row"] = cells["method"].map(methods.index) + 0.7 * place
        cells["ν"] = cells["nu"].astype(str)
        for ax, (name, (label, best)) in zip(axes, PANELS.items(), strict=True):
            ax.axvline(best, color="0.5", linewidth=0.8, zorder=0)
            look = {"palette": "viridis", "s": 7, "linewidth": 0, "legend": ax is grid[0, -1]}
            sns.scatterplot(cells, x=name, y="row", hue="ν", ax=ax, **look)
            means = cells.groupby("method")[name].mean()[methods]
            ax.plot(means, range(len(methods)), "|", color="black", markersize=14)
            ax.set(xlabel=label, ylabel="", ylim=(len(methods) - 0.5, -0.5), yticks=[])
        labels = [f"{rank}. {name:.30}" for rank, name in zip(part["rank"], methods, strict=True)]
        axes[0].set_yticks(range(len(methods)), labels, parse_math=False)
        for text, name in zip(axes[0].get_yticklabels(), methods, strict=True):
            text.set_weight("normal" if name in METHODS else "bold")
        axes[0].set_title(f"{design:.50}", loc="left", weight="bold", parse_math=False)
    sns.move_legend(grid[0, -1], "upper left", bbox_to_anchor=(1, 1), markerscale=2)
    return figure


def table_and_figure(designs: xr.Dataset) -> dict[str, ResultTable | Drawing]:
    figure = Drawing("own_designs", lambda: designs_figure(designs))
    return {"tables": designs_table(designs), "figures": figure}
