"""The coverage of each method in samples from a population."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from effdf.render.style import BLUE, ORANGE, new_figure

SHOWN = ["conventional", "matched", "satterthwaite", "calibrated", "working_model"]
PLANS = {False: ("Plans used for tuning", BLUE, -0.17), True: ("Held-out plans", ORANGE, 0.17)}
COLUMNS = 2


def _panels(cases: pd.DataFrame) -> dict[str, pd.DataFrame]:
    statistic, skewed, symmetric = cases["statistic"], cases["skewed"], cases["interval"] == "t"
    panels = {
        "Means": (statistic == "mean") & ~skewed,
        "Gaps": (statistic == "gap") & ~skewed,
        "Slopes": (statistic == "slope") & ~skewed,
        "Means, gaps and slopes of skewed values": skewed,
        "Shares, symmetric interval": (statistic == "share") & symmetric,
        "Shares, Korn and Graubard's interval": ~symmetric,
    }
    return {title: cases[chosen] for title, chosen in panels.items() if chosen.any()}


def coverage_by_method(cases: pd.DataFrame) -> Figure:
    """A dot for each case, a bar for the median, and the median width on the right."""
    panels = _panels(cases)
    rows = -(-len(panels) // COLUMNS)
    figure = new_figure(2.3 * rows + 0.7, width=8)
    grid = figure.subplots(rows, COLUMNS, sharey=True, squeeze=False).ravel()
    for axes in grid[len(panels) :]:
        axes.remove()
    for axes, (title, panel) in zip(grid, panels.items(), strict=False):
        axes.axvline(95, color="0.4", linewidth=0.8, linestyle="--")
        for place, method in enumerate(SHOWN):
            own = panel[panel["method"] == method]
            for held_out, part in own.groupby("held_out"):
                label, colour, offset = PLANS[bool(held_out)]
                y = place + offset + np.linspace(-0.08, 0.08, len(part))
                style = {"color": colour, "label": label if place == 0 else None}
                axes.plot(part["coverage"], y, ".", markersize=3.5, alpha=0.55, **style)
                axes.plot(
                    part["coverage"].median(),
                    place + offset,
                    "|",
                    color="black",
                    markersize=9,
                    markeredgewidth=1.5,
                )
            width = f"{own['width'].median():.2f}"
            axes.text(1.02, place, width, va="center", transform=axes.get_yaxis_transform())
        axes.text(1.02, 1, "Width", va="bottom", transform=axes.transAxes)
        axes.set_title(title, loc="left")
        axes.set(xlim=(min(75, panel["coverage"].min() - 1), 100.5), ylim=(len(SHOWN) - 0.5, -0.5))
        axes.set_yticks(range(len(SHOWN)), SHOWN)
    figure.supxlabel("Coverage of the nominal 95% interval, in %", fontsize="medium")
    figure.legend(
        *grid[0].get_legend_handles_labels(), loc="outside upper center", ncols=2, markerscale=3
    )
    return figure
