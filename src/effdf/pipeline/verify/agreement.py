"""How far the same cube of two runs agrees. docs/guides/checking.md describes the tests."""

import json
from collections.abc import Collection, Iterator
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from effdf.pipeline.behaviour import essence
from effdf.study.common.batches import BATCHES
from effdf.study.common.checks import ALPHA, batch_limit, position_of_largest
from effdf.study.paper.checks import replicate_sd

ROUNDING = 1e-6  # relative; minimisation turns an error in the last digit into one of 1e-7
NEGLIGIBLE = 1e-12  # absolute; for values that are zero but for rounding
IDENTICAL, ROUNDED, CONSISTENT = "identical", "equal up to rounding", "consistent"
DIFFERENT, APART = "different", "not compared"
# Simulation noise adds to X², so runs with different replicates do not estimate the same X².
NOISE_ADDS = ("x2", "min_x2")
# A variable is exact if its name has "exact" or "true", and its error is NAME_mcse. These few names
# depart from that, and are public.
FIXED = ("max_df", "library_constant")
ERRORS = {"mean_df": "mcse", "mean": "mcse"}
# These settings add cells, and change none. So does any setting that lists things by name.
EXTENT = ("bounds", "K_max", "nu_max", "weight_ratios")


class Agreement(NamedTuple):
    verdict: str
    detail: str = ""


class _Test(NamedTuple):
    name: str
    a: xr.DataArray
    b: xr.DataArray
    tolerance: Any

    @property
    def failure(self) -> str:
        """The worst value outside the tolerance, in words. A value that one side lacks passes."""
        a, b, tolerance = xr.broadcast(self.a * 1.0, self.b * 1.0, self.tolerance)
        allowed = tolerance.where(~np.isinf(tolerance), 0) + NEGLIGIBLE  # infinite df must be equal
        used = (abs(a - b) / allowed).fillna(0)
        if not (used > 1).any():
            return ""
        at = position_of_largest(used)
        where = ", ".join(f"{dim}={used[dim][i].item()!r}" for dim, i in at.items())
        values = f"{float(a[at]):.9g} against {float(b[at]):.9g}"
        text = f"{values}, where {float(tolerance[at]):.2g} is allowed"
        count = f"{int((used > 1).sum())} of {used.size} values"
        return f"{self.name} in {count}, most at {where}: {text}" if at else f"{self.name}: {text}"


def _rounding(name: str, a: xr.Dataset, b: xr.Dataset) -> _Test:
    return _Test(name, a[name], b[name], ROUNDING * abs(a[name] * 1.0))


def _by_errors(names: list[str], a: xr.Dataset, b: xr.Dataset) -> Iterator[_Test]:
    """Test each variable that has a Monte Carlo error."""
    pairs = {}
    for name in names:
        error = f"{name}_mcse" if f"{name}_mcse" in names else ERRORS.get(name)
        if error in names and name not in NOISE_ADDS:
            pairs[name] = error
    count = sum(a[name].size for name in pairs)
    rare: Any = 0  # an event that neither run has seen often has no trustworthy error
    if "replicates" in names:
        rare = np.log(count / ALPHA) / np.minimum(a["replicates"], b["replicates"])
    for name, error in pairs.items():
        tolerance = batch_limit(count) * np.hypot(a[error], b[error]) + rare
        yield _Test(name, a[name], b[name], tolerance)


def _by_batches(a: xr.Dataset, b: xr.Dataset, exact: xr.Dataset) -> Iterator[_Test]:
    """Each mean of R, and then all together, which shows a bias too small for any one cell."""

    def error(sd_a: Any, sd_b: Any) -> Any:
        return np.sqrt(sd_a**2 / a["batch_size"].sum() + sd_b**2 / b["batch_size"].sum())

    sd_a, sd_b = replicate_sd(a, exact), replicate_sd(b, exact)
    cellwise = error(np.maximum(a["sd"], sd_a), np.maximum(b["sd"], sd_b))
    yield _Test("mean", a["mean"], b["mean"], batch_limit(cellwise.size) * cellwise)
    weight = (1 / error(sd_a, sd_b)).where(cellwise.notnull())
    cells = list(weight.dims)
    x, y = (((m["batch_mean"] - exact["mean"]) * weight).mean(cells) for m in (a, b))
    pooled = np.sqrt((x.var(ddof=1) + y.var(ddof=1)) / BATCHES)
    name = "the average over cells of the mean's distance from its exact value, in errors"
    yield _Test(name, x.mean(), y.mean(), batch_limit(1) * pooled)


