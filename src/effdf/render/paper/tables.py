"""The paper's six tables and two companions, with the published and exact values beside ours."""

import xarray as xr

from effdf.estimators import METHODS
from effdf.render.paper.optima import Bounds, optima_cells, optima_table
from effdf.render.table import MISSING, Cells, ResultTable, number, with_error
from effdf.study.audit import published
from effdf.study.common.grid import PAPER_METHODS, TABLE_K, TABLE_NU
from effdf.study.paper.comparison import VARIANTS


def table1(fit: xr.Dataset, bounds: Bounds) -> ResultTable:
    caption = (
        "Each squared deviation is divided by (K ν)², which is the criterion that the paper's "
        "table follows. The cells are K = 2 to K_max by ν = 1 to ν_max."
    )
    title = "Table 1. The optimal constant"
    table = optima_table("table1_optimal_constant", title, caption, fit, bounds)
    return table._replace(detail=optima_cells(table.data, published.table1()))


def printed_criterion(fit: xr.Dataset, bounds: Bounds) -> ResultTable:
    title = "The optimal constant under the printed criterion"
    caption = "As Table 1, but dividing by K ν, as the paper's text does."
    return optima_table("printed_criterion", title, caption, fit, bounds, "printed")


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
