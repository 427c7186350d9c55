"""The files that hold the results of a trial on a population."""

from pathlib import Path

import pandas as pd

from effdf.render.escape import csv_field
from effdf.render.population_figure import coverage_by_method
from effdf.render.style import Drawing


def write_trial(cases: pd.DataFrame, summary: pd.DataFrame, folder: Path) -> None:
    """Write cases.csv, summary.csv, coverage.png and coverage.pdf."""
    for name, table in {"cases": cases, "summary": summary}.items():
        cells = table.map(lambda cell: csv_field(cell) if isinstance(cell, str) else str(cell))
        lines = [",".join(row) + "\n" for row in [table.columns, *cells.to_numpy()]]
        (folder / f"{name}.csv").write_text("".join(lines), "utf-8")
    drawing = Drawing("coverage", lambda: coverage_by_method(cases))
    drawing.write([folder / "coverage.png", folder / "coverage.pdf"])
