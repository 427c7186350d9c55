"""Table 1, for any cube that `fit_constant` made.

The cube may lack the exact values. It may hold several estimators along the dimension `method`.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from effdf.render.table import MISSING, Cells, ResultTable, number, with_error
from effdf.study.audit.outcome import constants_around, constants_setting

Bounds = Sequence[Sequence[int]]

COLUMNS = (
    *("degree", "r2", "c_opt", "c_opt_mcse", "min_x2", "c_opt_exact", "min_x2_exact"),
    *("min_x2_mcse", "at_edge", "refitted", "too_wide", "too_noisy"),
)
NO_OPTIMUM = {"at_edge": "at the edge", "too_wide": "range too wide", "too_noisy": "too noisy"}
NOISE = "The degree and R² of the fitted polynomial describe simulation noise, not the estimator."
REFITTED = (
    "In a row marked as a refit, one polynomial did not describe X² near its minimum, so only the "
    "nearby values of C were used. Its errors include an allowance for what misfit remains."
)
AT_EDGE = (
    "A minimum at the edge lies beyond an end of the range of C, or between its last two values."
)
TOO_NOISY = "Where noise hides the minimum, use more replicates or a wider range of C."


def by_estimator(fit: xr.Dataset) -> dict[str, xr.Dataset]:
    """Split a cube by estimator, each with its own values of C. A lone estimator has no name."""
    if "method" not in fit.dims:
        return {"": fit}
    parts = {str(name): fit.sel({"method": name}, drop=True) for name in fit["method"].values}
    return {name: part.dropna("C", how="all", subset=["x2"]) for name, part in parts.items()}


def _data(fit: xr.Dataset, bounds: Bounds) -> pd.DataFrame:
    frame = fit[[name for name in COLUMNS if name in fit]].to_dataframe(["K_max", "nu_max"])
    data = frame.loc[list(map(tuple, bounds))].reset_index()
    data.insert(2, "cells", (data["K_max"] - 1) * data["nu_max"])
    return data


def _narrower(fit: xr.Dataset, data: pd.DataFrame) -> str:
    """Advise on the values of C: around the exact optima, or else around the lowest X²."""
    if "c_opt_exact" in data:
        return constants_around(data["c_opt_exact"].min(), data["c_opt_exact"].max())
    C = fit["C"].values
    curves = (fit["x2"].sel(K_max=row.K_max, nu_max=row.nu_max) for row in data.itertuples())
    lowest = [int(curve.fillna(np.inf).values.argmin()) for curve in curves]
    return constants_setting(C[max(min(lowest) - 1, 0)], C[min(max(lowest) + 1, len(C) - 1)])


def _row(row: dict[Any, Any]) -> dict[str, str]:
    missing = [words for flag, words in NO_OPTIMUM.items() if row[flag]]
    cells = {"Estimator": row["method"]} if "method" in row else {}
    cells |= {
        "K_max, ν_max": f"({row['K_max']}, {row['nu_max']})",
        "Cells": str(row["cells"]),
        "Degree, our fit": f"{row['degree']} (refit)" if row["refitted"] else str(row["degree"]),
        "R², our fit": number(row["r2"], 4),
    }
    for name, heading in {"c_opt": "C_opt", "min_x2": "Min X²"}.items():
        cells[f"{heading}, simulated"] = with_error(row[name], row[f"{name}_mcse"], 4)
        if f"{name}_exact" in row:
            cells[f"{heading}, exact"] = number(row[f"{name}_exact"], 4)
    if missing:
        cells["C_opt, simulated"] = missing[0]
    return cells


def optima_cells(data: pd.DataFrame, paper: pd.DataFrame | None = None) -> Cells:
    """With `paper`, each published column goes before the first of ours on the same quantity."""
    ours = pd.DataFrame(map(_row, data.to_dict("records")))
    if paper is not None:
        printed = data[["K_max", "nu_max"]].merge(paper, how="left").fillna(MISSING)
        twins = {"degree": "Degree", "r2": "R²", "c_opt": "C_opt", "min_x2": "Min X²"}
        for column, heading in twins.items():
            place = next(i for i, name in enumerate(ours) if name.startswith(heading))
            ours.insert(place, f"{heading}, published", printed[column])
    return Cells(list(ours), ours.to_numpy().tolist(), labels=2 if "method" in data else 1)


def optima_table(
    name: str,
    title: str,
    caption: str,
    fit: xr.Dataset,
    bounds: Bounds,
    criterion: str = "relative",
) -> ResultTable:
    """Make a row for each estimator and bound. The caption gains what those rows call for."""
    frames, advice = {}, []
    for method, part in by_estimator(fit.sel(criterion=criterion, drop=True)).items():
        frames[method] = _data(part, bounds)
        whose = f" for {method}" if method else ""
        if frames[method]["too_wide"].any():
            narrower = _narrower(part, frames[method])
            advice.append(f"The range of C is too wide{whose}. Use {narrower}.")
        elif frames[method]["refitted"].any():
            narrower = _narrower(part, frames[method])
            advice.append(f"The setting {narrower} may give smaller errors{whose}.")
    if "method" in fit.dims:
        data = pd.concat(frames, names=["method"]).reset_index("method").reset_index(drop=True)
    else:
        data = frames[""]
    if data["refitted"].any():
        advice.insert(0, REFITTED)
    if data["at_edge"].any():
        advice.append(AT_EDGE)
    if data["too_noisy"].any():
        advice.append(TOO_NOISY)
    return ResultTable(name, title, " ".join([caption, NOISE, *advice]), data, optima_cells(data))
