"""How often the 95% t interval covers, for designs with unequal variances, df and weights."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial

import numpy as np
import xarray as xr
from scipy.special import ndtr

from effdf.components import Components, Floats
from effdf.estimators import METHODS, Method
from effdf.exact import expected_ratio
from effdf.inference.advice import is_lopsided, note_on_short_interval
from effdf.study.coverage.intervals import LEAST_DF, Draws, critical_value, pair_coverage
from effdf.study.coverage.tally import Results, Tally, laid_out
from effdf.study.labels import labelled
from effdf.study.paper.plan import scenario_replicates
from effdf.study.streams import MapTasks, block_sizes, stream
from effdf.two_components import expected_for_pair

Scenario = Mapping[str, Sequence[float]]

BLOCK_VARIATES = 200_000
ADVICE = {"advised_coverage": "satterthwaite", "switched_coverage": "calibrated"}
DESCRIPTIONS = {
    "true_df": "Satterthwaite's formula at the true variances",
    "mean_df": "simulated mean of the estimated df",
    "coverage": "probability that the 95% interval covers",
    "coverage_mcse": "its Monte Carlo standard error",
    "width": "mean width relative to the interval with the true df",
    "width_mcse": "its Monte Carlo standard error",
    "mean_df_mcse": "Monte Carlo standard error of mean_df",
    "exact_df": "exact mean of the estimated df, where it is known",
    "max_df": "the largest value that the estimator can take, if it is linear in a ratio",
    "note_rate": "share of samples whose result carries the note on short intervals",
    "note_rate_mcse": "its Monte Carlo standard error",
    "advised_coverage": "coverage for a user who turns to satterthwaite when the note appears",
    "advised_coverage_mcse": "its Monte Carlo standard error",
    "replicates": "number of samples drawn",
    "switched_coverage": "coverage for a user who turns to calibrated when the note appears",
    "switched_coverage_mcse": "its Monte Carlo standard error",
    "exact_coverage": "exact coverage, if there are two components",
}


def _samples(scenario: Scenario, seed: int, replicates: int) -> tuple[Components, Iterator[Draws]]:
    """Give the true components, scaled to a sum of 1, and blocks of simulated estimates."""
    repeats = np.array(scenario["repeats"], dtype=int)
    variances, dfs, weights = (np.repeat(scenario[key], repeats) for key in Components._fields)
    rng = stream(seed, "coverage", variances.tolist(), dfs.tolist(), weights.tolist())
    truth = Components(variances / (weights * variances).sum(), dfs, weights)
    sizes = block_sizes(scenario_replicates(len(dfs), replicates), BLOCK_VARIATES // len(dfs))
    draws = (np.array([rng.chisquare(df, size) for df in dfs]).T for size in sizes)
    return truth, (Draws(x * (truth.variances / dfs), dfs, weights) for x in draws)


def _add_notes(values: dict[str, dict[str, Floats]], drawn: Components) -> None:
    """Add whether each result has the note, and the coverage if its user then changes method."""
    lopsided, classical = is_lopsided(drawn), values["satterthwaite"]["mean_df"]
    for name, own in values.items():
        _, noted = note_on_short_interval(name, own["mean_df"], classical, drawn, lopsided)
        own["note_rate"] = noted.astype(float)
        for key, safer in ADVICE.items():
            own[key] = np.where(noted, values[safer]["coverage"], own["coverage"])


def _exact(truth: Components, methods: Mapping[str, Method]) -> Results:
    shifts = {method.shift for method in methods.values() if method.is_linear}
    ratios = {shift: expected_ratio(truth.shares, truth.dfs, shift) for shift in shifts}
    found: Results = {name: {} for name in methods}
    for name, method in methods.items():
        if method.is_linear:
            found[name]["exact_df"] = float(method.from_ratio(ratios[method.shift], truth))
            found[name]["max_df"] = float(method.from_ratio(sum(truth.dfs + method.shift), truth))
        elif len(truth.dfs) == 2:
            found[name]["exact_df"] = expected_for_pair(method, truth)
    if len(truth.dfs) == 2:
        for name, (coverage,) in zip(methods, pair_coverage(truth, methods.values()), strict=True):
            found[name]["exact_coverage"] = float(coverage)
    return found


def simulate_scenario(
    scenario: Scenario, seed: int, replicates: int, own: Mapping[str, Method] | None = None
) -> Results:
    """Measure each quantity of `DESCRIPTIONS`, for each built-in method that applies.

    The methods in `own` replace those, on the same draws. They have no note and no exact values.
    """
    truth, samples = _samples(scenario, seed, replicates)
    true_df = METHODS["satterthwaite"].estimate(truth)
    unit = (truth.dfs == 1).all()
    methods = own or {name: m for name, m in METHODS.items() if unit or not m.needs_unit_dfs}
    tallies = {name: Tally() for name in methods}
    for drawn in samples:
        se, values = np.sqrt(drawn.total), {}
        for name, method in methods.items():
            df = method.estimate(drawn)
            width = critical_value(df) * se
            # The numerator is normal and independent of se, so it need not be drawn.
            values[name] = {"mean_df": df, "coverage": 2 * ndtr(width) - 1}
            values[name]["width"] = np.where(df < LEAST_DF, np.nan, width)
        if not own:
            _add_notes(values, drawn)
        ideal_width = critical_value(true_df) * se
        for name, tally in tallies.items():
            tally.add(values[name], ideal_width)
    exact = {} if own else _exact(truth, methods)
    return {
        name: tally.summary()
        | exact.get(name, {})
        | {"true_df": float(true_df), "replicates": tally.count}
        for name, tally in tallies.items()
    }


def coverage_cube(results: Mapping[str, Results], methods: Iterable[str] = METHODS) -> xr.Dataset:
    """Lay the scenarios' results out over (scenario, method)."""
    cube = laid_out(results, "scenario", methods, DESCRIPTIONS)
    title = "Coverage of the 95% t interval; NaN where a method does not apply"
    return labelled(cube, title, {"scenario": "name in the settings", **DESCRIPTIONS})


def simulate_coverage(
    scenarios: Mapping[str, Scenario], seed: int, replicates: int, map_tasks: MapTasks = map
) -> xr.Dataset:
    """Measure the coverage of each built-in method in each scenario."""
    work = partial(simulate_scenario, seed=seed, replicates=replicates)
    return coverage_cube(dict(zip(scenarios, map_tasks(work, [*scenarios.values()]), strict=True)))
