"""Table 1 and Figure 2 for the estimators whose constant was fitted."""

import xarray as xr

from effdf.render.paper.discrepancy_figure import discrepancy_figure
from effdf.render.paper.optima import Bounds, optima_table
from effdf.render.style import Drawing
from effdf.render.table import ResultTable


def _outside(fit: xr.Dataset, bounds: Bounds) -> list[str]:
    """Say for which estimators the minimum lies outside the range of C, and on which side."""
    notes = []
    for method in fit["method"].values:
        part = fit.sel({"method": method, "criterion": "relative"})
        curves = [part.sel(K_max=K, nu_max=nu) for K, nu in bounds]
        x2 = [curve["x2"].dropna("C") for curve in curves if curve["at_edge"]]
        for side, end, other in [("below", 0, -1), ("above", -1, 0)]:
            if beyond := [curve for curve in x2 if curve[end] <= curve[other]]:
                notes.append(
                    f"For {method}, the minimum lies outside the range, or too near its end to be "
                    f"found, at {len(beyond)} of the bounds. Extend its constants {side} "
                    f"C = {float(beyond[0]['C'][end]):g}."
                )
    return notes


def table_and_figure(fit: xr.Dataset, bounds: Bounds) -> dict[str, ResultTable | Drawing]:
    caption = (
        "C_opt makes X² smallest: the sum of (mean df / (K ν) − 1)² over all K from 2 to K_max "
        "and all ν from 1 to ν_max, for equal components. Each ± is one standard error."
    )
    caption = " ".join([caption, *_outside(fit, bounds)])
    title = "The optimal constant of your estimators"
    return {
        "tables": optima_table("own_optimal_constant", title, caption, fit, bounds),
        "figures": Drawing("own_discrepancy", lambda: discrepancy_figure(fit, bounds)),
    }
