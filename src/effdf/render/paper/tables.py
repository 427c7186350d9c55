"""The paper's six tables and two companions, with the published and exact values beside ours."""

from collections.abc import Sequence

import pandas as pd
import xarray as xr

from effdf.estimators import METHODS
from effdf.render.table import MISSING, Cells, ResultTable, number, with_error
from effdf.study.audit import published
from effdf.study.common.grid import PAPER_METHODS, TABLE_K, TABLE_NU
from effdf.study.paper.comparison import VARIANTS

Bounds = Sequence[Sequence[int]]

NOISE = "The degree and R² of the fitted polynomial describe simulation noise, not the estimator."


def _optima(fit: xr.Dataset, criterion: str, bounds: Bounds) -> pd.DataFrame:
    names = ["degree", "r2", "c_opt", "c_opt_mcse", "min_x2", "c_opt_exact", "min_x2_exact"]
    frame = fit[[*names, "min_x2_mcse", "at_edge"]].sel(criterion=criterion, drop=True)
    data = frame.to_dataframe().loc[list(map(tuple, bounds))].reset_index()
    data.insert(2, "cells", (data["K_max"] - 1) * data["nu_max"])
    return data


def _optima_cells(data: pd.DataFrame, paper: pd.DataFrame | None = None) -> Cells:
    """With `paper`, each published column goes before the first of ours on the same quantity."""
    ours = pd.DataFrame(
        {
            "K_max, ν_max": f"({row.K_max}, {row.nu_max})",
            "Cells": str(row.cells),
            "Degree, our fit": str(row.degree),
            "R², our fit": number(row.r2, 4),
            "C_opt, simulated": "at the edge"
            if row.at_edge
            else with_error(row.c_opt, row.c_opt_mcse, 4),
            "C_opt, exact": number(row.c_opt_exact, 4),
            "Min X², simulated": with_error(row.min_x2, row.min_x2_mcse, 4),
            "Min X², exact": number(row.min_x2_exact, 4),
        }
        for row in data.itertuples()
    )
    if paper is not None:
        printed = data[["K_max", "nu_max"]].merge(paper, how="left").fillna(MISSING)
        twins = {"degree": "Degree", "r2": "R²", "c_opt": "C_opt", "min_x2": "Min X²"}
        for column, heading in twins.items():
            place = next(i for i, name in enumerate(ours) if name.startswith(heading))
            ours.insert(place, f"{heading}, published", printed[column])
    return Cells(list(ours), ours.to_numpy().tolist())


def table1(fit: xr.Dataset, bounds: Bounds) -> ResultTable:
    data = _optima(fit, "relative", bounds)
    caption = (
        "Each squared deviation is divided by (K ν)², which is the criterion that the paper's "
        f"table follows. The cells are K = 2 to K_max by ν = 1 to ν_max. {NOISE}"
    )
    cells, detail = _optima_cells(data), _optima_cells(data, published.table1())
    return ResultTable(
        "table1_optimal_constant", "Table 1. The optimal constant", caption, data, cells, detail
    )


def printed_criterion(fit: xr.Dataset, bounds: Bounds) -> ResultTable:
    data = _optima(fit, "printed", bounds)
    title = "The optimal constant under the printed criterion"
    caption = f"As Table 1, but dividing by K ν, as the paper's text does. {NOISE}"
    return ResultTable("printed_criterion", title, caption, data, _optima_cells(data))


def mean_table(comparison: xr.Dataset, method: str) -> ResultTable:
    """One of Tables 2 to 5."""
    cells = comparison[["mean_df", "mcse", "exact_df"]].sel(
        {"method": [method], "K": list(TABLE_K), "nu": list(TABLE_NU)}
    )
    data = cells.to_dataframe().reset_index().merge(published.tables2to5()).drop(columns="method")
    rows, detail = [], []
    for K, row in data.groupby("K"):
        rows.append([str(K), *(number(mean, 2) for mean in row["mean_df"])])
        simulated = (with_error(*cell, 3) for cell in zip(row["mean_df"], row["mcse"], strict=True))
        detail += [
            [str(K), "published", *row["published"]],
            ["", "simulated", *simulated],
            ["", "exact", *(number(mean, 3) for mean in row["exact_df"])],
        ]
    header = [f"ν = {nu}" for nu in TABLE_NU]
    index, largest = PAPER_METHODS.index(method) + 2, data["mcse"].max()
    return ResultTable(
        f"table{index}_{method}",
        f"Table {index}. Mean estimated df: {METHODS[method].label}",
        f"The true df are K × ν. Monte Carlo standard errors are at most {largest:.2g}.",
        data,
        Cells(["K", *header], rows),
        Cells(["K", "", *header], detail, labels=2),
    )


def table6(comparison: xr.Dataset) -> ResultTable:
    values = comparison[["x2", "x2_mcse", "x2_exact"]]
    wide, small = (values.sel(grid=grid, drop=True).to_dataframe() for grid in ("wide", "tables"))
    paper = published.read("table6").set_index("variant")["x2"]
    data = wide.join(small.add_suffix("_8x8")).assign(published=paper).reset_index()
    rows = [
        [
            VARIANTS[row.variant].label,
            paper.get(row.variant, MISSING),
            with_error(row.x2, row.x2_mcse, 5),
            number(row.x2_exact, 5),
            with_error(row.x2_8x8, row.x2_mcse_8x8, 5),
            number(row.x2_exact_8x8, 5),
        ]
        for row in data.itertuples()
    ]
    header = ["Estimator", "Published", "Simulated", "Exact", "8 × 8, simulated", "8 × 8, exact"]
    nus = ", ".join(map(str, comparison["nu"].values))
    caption = (
        f"The paper does not state its grid. We infer ν = {nus}, and the same K from 2 on. "
        "The last two columns use the grid of Tables 2 to 5."
    )
    title = "Table 6. X² of each estimator, under the relative criterion"
    return ResultTable("table6_discrepancy", title, caption, data, Cells(header, rows))


def exact_growth(growth: xr.Dataset) -> ResultTable:
    data = growth.to_dataframe(["bound", "criterion"]).reset_index()
    printed = published.table1().set_index("K_max")["c_opt"]
    rows = [
        [
            f"({bound}, {bound})",
            printed.get(bound, MISSING),
            *(number(value, 5) for value in both[["c_opt_exact", "min_x2_exact"]].to_numpy().flat),
        ]
        for bound, both in data.groupby("bound")
    ]
    names = [f"{name}, {c}" for c in growth["criterion"].values for name in ("C_opt", "Min X²")]
    cells = Cells(["K_max, ν_max", "C_opt, published", *names], rows)
    caption = "By quadrature and direct minimisation, under both criteria. Nothing is simulated."
    return ResultTable(
        "exact_growth", "The exact optimal constant as the bounds grow", caption, data, cells
    )


def paper_tables(
    fit: xr.Dataset, comparison: xr.Dataset, growth: xr.Dataset, bounds: Bounds
) -> list[ResultTable]:
    return [
        table1(fit, bounds),
        printed_criterion(fit, bounds),
        exact_growth(growth),
        *(mean_table(comparison, method) for method in PAPER_METHODS),
        table6(comparison),
    ]
