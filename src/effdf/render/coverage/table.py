"""The table of the coverage study."""

import xarray as xr

from effdf.render.table import Cells, ResultTable, number
from effdf.study.coverage.own import with_own


def coverage_table(coverage: xr.Dataset, own: xr.Dataset | None = None) -> ResultTable:
    coverage = with_own(coverage, own)
    first = ["true_df", "mean_df", "coverage", "coverage_mcse", "width"]
    columns = [*first, *(str(name) for name in coverage if name not in {*first, "max_df"})]
    data = coverage.to_dataframe(["scenario", "method"])[columns].dropna(subset="coverage")
    data = data.reset_index().astype({"replicates": int})
    methods = [str(name) for name in coverage["method"].values]
    rows = []
    for name, part in data.groupby("scenario", sort=False):
        percent = 100 * part.set_index("method")["coverage"].reindex(methods)
        true_df, noted = part["true_df"].iloc[0], 100 * part["note_rate"].max()
        rows.append([name, number(true_df, 1), *(number(p, 1) for p in percent), number(noted, 0)])
    error = 100 * data["coverage_mcse"].max()
    caption = (
        f"In %, with Monte Carlo standard errors of at most {error:.2f}. "
        "The last column is the percentage of samples whose result carries the note that the "
        "adjusted interval is likely to be too short."
    )
    cells = Cells(["Scenario", "True df", *methods, "Note"], rows)
    return ResultTable("coverage", "Coverage of the 95% interval", caption, data, cells)
