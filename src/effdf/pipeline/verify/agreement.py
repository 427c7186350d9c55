"""How far the same cube of two runs agrees. docs/guides/checking.md describes the tests."""

import json
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from effdf.study.audit.checks import ALPHA, batch_limit, replicate_sd
from effdf.study.paper.kernel import BATCHES

ROUNDING = 1e-6  # relative; minimisation turns an error in the last digit into one of 1e-7
IDENTICAL, ROUNDED, CONSISTENT = "identical", "equal up to rounding", "consistent"
DIFFERENT, APART = "different", "not compared"
# Simulation noise adds to X², so runs with different replicates do not estimate the same X².
NOISE_ADDS = ("x2", "min_x2")
FIXED = ("true_df", "max_df", "library_constant")  # exact, though their names do not say so
NAMED = {"scenarios": "scenario", "estimators": "method"}
EXTENT = ("bounds", "K_max", "nu_max", *NAMED)  # these settings add cells, and change none
ERRORS = {"mean_df": "mcse", "mean": "mcse"}  # in cubes that have no NAME_mcse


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
        used = (abs(a - b) / (tolerance.where(np.isfinite(tolerance), 0) + 1e-12)).fillna(0)
        used = used.where(tolerance.notnull(), 0)
        if not (used > 1).any():
            return ""
        at = dict(zip(used.dims, np.unravel_index(used.values.argmax(), used.shape), strict=True))
        where = ", ".join(f"{dim}={used[dim][i].item()!r}" for dim, i in at.items())
        values = f"{float(a[at]):.9g} against {float(b[at]):.9g}"
        text = f"{values}, where {float(tolerance[at]):.2g} is allowed"
        count = f"{int((used > 1).sum())} of {used.size} values"
        return f"{self.name} in {count}, most at {where}: {text}" if at else f"{self.name}: {text}"


def _rounding(name: str, a: xr.Dataset, b: xr.Dataset) -> _Test:
    return _Test(name, a[name], b[name], ROUNDING * abs(a[name] * 1.0))


def _by_errors(names: list[str], a: xr.Dataset, b: xr.Dataset) -> Iterator[_Test]:
    errors = {n: f"{n}_mcse" if f"{n}_mcse" in names else ERRORS.get(n) for n in names}
    pairs = {n: error for n, error in errors.items() if error in names and n not in NOISE_ADDS}
    count = sum(a[name].size for name in pairs)
    rare: Any = 0  # an event that neither run has seen often has no trustworthy error
    if "replicates" in names:
        rare = np.log(count / ALPHA) / np.minimum(a["replicates"], b["replicates"])
    for name, error in pairs.items():
        yield _Test(
            name, a[name], b[name], batch_limit(count) * np.hypot(a[error], b[error]) + rare
        )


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


def _without(settings: dict[str, Any], *keys: str) -> dict[str, Any]:
    return {key: value for key, value in settings.items() if key not in ("shards", *keys)}


def agreement(a: xr.Dataset, b: xr.Dataset, exact: xr.Dataset | None = None) -> Agreement:
    """Compare the cells and variables that both have. A cube of moments needs `exact` too."""
    mine, theirs = (json.loads(cube.attrs["settings"]) for cube in (a, b))
    same_streams = a.attrs.get("streams") == b.attrs.get("streams")
    same_draws = same_streams and _without(mine, *EXTENT) == _without(theirs, *EXTENT)
    sizes, whole = a.sizes, a.sizes == b.sizes and set(a.variables) == set(b.variables)
    for key, dim in NAMED.items():  # one name may stand for different things
        other = [k for k, v in mine.get(key, {}).items() if theirs.get(key, {}).get(k) != v]
        a = a.drop_sel({dim: other}) if other and dim in a.dims else a
    a, b = xr.align(a, b, join="inner")
    names = [str(name) for name in a.data_vars if name in b and _is_numeric(a[name])]
    if not any(a[n].dims and (a[n].notnull() & b[n].notnull()).any() for n in names):
        return Agreement(APART, "the runs have no value of it in common")
    gaps = [name for name in names if _differ(a[name].isnull(), b[name].isnull())]
    if gaps and same_streams and _without(mine) == _without(theirs):
        return Agreement(DIFFERENT, f"only one run has some values of {', '.join(gaps)}")
    part = "" if whole and a.sizes == sizes and not gaps else "in what both runs have"

    tests = [_rounding(name, a, b) for name in names]
    if not any(_differ(test.a, test.b) for test in tests):
        return Agreement(IDENTICAL, part)
    if not any(test.failure for test in tests):
        return Agreement(ROUNDED, part)
    if "seed" in mine and not same_draws:
        tests = [test for test in tests if "exact" in test.name or test.name in FIXED]
        if "batch_mean" not in names:
            tests += _by_errors(names, a, b)
        elif exact is None:
            return Agreement(APART, "the exact values are missing")
        else:
            tests += _by_batches(a, b, exact)
    if failures := [failure for test in tests if (failure := test.failure)]:
        return Agreement(DIFFERENT, "; ".join(failures[:3]))
    return Agreement(CONSISTENT, f"within Monte Carlo error, {part}".strip(", "))