def _differ(a: xr.DataArray, b: xr.DataArray) -> bool:
    return bool((abs(a * 1.0 - b) > 0).any())


def _is_numeric(variable: xr.DataArray) -> bool:
    return variable.size > 0 and variable.dtype.kind in "biuf"


def _settings(cube: xr.Dataset) -> dict[str, Any]:
    return dict(essence(json.loads(cube.attrs["settings"])))


def _by_name(cube: xr.Dataset) -> dict[str, dict[str, Any]]:
    """Give the settings that define things by name, such as scenarios and estimators."""
    return {key: value for key, value in _settings(cube).items() if isinstance(value, dict)}


def _made_alike(a: xr.Dataset, b: xr.Dataset, apart_from: Collection[str] = ()) -> bool:
    """Whether two cubes have the same random streams and settings. Shards change no value."""
    ignored = {"shards", *apart_from}
    mine, theirs = (
        {key: value for key, value in _settings(cube).items() if key not in ignored}
        for cube in (a, b)
    )
    return a.attrs.get("streams") == b.attrs.get("streams") and mine == theirs


def _in_common(a: xr.Dataset, b: xr.Dataset) -> tuple[xr.Dataset, xr.Dataset]:
    """Keep the cells of both, less those of anything that they define differently by one name."""
    for setting, mine in _by_name(a).items():
        theirs = _by_name(b).get(setting, {})
        redefined = [name for name in mine if mine[name] != theirs.get(name)]
        axes = [dim for dim, labels in a.indexes.items() if set(mine) <= set(labels)]
        a = a.drop_sel(dict.fromkeys(axes, redefined)) if redefined else a
    return xr.align(a, b, join="inner")


def _share_values(a: xr.DataArray, b: xr.DataArray) -> bool:
    """A lone number, such as that of the replicates, does not count."""
    return a.ndim > 0 and bool((a.notnull() & b.notnull()).any())


def _is_exact(name: str) -> bool:
    return "exact" in name or "true" in name or name in FIXED


def agreement(first: xr.Dataset, second: xr.Dataset, exact: xr.Dataset | None = None) -> Agreement:
    """Compare the cells and variables that both have. A cube of moments needs `exact` too."""
    a, b = _in_common(first, second)
    names = [str(name) for name in a.data_vars if name in b and _is_numeric(a[name])]
    if not any(_share_values(a[name], b[name]) for name in names):
        return Agreement(APART, "the runs have no value of it in common")
    gaps = [name for name in names if _differ(a[name].isnull(), b[name].isnull())]
    if gaps and _made_alike(a, b):
        return Agreement(DIFFERENT, f"only one run has some values of {', '.join(gaps)}")
    same_cells = a.sizes == first.sizes == second.sizes
    is_whole = same_cells and set(a.variables) == set(b.variables) and not gaps
    part = "" if is_whole else "in what both runs have"

    if not any(_differ(a[name], b[name]) for name in names):
        return Agreement(IDENTICAL, part)
    tests = [_rounding(name, a, b) for name in names]
    if not any(test.failure for test in tests):
        return Agreement(ROUNDED, part)

    is_simulated = "seed" in _settings(a)
    if is_simulated and not _made_alike(a, b, apart_from=[*EXTENT, *_by_name(a)]):
        # The draws differ, so only exact values must still agree up to rounding.
        tests = [test for test in tests if _is_exact(test.name)]
        if "batch_mean" not in names:
            tests += _by_errors(names, a, b)
        elif exact is None:
            return Agreement(APART, "the exact values are missing")
        else:
            tests += _by_batches(a, b, exact)
    failures = [test.failure for test in tests if test.failure]
    if failures:
        return Agreement(DIFFERENT, "; ".join(failures[:3]))
    detail = f"within Monte Carlo error, {part}" if part else "within Monte Carlo error"
    return Agreement(CONSISTENT, detail)
