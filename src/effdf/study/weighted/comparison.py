"""The estimators compared in each weighted design, and the constant that is best there."""

import numpy as np
import xarray as xr
from scipy.optimize import minimize_scalar

from effdf.components import Floats
from effdf.estimators import METHODS
from effdf.study.common.criterion import terms
from effdf.study.labels import labelled
from effdf.study.weighted.accuracy import FAR_OFF, gain, of_method, relative_bias, unadjusted, x2
from effdf.study.weighted.designs import AXES, DESIGN, GRID

CONSTANTS = np.append(0, np.geomspace(0.1, 10_000, 101))  # the best of these is then refined
DESCRIPTIONS = {
    **AXES,
    "x2_exact": "X² under the relative criterion, from the exact means",
    "nearer_exact": "cells in which the exact mean is nearer the true df than Satterthwaite's",
    "c_opt_exact": "the C that minimises the exact X²; NaN if that is not between 0 and 10,000",
    "min_x2_exact": "the exact X² there",
    "far_off_exact": "cells in which the exact mean of matched is over 25% above the true df",
    "far_off_note_rate": "share of the samples of those cells whose result carries the note",
}


def _optimum(relative_Q: Floats, mean_df: Floats, K: Floats) -> tuple[float, float]:
    """Find C_opt and the least X² of one design. `relative_Q` is E[Q] over the true df."""

    def x2_at(C: float) -> float:
        return float(terms(METHODS["matched"].adjust(relative_Q, K, mean_df, C), 1).sum())

    best = int(np.argmin([x2_at(C) for C in CONSTANTS]))
    if best in (0, len(CONSTANTS) - 1):
        return np.nan, np.nan
    around = CONSTANTS[best - 1], CONSTANTS[best + 1]
    found = minimize_scalar(x2_at, bounds=around, method="bounded", options={"xatol": 1e-8})
    return float(found.x), float(found.fun)


def compare_weighted(weighted: xr.Dataset) -> xr.Dataset:
    """Give each estimator's X² in each design, and the constant that would be best there."""
    Q, mean_df = unadjusted(weighted)
    c_opt, min_x2 = xr.apply_ufunc(
        _optimum,
        Q / weighted["true_df"],
        mean_df,
        Q["K"].broadcast_like(Q),
        input_core_dims=[GRID] * 3,
        output_core_dims=[[], []],
        vectorize=True,
    )
    far_off = of_method(relative_bias(weighted), "matched") > FAR_OFF
    cube = xr.Dataset(
        {
            "x2_exact": x2(weighted["exact_df"], weighted["true_df"]),
            "nearer_exact": (gain(weighted) > 0).sum(GRID),
            "c_opt_exact": c_opt,
            "min_x2_exact": min_x2,
            "far_off_exact": far_off.sum(GRID),
            "far_off_note_rate": weighted["note_rate"].where(far_off).mean(GRID),
        }
    ).transpose(*DESIGN, "method")
    return labelled(cube, "The four estimators compared in each weighted design", DESCRIPTIONS)
