"""X² and C_opt of users' estimators, by the code that finds them for the paper's."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from effdf.study.common.batches import leave_one_out
from effdf.study.common.own_code import Sources
from effdf.study.labels import labelled
from effdf.study.paper.discrepancy import DESCRIPTIONS, bound_axes, fit_constant
from effdf.study.paper.surface import x2_of_means

OWN = {
    "C": "the estimators' constant; X² is NaN at a value that an estimator was not tried at",
    "method": "name in the setting `estimators`",
}


def own_discrepancy(
    bounds: Sequence[Sequence[int]], estimators: Sources, **means: xr.Dataset
) -> xr.Dataset:
    """Fit each estimator's constant. `means` has their simulated cubes, in the same order."""
    fits = []
    for cube in means.values():
        with np.errstate(invalid="ignore", over="ignore"):  # a user's df may be infinite
            x2 = np.array([x2_of_means(mean, *bound_axes(bounds)) for mean in leave_one_out(cube)])
        fits.append(fit_constant(x2, bounds, cube["C"].values.tolist()))
    joined = xr.concat(fits, "method", data_vars="all", join="outer")
    joined = joined.assign_coords({"method": list(estimators)})
    return labelled(joined, "The discrepancy X² of your estimators", DESCRIPTIONS | OWN)
