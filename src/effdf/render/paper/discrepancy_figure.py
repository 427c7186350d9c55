"""Figure 2, for any cube that `fit_constant` made."""

import seaborn as sns
import xarray as xr
from matplotlib.figure import Figure

from effdf.render.paper.optima import Bounds, by_estimator
from effdf.render.style import CRITERION_TITLES, K_MAX, NU_MAX, ORANGE, new_figure


def discrepancy_figure(fit: xr.Dataset, bounds: Bounds) -> Figure:
    """Draw X² against C, with a row for each estimator and a column for each criterion."""
    estimators = by_estimator(fit)
    figure = new_figure(0.6 + 3 * len(estimators))
    rows = figure.subplots(len(estimators), 2, squeeze=False)
    colours = sns.color_palette("viridis", len(bounds) + 1)
    for axes, (method, part) in zip(rows, estimators.items(), strict=True):
        for ax, (criterion, title) in zip(axes, CRITERION_TITLES.items(), strict=True):
            curves = []
            for (K, nu), colour in zip(bounds, colours, strict=False):
                curve = part.sel(criterion=criterion, K_max=K, nu_max=nu)
                ax.plot(curve["C"], curve["x2"], ".", color=colour, markersize=3)
                curves += ax.plot(curve["C"], curve["x2_fit"], color=colour, label=f"({K}, {nu})")
                look = {"color": ORANGE, "markersize": 3.5, "zorder": 3, "clip_on": False}
                minima = ax.plot(curve["c_opt"], curve["min_x2"], "D", **look)
            ax.set(xlabel="$C$", ylabel="$X^2$")
            ax.set_title(title, y=1)
            ax.set_ylim(bottom=0)
        if method:
            place = {"transform": axes[0].transAxes, "weight": "bold", "parse_math": False}
            axes[0].text(0, 1.11, f"{method:.60}", **place)
    handles = [*curves[::-1], *minima]
    labels = [*(str(line.get_label()) for line in curves[::-1]), "Minimum"]
    columns = 1 + len(bounds) // 18
    figure.legend(
        handles, labels, title=f"({K_MAX}, {NU_MAX})", loc="outside right center", ncols=columns
    )
    return figure
