"""Coverage of the 95% interval in each scenario, and how often the note appears."""

from itertools import cycle

import numpy as np
import pandas as pd
import seaborn as sns
import xarray as xr
from matplotlib.figure import Figure

from effdf.render.style import BLUE, COLOURS, ORANGE, new_figure


def coverage_figure(coverage: xr.Dataset) -> Figure:
    coverage = coverage.sortby(coverage["coverage"].sel({"method": "matched"}))
    percent: pd.DataFrame = 100 * coverage["coverage"].to_pandas()
    rows = np.arange(len(percent))
    figure = new_figure(1.4 + 0.2 * len(rows))
    ax, side = figure.subplots(1, 2, sharey=True, width_ratios=[4, 1])
    ax.axvline(95, color="black", linewidth=0.8)
    ax.hlines(rows, percent["satterthwaite"], percent["matched"], color="0.65", linewidth=1.5)
    # The classical method and the default stand out; the other methods are drawn lightly.
    looks = {
        "satterthwaite": {"color": BLUE, "marker": "o", "s": 60, "zorder": 4},
        "matched": {"color": ORANGE, "marker": "D", "s": 22, "zorder": 5},
    }
    light = zip(cycle([COLOURS[2], COLOURS[4], "0.2", COLOURS[5]]), cycle("1+x2"))
    others = percent.dropna(axis=1, how="all").columns.drop(list(looks))
    for method, (colour, marker) in zip(others, light, strict=False):
        looks[method] = {"color": colour, "marker": marker, "s": 20, "linewidth": 0.8, "zorder": 3}
    for method, look in looks.items():
        x = percent[method].to_numpy()
        sns.scatterplot(x=x, y=rows, label=method, legend=False, ax=ax, **look)
    ax.set_yticks(rows, [f"{name:.60}" for name in percent.index], parse_math=False)
    ax.set(xlabel="Coverage of the 95% interval (%)", ylim=(-0.7, len(rows) - 0.3))
    ax.set_title("← too short", loc="left")
    ax.set_title("too long →", loc="right")
    ax.grid(axis="y", color="0.92")
    side.barh(
        rows, 100 * coverage["note_rate"].sel({"method": "matched"}), height=0.6, color="0.45"
    )
    side.set(xlabel="Note shown (%)", xlim=(0, 100))
    side.tick_params(left=False)
    figure.legend(loc="outside upper center", ncols=6, columnspacing=1, handletextpad=0.1)
    return figure
