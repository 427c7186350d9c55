"""What the adjustment gains in bias and pays in spread, with equal components."""

import pandas as pd
import seaborn as sns
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from effdf.estimators import METHODS
from effdf.render.style import BLUE, ORANGE, WIDTH
from effdf.render.table import Cells, ResultTable, number
from effdf.study.common.grid import TABLE_K, TABLE_NU

MEASURES = {"bias": "Bias", "sd": "SD", "rmse": "RMSE"}
SHOWN_K = (2, 10, 40, 160)
SHOWN_NU = {1: "-", 5: "--", 30: ":"}  # with the style of each one's lines
DRAWN = {"satterthwaite": BLUE, "matched": ORANGE}


def _data(comparison: xr.Dataset) -> pd.DataFrame:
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
    data, methods = _data(comparison), comparison["method"].values.tolist()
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


def spread_figure(comparison: xr.Dataset) -> Figure:
    data = _data(comparison)
    percent = 100 * abs(data[list(MEASURES)]).div(data["true_df"], axis="index")
    figure = Figure((WIDTH, 3.2))
    margins = {"left": 0.075, "right": 0.99, "bottom": 0.14, "top": 0.8, "wspace": 0.08}
    axes = figure.subplots(1, 3, sharex=True, sharey=True, gridspec_kw=margins)
    titles = ["Absolute bias", "Standard deviation", "Both together: RMSE"]
    for ax, measure, title in zip(axes, MEASURES, titles, strict=True):
        for nu, line in SHOWN_NU.items():
            shown = percent.xs(nu, level="nu").loc[list(DRAWN)].reset_index()
            look = {"palette": DRAWN, "linestyle": line, "legend": False, "estimator": None}
            sns.lineplot(shown, x="K", y=measure, hue="method", ax=ax, **look)
        ax.set(xlabel="$K$", ylabel="% of the true df")
        ax.set_title(title, y=1)
        ax.grid(axis="y", color="0.92")
    ax.set(xscale="log", ylim=(0, None))
    ax.set_xticks(SHOWN_K, map(str, SHOWN_K))
    ax.minorticks_off()
    keys = [Line2D([], [], color=c, lw=3, label=METHODS[name].label) for name, c in DRAWN.items()]
    keys += [
        Line2D([], [], color="0.2", ls=ls, label=rf"$\nu$ = {n}") for n, ls in SHOWN_NU.items()
    ]
    figure.legend(handles=keys, loc="upper center", ncols=len(keys))
    return figure
