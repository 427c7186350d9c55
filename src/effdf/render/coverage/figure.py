"""Coverage of the 95% interval in each scenario, and what it costs in width."""

from collections.abc import Collection
from itertools import cycle
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from effdf.render.style import BLUE, COLOURS, GREEN, ORANGE, Drawing, new_figure
from effdf.study.coverage.own import with_own

# The three methods that the manual advises on stand out.
LEADING: dict[str, dict[str, Any]] = {
    "satterthwaite": {"color": BLUE, "marker": "o", "ms": 7.5, "mec": "white", "mew": 0.5},
    "matched": {"color": ORANGE, "marker": "D", "ms": 4.7, "mec": "white", "mew": 0.5},
    "calibrated": {"color": GREEN, "marker": "s", "ms": 4.7, "mec": "white", "mew": 0.5},
}


def _looks(methods: list[str], own: Collection[str]) -> dict[str, dict[str, Any]]:
    light = zip(cycle([COLOURS[1], COLOURS[4], "0.2", COLOURS[5]]), cycle("1+x2"))
    hollow = zip(cycle(["black", "#7b3294", "#b2182b"]), cycle("^v<>phP*"))
    looks = {name: {**look, "zorder": 4} for name, look in LEADING.items()}
    for name in (name for name in methods if name not in LEADING):
        colour, marker = next(hollow if name in own else light)
        size, layer = (7, 5) if name in own else (4.5, 3)
        looks[name] = {"color": colour, "marker": marker, "ms": size, "zorder": layer}
        looks[name] |= {"mfc": "none", "mew": 0.8}
    return looks


def _draw(coverage: xr.Dataset, own: Collection[str]) -> Figure:
    """`own` names the methods that are the user's."""
    coverage = coverage.sortby(coverage["coverage"].sel({"method": "matched"}))
    percent = 100 * coverage["coverage"].dropna("method", how="all").to_pandas()
    width, rows = coverage["width"].to_pandas(), np.arange(len(percent))
    looks = _looks(list(percent.columns), own)
    columns = 4 if max(map(len, looks)) <= 20 else 2
    figure = new_figure(1.2 + 0.2 * (len(rows) + len(looks) / columns))
    ax, side = figure.subplots(1, 2, sharey=True, width_ratios=[3, 1])
    for panel, values, target in [(ax, percent, 95), (side, width, 1)]:
        panel.axvline(target, color="black", linewidth=0.8)
        panel.grid(axis="y", color="0.92")
        ends = values[list(LEADING)].agg(["min", "max"], axis=1)
        panel.hlines(rows, ends["min"], ends["max"], color="0.65", linewidth=1.5)
    marks = [ax.plot(percent[name], rows, ls="", **look)[0] for name, look in looks.items()]
    for name in (name for name in looks if name in LEADING or name in own):
        side.plot(width[name], rows, ls="", **looks[name])
    ax.set_yticks(rows, [f"{name:.60}" for name in percent.index], parse_math=False)
    ax.set(xlabel="Coverage of the 95% interval (%)", ylim=(-0.7, len(rows) - 0.3))
    ax.set_title("← too short", loc="left")
    ax.set_title("too long →", loc="right")
    side.set(xlabel="Relative width")
    side.margins(x=0.08)
    side.tick_params(left=False)
    legend = figure.legend(
        marks, ["."] * len(marks), loc="outside upper center", ncols=columns, handletextpad=0.1
    )
    # Set afterwards, as Matplotlib reads a leading underscore and dollar signs as markup.
    for text, name in zip(legend.get_texts(), looks, strict=True):
        text.set(text=f"{name:.40}", parse_math=False)
    return figure


def coverage_figure(coverage: xr.Dataset, own: xr.Dataset | None = None) -> Drawing:
    theirs = [] if own is None else own["method"].values.tolist()
    return Drawing("coverage", lambda: _draw(with_own(coverage, own), theirs))
