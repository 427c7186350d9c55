"""The paper's two figures, and three that it lacks."""

from collections.abc import Sequence

import numpy as np
import seaborn as sns
import xarray as xr
from matplotlib.colors import SymLogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from effdf.estimators import METHODS
from effdf.render.style import BLUE, C_OPT, CRITERION_TITLES, K_MAX, NU_MAX, ORANGE, new_figure
from effdf.study.audit import published


def density(cube: xr.Dataset) -> Figure:
    figure = new_figure(3.2, width=5)
    ax = figure.subplots()
    centres, heights = cube["R"].values, cube["density"].values
    sns.histplot(
        x=centres,
        weights=heights,
        bins=len(centres),
        binrange=(1, 2),
        element="step",
        color=BLUE,
        alpha=0.35,
        linewidth=0,
        label=f"{int(cube['draws']):,} draws",
        ax=ax,
    )
    ax.plot(cube["r"], cube["exact_density"], color="black", linewidth=1, label="Closed form")
    mean = f"Mean {float(cube['mean']):.5f} ± {float(cube['mcse']):.5f}"
    ax.axvline(float(cube["mean"]), color=ORANGE, linestyle="--", label=mean)
    ax.set(xlabel="$R = (Z_1^2 + Z_2^2)^2 / (Z_1^4 + Z_2^4)$", ylabel="Density")
    ax.set(xlim=(0.99, 2.01), ylim=(0, 1.05 * heights.max()))
    ax.legend(loc="upper left", bbox_to_anchor=(0.48, 1))
    return figure


def discrepancy(fit: xr.Dataset, bounds: Sequence[Sequence[int]]) -> Figure:
    figure = new_figure(3.6)
    colours = sns.color_palette("viridis", len(bounds) + 1)
    for ax, (criterion, title) in zip(figure.subplots(1, 2), CRITERION_TITLES.items(), strict=True):
        curves = []
        for (K, nu), colour in zip(bounds, colours, strict=False):
            curve = fit.sel(criterion=criterion, K_max=K, nu_max=nu)
            ax.plot(curve["C"], curve["x2"], ".", color=colour, markersize=3)
            curves += ax.plot(curve["C"], curve["x2_fit"], color=colour, label=f"({K}, {nu})")
            look = {"color": ORANGE, "markersize": 3.5, "zorder": 3, "clip_on": False}
            minima = ax.plot(curve["c_opt"], curve["min_x2"], "D", **look)
        ax.set(title=title, xlabel="$C$", ylabel="$X^2$")
        ax.set_ylim(bottom=0)
    handles = [*curves[::-1], *minima]
    labels = [*(str(line.get_label()) for line in curves[::-1]), "Minimum"]
    columns = 1 + len(bounds) // 18
    figure.legend(
        handles, labels, title=f"({K_MAX}, {NU_MAX})", loc="outside right center", ncols=columns
    )
    return figure


def relative_bias(comparison: xr.Dataset) -> Figure:
    figure = new_figure(5.8)
    axes = figure.subplots(2, 2)
    norm = SymLogNorm(0.1, vmin=-100, vmax=100)
    for ax, method in zip(axes.flat, comparison["method"].values, strict=True):
        bias = 100 * comparison["relative_bias"].sel({"method": method}).to_pandas()
        sns.heatmap(bias, norm=norm, cmap="RdBu_r", cbar=False, xticklabels=1, yticklabels=1, ax=ax)
        ax.set(title=METHODS[method].label, xlabel=r"$\nu$", ylabel="$K$")
        ax.tick_params(labelsize=7, labelrotation=0, length=0)
        ax.invert_yaxis()
    label = "Relative bias of the estimated df (%)"
    figure.colorbar(ax.collections[0], ax=axes, label=label, format="{x:g}", shrink=0.7)
    return figure


def optimal_constant(fit: xr.Dataset) -> Figure:
    figure = new_figure(3.3)
    axes = figure.subplots(1, 2)
    inside = fit["c_opt"].values[~fit["at_edge"].values]
    low, high = (inside.min(), inside.max()) if inside.size else fit["C"].values[[0, -1]]
    for ax, (criterion, title) in zip(axes, CRITERION_TITLES.items(), strict=True):
        values = fit["c_opt"].sel(criterion=criterion).to_pandas()
        annotations = {"annot": max(values.shape) <= 10, "fmt": ".2f", "annot_kws": {"size": 7}}
        sns.heatmap(values, vmin=low, vmax=high, cmap="viridis", cbar=False, ax=ax, **annotations)
        for row, column in np.argwhere(values.isna()):
            ax.text(column + 0.5, row + 0.5, "edge", size=7, ha="center", va="center")
        ax.set(title=title, xlabel=NU_MAX, ylabel=K_MAX)
        ax.tick_params(labelsize=8, labelrotation=0, length=0)
        ax.invert_yaxis()
    figure.colorbar(ax.collections[0], ax=axes, label=C_OPT)
    return figure


def exact_growth(growth: xr.Dataset) -> Figure:
    figure = new_figure(3.4, width=5)
    ax = figure.subplots()
    looks = [{"color": BLUE}, {"color": ORANGE, "linestyle": "--"}]
    for criterion, look in zip(CRITERION_TITLES, looks, strict=True):
        curve = growth["c_opt_exact"].sel(criterion=criterion).to_series()
        sns.lineplot(curve, label=f"Exact, {criterion} criterion", ax=ax, **look)
    paper = published.table1().set_index("K_max")["c_opt"].astype(np.float64)
    sns.scatterplot(paper, color="black", s=16, zorder=3, label="Published", ax=ax)
    optimal = METHODS["optimal"].constant
    ax.axhline(optimal, color="grey", linewidth=0.8, linestyle=":", label=f"The paper's {optimal}")
    ax.set(xscale="log", xlabel=f"{K_MAX} = {NU_MAX}", ylabel=C_OPT)
    ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    ax.xaxis.set_major_formatter("{x:g}")
    ax.xaxis.set_minor_formatter(NullFormatter())
    ax.legend(loc="lower right")
    return figure
