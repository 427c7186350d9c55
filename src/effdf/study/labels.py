"""Descriptions for the variables and axes of cubes."""

from collections.abc import Mapping

import xarray as xr

AXES = {
    "K": "number of components",
    "nu": "degrees of freedom of each component",
    "C": "constant of the adjustment 1 / (1 + C / (K ν))",
    "K_max": "largest K in the sum X²",
    "nu_max": "largest ν in the sum X²",
    "bound": "K_max and ν_max, which are equal",
    "criterion": "divisor of each squared deviation: (K ν)² if relative, K ν if printed",
    "method": "estimator, as named in effdf.effective_df",
}


def labelled(cube: xr.Dataset, title: str, descriptions: Mapping[str, str]) -> xr.Dataset:
    """Give a cube its title, and every variable its description."""
    known = {**AXES, **descriptions}
    for name, variable in cube.variables.items():
        variable.attrs = {"description": known[str(name)]}
    cube.attrs["description"] = title
    return cube
