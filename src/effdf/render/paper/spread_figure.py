"""The figure of what the adjustment gains in bias and pays in spread."""

import seaborn as sns
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from effdf.estimators import METHODS
from effdf.render.paper.spread import MEASURES, SHOWN_K, spread_data
from effdf.render.style import BLUE, ORANGE, WIDTH

LINES = {1: "-", 9: "--"}  # the values of ν in the figure
DRAWN = {"satterthwaite": BLUE, "matched": ORANGE}


def spread_figure(comparison: xr.Dataset) -> Figure:
    data = spread_data(comparison)
    percent = 100 * abs(data[list(MEASURES)]).div(data["true_df"], axis="index")
    figure = Figure((WIDTH, 3.2))
    margins = {"left": 0.075, "right": 0.99, "bottom": 0.14, "top": 0.8, "wspace": 0.08}
    axes = figure.subplots(1, 3, sharex=True, sharey=True, gridspec_kw=margins)
    titles = ["Absolute bias", "Standard deviation", "Both together: RMSE"]
    for ax, measure, title in zip(axes, MEASURES, titles, strict=True):
        for nu, line in LINES.items():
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
    keys += [Line2D([], [], color="0.2", ls=ls, label=rf"$\nu$ = {n}") for n, ls in LINES.items()]
    figure.legend(handles=keys, loc="upper center", ncols=len(keys))
    return figure
