"""Figures on the method `calibrated`: the fit of its constant, and a map of worst coverage."""

import xarray as xr
from matplotlib.colors import BoundaryNorm
from matplotlib.figure import Figure

from effdf.render.style import COLOURS, Drawing, new_figure

BANDS = (82, 86, 90, 92, 93, 94, 94.5, 95)  # of coverage, in %


def fit_figure(cube: xr.Dataset) -> Figure:
    figure = new_figure(3.0)
    ax = figure.subplots()
    for (kind, label), colour in zip(cube["kind_label"].to_series().items(), COLOURS, strict=False):
        error = 100 * cube["worst_error"].sel(kind=kind)
        ax.plot(cube["constant"], error, color=colour)
        ax.text(1.02, float(error[-1]), label, va="center", transform=ax.get_yaxis_transform())
    for name, style in [("fitted", ":"), ("library", "--")]:
        c = float(cube[f"{name}_constant"])
        ax.axvline(c, color="0.3", linestyle=style, linewidth=0.8)
        ax.text(c, 1.02, f"{name}, {c:.2f}", ha="center", transform=ax.get_xaxis_transform())
    ax.margins(x=0)
    ax.set(xlabel="Constant $c$", ylabel="Worst error of coverage (points)", ylim=(0, None))
    return figure


def map_figure(cube: xr.Dataset) -> Figure:
    lowest = 100 * cube["exact_coverage"].sel(level=0.95).min("share")
    methods, dfs = lowest["method"].values, [f"{nu:g}" for nu in lowest["nu1"].values]
    rows = -(-len(methods) // 3)
    figure = new_figure(0.5 + 2.15 * rows)
    panels = figure.subplots(rows, 3, sharex=True, sharey=True).ravel()
    norm = BoundaryNorm(BANDS, 256)
    for ax, name in zip(panels, methods, strict=False):
        values = lowest.sel({"method": name})
        image = ax.imshow(values, origin="lower", cmap="magma", norm=norm)
        ax.set_title(f"{name}: {float(values.min()):.1f} at worst")
        ax.set_xticks(range(len(dfs)), dfs, rotation=90)
        ax.set_yticks(range(len(dfs)), dfs)
        ax.tick_params(length=2)
    for ax in panels[len(methods) :]:
        ax.set_axis_off()
    figure.supxlabel(r"$\nu_2$")
    figure.supylabel(r"$\nu_1$")
    label = "Lowest coverage of the 95% interval over all shares (%)"
    figure.colorbar(image, ax=panels, label=label, format="%g", aspect=30)
    return figure


def calibration_figures(calibration: xr.Dataset) -> list[Drawing]:
    return [
        Drawing("calibration_fit", lambda: fit_figure(calibration)),
        Drawing("calibration_map", lambda: map_figure(calibration)),
    ]
