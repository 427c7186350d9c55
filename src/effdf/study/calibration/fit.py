"""The constant with the smallest worst error of coverage, and each method's range of coverage."""

from collections.abc import Iterable, Sequence
from itertools import product
from typing import Any

import numpy as np
import xarray as xr
from scipy.interpolate import CubicSpline

from effdf.components import Floats
from effdf.estimators import METHODS
from effdf.study.calibration.designs import KINDS, PAIR_DFS, SHARES, Composition, designs
from effdf.study.calibration.evaluation import (
    CANDIDATES,
    COMPARED,
    LEVELS,
    Coverage,
    averaged,
    condition,
)
from effdf.study.common.batches import BATCHES
from effdf.study.common.intervals import LEVEL
from effdf.study.labels import labelled
from effdf.study.simulation import Simulation, Sums
from effdf.study.streams import stream

Evaluated = Sequence[tuple[Composition, Coverage]]

CONSTANTS = np.arange(200 * CANDIDATES[0], 200 * CANDIDATES[-1] + 1) / 200
RESAMPLES = 200
ROLES = {"fit": False, "held_out": True}
SIMULATED = {
    "coverage": "probability that the interval covers, for more than two components",
    "lowest": "least coverage in a class of designs",
    "highest": "greatest coverage in a class of designs",
    "worst_error": "largest distance of coverage from 95% among the designs of the fit",
    "fitted_constant": "the constant with the smallest worst error over all classes",
    "excess_error": "worst error with the library's constant, less that with the fitted one",
}
DESCRIPTIONS = {
    **SIMULATED,
    **{f"{name}_mcse": "its Monte Carlo standard error; 0 where exact" for name in SIMULATED},
    "exact_coverage": "exact probability that the interval covers, for two components",
    "library_constant": "the constant c that the method calibrated uses",
    "nu1": "df of the first of two components",
    "nu2": "df of the second",
    "share": "the first component's share of the true variance",
    "level": "nominal level of the interval",
    "design": "the components' number, df and true shares",
    "held_out": "whether the design took no part in the fit",
    "kind": "class of designs",
    "kind_label": "that class in words",
    "role": "whether the designs took part in the fit",
    "constant": "candidate for c; a cubic spline joins those that were evaluated",
}


def _resampled(design: Composition, values: Floats) -> Floats:
    """Average over all batches, and then over each bootstrap sample of them.

    The result lies over (sample, …, case). A pair has a case for each share, and only one sample
    because it is exact. Other designs have one case. The bootstrap is used because a jackknife
    would miss that another design could have been the worst.
    """
    if not design.shares:
        return values[None]
    counts = stream(0, "bootstrap").multinomial(BATCHES, [1 / BATCHES] * BATCHES, RESAMPLES)
    weights = np.vstack([np.ones(BATCHES), counts]) / BATCHES
    return np.asarray(np.einsum("sb,...b->s...", weights, values)[..., None])


def _with_error(name: str, dims: tuple[str, ...], samples: Any) -> dict[str, Any]:
    """A statistic and its error, from its values over (sample, …)."""
    variance = np.mean((samples[1:] - samples[0]) ** 2, axis=0) * BATCHES / (BATCHES - 1)
    return {name: (dims, samples[0]), f"{name}_mcse": (dims, np.sqrt(variance))}


def _ranges(evaluated: Evaluated) -> dict[str, Any]:
    shape = (RESAMPLES + 1, len(KINDS), len(ROLES), len(COMPARED), len(LEVELS))
    lowest, highest = np.empty(shape), np.empty(shape)
    for (i, kind), (j, held_out) in product(enumerate(KINDS), enumerate(ROLES.values())):
        chosen = [(d, c) for d, c in evaluated if (d.kind, d.held_out) == (kind, held_out)]
        cases = np.concatenate([_resampled(d, c.methods) for d, c in chosen], axis=-1)
        lowest[:, i, j], highest[:, i, j] = cases.min(axis=-1), cases.max(axis=-1)
    dims = ("kind", "role", "method", "level")
    return _with_error("lowest", dims, lowest) | _with_error("highest", dims, highest)


def _fit(evaluated: Evaluated) -> dict[str, Any]:
    """Each design's coverage is smooth in the constant, though the worst of them is not."""
    worst = np.zeros((RESAMPLES + 1, len(KINDS), len(CONSTANTS)))
    for design, coverage in evaluated:
        if not design.held_out:
            curves = CubicSpline(CANDIDATES, _resampled(design, coverage.candidates), axis=1)
            so_far = worst[:, list(KINDS).index(design.kind)]
            np.maximum(so_far, abs(curves(CONSTANTS) - LEVEL).max(axis=-1), out=so_far)
    overall, library = worst.max(axis=1), METHODS["calibrated"].constant
    excess = overall[:, abs(CONSTANTS - library).argmin()] - overall.min(axis=1)
    fitted = _with_error("fitted_constant", (), CONSTANTS[overall.argmin(axis=1)])
    step = CONSTANTS[1] - CONSTANTS[0]  # the search adds its own rounding error
    fitted["fitted_constant_mcse"] = np.hypot(fitted["fitted_constant_mcse"][1], step / 12**0.5)
    return {
        **_with_error("worst_error", ("kind", "constant"), worst),
        **fitted,
        **_with_error("excess_error", (), excess),
        "library_constant": float(library),
    }


def _pair_coverage(evaluated: Evaluated) -> Any:
    values = np.empty((len(PAIR_DFS), len(PAIR_DFS), len(COMPARED), len(LEVELS), len(SHARES)))
    for design, coverage in evaluated:
        if not design.shares:
            i, j = map(PAIR_DFS.index, design.dfs)
            values[i, j], values[j, i] = coverage.methods, coverage.methods[..., ::-1]
    return ("nu1", "nu2", "method", "level", "share"), values


def calibration_cube(results: Iterable[Coverage]) -> xr.Dataset:
    """Fit the constant to the results of `designs()`, and lay those out in a cube."""
    evaluated = list(zip(designs(), results, strict=True))
    simulated = [(design, coverage) for design, coverage in evaluated if design.shares]
    each = np.stack([_resampled(d, c.methods)[..., 0] for d, c in simulated], axis=1)
    variables = {
        "exact_coverage": _pair_coverage(evaluated),
        **_with_error("coverage", ("design", "method", "level"), each),
        "held_out": ("design", [design.held_out for design, _ in simulated]),
        **_ranges(evaluated),
        **_fit(evaluated),
        "kind_label": ("kind", [kind.label for kind in KINDS.values()]),
    }
    axes = {
        **{"nu1": PAIR_DFS, "nu2": PAIR_DFS, "share": SHARES, "method": COMPARED, "level": LEVELS},
        **{"design": [design.name for design, _ in simulated], "kind": KINDS, "role": ROLES},
        "constant": CONSTANTS,
    }
    cube = xr.Dataset(variables, {name: list(values) for name, values in axes.items()})
    return labelled(cube, "The fit of the method calibrated, and its coverage", DESCRIPTIONS)


def simulate_calibration(seed: int, replicates: int) -> Simulation:
    """Measure coverage in every design, and fit the constant to those that are not held out."""
    conditions = [condition(design, seed, replicates) for design in designs()]

    def cube(totals: Sequence[Sums]) -> xr.Dataset:
        return calibration_cube(map(averaged, totals, (c.replicates for c in conditions)))

    return Simulation(conditions, replicates, cube)
