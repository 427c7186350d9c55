"""Tables on the method `calibrated`: its fit, its coverage on held-out designs, and raw data."""

import xarray as xr

from effdf.render.table import Cells, ResultTable, at_most, number, with_error

SHOWN = ["satterthwaite", "matched", "corrected", "calibrated"]


def fit_table(cube: xr.Dataset) -> ResultTable:
    fitted, library = float(cube["fitted_constant"]), float(cube["library_constant"])
    errors = cube[["worst_error", "worst_error_mcse"]]
    marked = {0.5: "", 1.0: "", 3.0: "", 4.0: "", fitted: " (fitted)", library: " (library)"}
    percent = 100 * errors["worst_error"].sel(constant=sorted(marked), method="nearest")
    header = ["Designs", *(f"c = {c:.2f}{marked[c]}" for c in sorted(marked))]
    labels = [*cube["kind_label"].values, "All"]
    rows = [
        [str(label), *(number(value, 2) for value in values)]
        for label, values in zip(labels, [*percent.values, percent.max("kind").values], strict=True)
    ]
    excess = with_error(
        100 * float(cube["excess_error"]), 100 * float(cube["excess_error_mcse"]), 2
    )
    caption = (
        "The largest distance of coverage from 95%, in points, among the designs of the fit. It is "
        f"least at c = {with_error(fitted, float(cube['fitted_constant_mcse']), 2)}, and "
        f"{excess} points larger at the library's {library:g}."
    )
    data = errors.to_dataframe(["kind", "constant"]).reset_index()
    return ResultTable(
        "calibration_fit", "The constant of calibrated", caption, data, Cells(header, rows)
    )


def held_out_table(cube: xr.Dataset) -> ResultTable:
    ranges = cube[["lowest", "lowest_mcse", "highest", "highest_mcse"]]
    percent = 100 * ranges.sel({"role": "held_out", "method": SHOWN})
    rows = []
    for kind, label in cube["kind_label"].to_series().items():
        for i, level in enumerate(cube["level"].values):
            here = percent.sel(kind=kind, level=level)
            ends = zip(here["lowest"].values, here["highest"].values, strict=True)
            texts = (f"{number(low, 1)} to {number(high, 1)}" for low, high in ends)
            rows.append(["" if i else label, f"{100 * level:g}", *texts])
    error = max(float(percent[name].max()) for name in ("lowest_mcse", "highest_mcse"))
    caption = (
        "Lowest and highest coverage, in %, among designs that took no part in the fit. It is "
        f"exact for two components; otherwise Monte Carlo standard errors are at most "
        f"{at_most(error, 2)}."
    )
    data = ranges.to_dataframe(["kind", "role", "level", "method"]).reset_index()
    cells = Cells(["Designs", "Level", *SHOWN], rows)
    return ResultTable("calibration", "Coverage on held-out designs", caption, data, cells)


def raw_data_table(cube: xr.Dataset) -> ResultTable:
    percent = 100 * cube["coverage"].drop_sel({"method": "corrected"}).to_pandas()  # for room
    width = cube["width"].sel({"method": "calibrated"}).to_series()
    rows = [
        [case, *(number(value, 1) for value in values), number(width[case], 2)]
        for case, values in percent.iterrows()
    ]
    error = at_most(100 * float(cube["coverage_mcse"].max()), 2)
    caption = (
        "Coverage of the 95% interval, in %, on synthetic data, with Monte Carlo standard errors "
        f"of at most {error}. The last column is the mean "
        "width under calibrated, relative to that under satterthwaite. The CSV file adds corrected."
    )
    data = cube.to_dataframe(["case", "method"]).dropna(subset="coverage").reset_index()
    cells = Cells(["Case", *percent.columns, "Width"], rows)
    return ResultTable(
        "raw_data", "Coverage on raw data", caption, data.astype({"replicates": int}), cells
    )


def calibration_tables(calibration: xr.Dataset, raw_data: xr.Dataset) -> list[ResultTable]:
    return [fit_table(calibration), held_out_table(calibration), raw_data_table(raw_data)]
