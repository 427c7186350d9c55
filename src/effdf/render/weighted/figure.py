"""Where the paper's adjustment helps, and where it harms."""

import numpy as np
import seaborn as sns
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import SymLogNorm
from matplotlib.figure import Figure

from effdf.components import Floats
from effdf.render.style import Drawing
from effdf.study.weighted.accuracy import gain, of_method

HEAVY = {"half": "Half are heavy", "one": "One is heavy"}
DFS = {"equal": "equal df", "light_more": "light have 5ν", "heavy_more": "heavy have 5ν"}
GAP_ABOVE, GAP_BESIDE = 2, 1  # empty cells between the panels
LEFT, PANEL, RIGHT = 1.4, 0.93, 0.95  # inches; five ratios fill two journal columns


def _mosaic(panels: xr.DataArray) -> Floats:
    """Lay out the panels (row, ratio, K, ν) as one array. One heatmap is far quicker than 30."""
    gaps = [(0, 0), (0, 0), (GAP_ABOVE, 0), (0, GAP_BESIDE)]
    padded = np.pad(panels.values, gaps, constant_values=np.nan)
    return np.block([list(row) for row in padded])[:, :-GAP_BESIDE]


def _label(ax: Axes, panels: xr.DataArray) -> None:
    """Name the rows and columns of panels, and write each panel's count above it."""
    rows, columns, height, width = panels.shape
    tops = (height + GAP_ABOVE) * np.arange(rows) + GAP_ABOVE
    lefts = (width + GAP_BESIDE) * np.arange(columns)
    for (row, column), helped in np.ndenumerate((panels > 0).sum(["K", "nu"]).values):
        text = f"helps in {helped} of {height * width}"
        ax.text(float(lefts[column] + width / 2), float(tops[row] - 0.4), text, size=8, ha="center")
    for left, ratio in zip(lefts, panels["ratio"].values, strict=True):
        ax.text(left + width / 2, -0.4, f"Ratio {ratio:g}", size=9.5, ha="center", weight=700)
    for top, (pattern, dfs) in zip(tops, panels["row"].values, strict=True):
        middle, name = top + height / 2, f"{HEAVY[pattern]},\n{DFS[dfs]}"
        ax.text(-4.4, middle, name, size=9, ha="right", va="center")
        ax.text(-2, middle, "K", style="italic", ha="right", va="center")
    for axis, starts, dim, shown in [
        (ax.xaxis, lefts, "nu", np.array([0, 2, 4, 7])),
        (ax.yaxis, tops, "K", np.array([0, 3, 7])),
    ]:
        ticks = (starts[:, None] + shown + 0.5).ravel()
        axis.set_ticks(ticks, np.tile(panels[dim].values[shown], len(starts)))
    ax.tick_params(labelsize=7, length=0, pad=2)
    ax.set_xlabel("ν", style="italic", labelpad=1)


def _draw(weighted: xr.Dataset) -> Figure:
    points = 100 * of_method(gain(weighted), "matched").sortby("K", ascending=False)
    panels = points.stack(row=["pattern", "dfs"]).transpose("row", "ratio", "K", "nu")
    inner = PANEL * panels.sizes["ratio"]
    width = LEFT + inner + RIGHT
    figure = Figure((width, 6.6))
    ax = figure.add_axes((LEFT / width, 0.055, inner / width, 0.91))
    sns.heatmap(
        _mosaic(panels),
        norm=SymLogNorm(1, vmin=-100, vmax=100),
        cmap="RdBu",
        rasterized=True,
        cbar=False,
        xticklabels=False,
        yticklabels=False,
        ax=ax,
    )
    _label(ax, panels)
    bar = figure.add_axes(((LEFT + inner + 0.18) / width, 0.2, 0.14 / width, 0.6))
    label = "Reduction of the absolute bias, in % of the true df"
    figure.colorbar(ax.collections[0], bar, label=label, format="{x:g}", extend="min")
    bar.minorticks_off()
    bar.set_title("helps", size=9)
    bar.set_xlabel("harms", size=9, labelpad=14)
    return figure


def weighted_figure(weighted: xr.Dataset) -> Drawing:
    return Drawing("weighted", lambda: _draw(weighted))
