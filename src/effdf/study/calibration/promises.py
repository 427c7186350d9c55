"""Whether the run bears out what the manual says of the method `calibrated`.

A claim fails only if the run contradicts it by more than Monte Carlo error can explain.
"""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from effdf.study.calibration.designs import KINDS
from effdf.study.common.checks import batch_limit, check_exact_coverage, evidence
from effdf.study.common.intervals import LEVEL

MARGIN = 0.005  # by which the library's constant may fall behind the fitted one


def _extremes(cube: xr.Dataset, method: str, suffix: str = "") -> xr.DataArray:
    ends = cube[[f"lowest{suffix}", f"highest{suffix}"]].sel({"method": method}, drop=True)
    return ends.to_dataarray("end").assign_coords(end=["lowest", "highest"])


def check_calibration(cube: xr.Dataset) -> list[dict[str, Any]]:
    # Any design could supply an extreme, and each error is estimated from the batches.
    limit = batch_limit(cube.sizes["design"])
    ours, noise = _extremes(cube, "calibrated"), limit * _extremes(cube, "calibrated", "_mcse")

    # The two worst errors may belong to different designs, so their noise need not cancel.
    library = cube.sel(constant=[float(cube["library_constant"])], method="nearest")
    allowed = MARGIN + limit * library["worst_error_mcse"].max("kind")
    name = "worst error with the library's constant, less that with the fitted one"
    constant = evidence(name, 1, cube["excess_error"], 0, allowed)

    bounds = np.array([(kind.low, kind.high) for kind in KINDS.values()])
    low, high = (xr.DataArray(side, {"kind": list(KINDS)}) for side in bounds.T)
    found, allowed = ours.sel(level=LEVEL), (high - low) / 2 + noise.sel(level=LEVEL)
    name = "coverage of calibrated within its stated bounds"
    promise = evidence(name, found.size, found, (low + high) / 2, allowed)

    classical = abs(_extremes(cube, "satterthwaite") - cube["level"]).max("end")
    classical += limit * _extremes(cube, "satterthwaite", "_mcse").max("end")
    name = "calibrated closer to each level than satterthwaite at its worst"
    return [
        constant,
        promise,
        evidence(name, ours.size, ours, cube["level"] * 1, classical + noise),
    ]


def checked(calibration: xr.Dataset, raw_data: xr.Dataset) -> dict[str, Any]:
    """Give both cubes, and a table of their checks."""
    welch = check_exact_coverage(raw_data, "Welch tests on normal data")
    checks = pd.DataFrame([*check_calibration(calibration), welch])
    return {"calibration": calibration, "raw_data": raw_data, "checks": checks}
