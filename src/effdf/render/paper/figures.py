"""The paper's two figures, and four that it lacks.

Where the content is fixed, so are the margins: finding them would take a third of the time.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import seaborn as sns
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import SymLogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from effdf.estimators import METHODS
from effdf.render.paper.discrepancy_figure import discrepancy_figure
from effdf.render.paper.spread_figure import spread_figure
from effdf.render.style import (
    BLUE,
    C_OPT,
    CRITERION_TITLES,
    K_MAX,
    NU_MAX,
    ORANGE,
    WIDTH,
    Drawing,
)
from effdf.study.audit import published


def _heatmap(ax: Axes, values: xr.DataArray, size: int, **look: Any) -> None:
    """With the first row at the bottom, and at most 20 labels on each side."""
    sns.heatmap(values.values, cbar=False, xticklabels=False, yticklabels=False, ax=ax, **look)
    for axis, dim in zip((ax.yaxis, ax.xaxis), values.dims, strict=True):
        shown = np.arange(values.sizes[dim])[:: 1 + values.sizes[dim] // 21]
        axis.set_ticks(shown + 0.5, values[dim].values[shown])
    ax.tick_params(labelsize=size, length=0)
    ax.invert_yaxis()


def density_figure(cube: xr.Dataset) -> Figure:
    figure = Figure((5, 3.2))
    ax = figure.add_axes((0.1, 0.16, 0.88, 0.82))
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


def relative_bias(comparison: xr.Dataset) -> Figure:
    figure = Figure((WIDTH, 5.8))
    margins = {"left": 0.07, "right": 0.87, "bottom": 0.07, "top": 0.955, "hspace": 0.27}
    axes = figure.subplots(2, 2, gridspec_kw=margins)
    norm = SymLogNorm(0.1, vmin=-100, vmax=100)
    for ax, method in zip(axes.flat, comparison["method"].values, strict=True):
        bias = 100 * comparison["relative_bias"].sel({"method": method})
        _heatmap(ax, bias, 7, norm=norm, cmap="RdBu_r")
        ax.set(xlabel=r"$\nu$", ylabel="$K$")
        ax.set_title(METHODS[method].label, y=1)
    label, bar = "Relative bias of the estimated df (%)", figure.add_axes((0.89, 0.2, 0.02, 0.62))
    figure.colorbar(ax.collections[0], bar, label=label, format="{x:g}").minorticks_off()
    return figure


def optimal_constant(fit: xr.Dataset) -> Figure:
    figure = Figure((WIDTH, 3.3))
    margins = {"left": 0.08, "right": 0.88, "bottom": 0.13, "top": 0.92, "wspace": 0.22}
    axes = figure.subplots(1, 2, gridspec_kw=margins)
    inside = fit["c_opt"].values[fit["c_opt"].notnull().values]
    low, high = (inside.min(), inside.max()) if inside.size else fit["C"].values[[0, -1]]
    for ax, (criterion, title) in zip(axes, CRITERION_TITLES.items(), strict=True):
        values = fit["c_opt"].sel(criterion=criterion)
        annotations = {"annot": max(values.shape) <= 10, "fmt": ".2f", "annot_kws": {"size": 7}}
        size = 8 if max(values.shape) <= 10 else 6
        _heatmap(ax, values, size, vmin=low, vmax=high, cmap="viridis", **annotations)
        for row, column in np.argwhere(np.isnan(values.values)):
            word = "edge" if fit["at_edge"].sel(criterion=criterion)[row, column] else "none"
            ax.text(column + 0.5, row + 0.5, word, size=7, ha="center", va="center")
        ax.set(xlabel=NU_MAX, ylabel=K_MAX)
        ax.set_title(title, y=1)
    figure.colorbar(ax.collections[0], figure.add_axes((0.895, 0.13, 0.018, 0.79)), label=C_OPT)
    return figure


def exact_growth(growth: xr.Dataset) -> Figure:
    figure = Figure((5, 3.4))
    ax = figure.add_axes((0.12, 0.14, 0.85, 0.84))
    looks = [{"color": BLUE}, {"color": ORANGE, "linestyle": "--"}]
    for criterion, look in zip(CRITERION_TITLES, looks, strict=True):
        curve = growth["c_opt_exact"].sel(criterion=criterion).to_series()
        sns.lineplot(curve, label=f"Exact, {criterion} criterion", errorbar=None, ax=ax, **look)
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


def paper_figures(
    density: xr.Dataset,
    fit: xr.Dataset,
    comparison: xr.Dataset,
    growth: xr.Dataset,
    bounds: Sequence[Sequence[int]],
) -> list[Drawing]:
    return [
        Drawing("figure1_density", lambda: density_figure(density)),
        Drawing("figure2_discrepancy", lambda: discrepancy_figure(fit, bounds)),
        Drawing("relative_bias", lambda: relative_bias(comparison)),
        Drawing("optimal_constant", lambda: optimal_constant(fit)),
        Drawing("exact_growth", lambda: exact_growth(growth)),
        Drawing("spread", lambda: spread_figure(comparison)),
    ]
