"""How often the 95% t interval covers, for designs with unequal variances, df and weights."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial

import numpy as np
import xarray as xr

from effdf.components import Components, Floats
from effdf.estimators import METHODS, Method
from effdf.exact import expected_ratio
from effdf.inference.advice import is_lopsided, note_on_short_interval
from effdf.study import costs
from effdf.study.common.intervals import (
    LEAST_DF,
    coverage_given_width,
    critical_value,
    pair_coverage,
)
from effdf.study.common.sampling import chi_squares, draw, methods_for, true_df, with_unit_sum
from effdf.study.common.tally import Results, laid_out, summary, tally
from effdf.study.labels import labelled
from effdf.study.simulation import Block, Condition, OneStream, Simulation, Sums
from effdf.study.streams import stream
from effdf.two_components import expected_for_pair

Scenario = Mapping[str, Sequence[float]]

BLOCK_VARIATES = 200_000
ADVICE = {"advised_coverage": "satterthwaite", "switched_coverage": "calibrated"}
MEASURED = ("mean_df", "coverage", "width")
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


def scenario_replicates(K: int, replicates: int) -> int:
    """Give a scenario of K components enough samples for an error of coverage under 0.002."""
    return max(replicates, 10_000, 100_000 // K)


def _components(scenario: Scenario) -> Components:
    repeats = np.array(scenario["repeats"], dtype=int)
    return Components(*(np.repeat(scenario[key], repeats) for key in Components._fields))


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


def block_sums(
    scenario: Scenario,
    blocks: Iterable[Block],
    rng: np.random.Generator,
    own: Mapping[str, Method] | None = None,
) -> Iterator[Sums]:
    """Tally each built-in method that applies, or else those in `own`, which have no note."""
    truth = with_unit_sum(_components(scenario))
    ideal = critical_value(true_df(truth))
    for block in blocks:
        drawn = draw(truth, rng, block.size)
        se, values = np.sqrt(drawn.total), {}
        for name, method in (own or methods_for(truth)).items():
            df = method.estimate(drawn)
            width = critical_value(df) * se
            values[name] = {"mean_df": df, "coverage": coverage_given_width(width)}
            values[name]["width"] = np.where(df < LEAST_DF, np.nan, width)
        if not own:
            _add_notes(values, drawn)
        ideal_width = ideal * se
        yield np.array([tally(quantities, ideal_width) for quantities in values.values()])


def _results(scenario: Scenario, total: Sums, replicates: int, own: Sequence[str]) -> Results:
    truth = with_unit_sum(_components(scenario))
    count = scenario_replicates(len(truth.dfs), replicates)
    common = {"true_df": float(true_df(truth)), "replicates": count}
    exact: Results = {name: {} for name in own} if own else _exact(truth, methods_for(truth))
    quantities = MEASURED if own else (*MEASURED, "note_rate", *ADVICE)
    return {
        name: summary(quantities, sums, count) | exact[name] | common
        for name, sums in zip(exact, total, strict=True)
    }


def coverage_cube(results: Mapping[str, Results], methods: Iterable[str] = METHODS) -> xr.Dataset:
    """Lay the scenarios' results out over (scenario, method)."""
    cube = laid_out(results, "scenario", methods, DESCRIPTIONS)
    title = "Coverage of the 95% t interval; NaN where a method does not apply"
    return labelled(cube, title, {"scenario": "name in the settings", **DESCRIPTIONS})


def simulate_coverage(
    scenarios: Mapping[str, Scenario],
    seed: int,
    replicates: int,
    own: Sequence[str] = (),
    sums: Callable[..., Iterable[Sums]] = block_sums,
) -> Simulation:
    """Measure each quantity of `DESCRIPTIONS` for each built-in method in each scenario.

    If `sums` tallies other methods on the same draws, `own` names those.
    """

    def condition(scenario: Scenario) -> Condition:
        given = _components(scenario)
        K, rng = len(given.dfs), stream(seed, "coverage", *(array.tolist() for array in given))
        return Condition(
            partial(sums, scenario),
            scenario_replicates(K, replicates),
            block=BLOCK_VARIATES // K,
            draws=costs.every_method(K),
            one_stream=OneStream(rng, partial(chi_squares, given.dfs)),
        )

    def cube(totals: Sequence[Sums]) -> xr.Dataset:
        results = {
            name: _results(scenario, total, replicates, own)
            for (name, scenario), total in zip(scenarios.items(), totals, strict=True)
        }
        return coverage_cube(results, own or METHODS)

    return Simulation([condition(scenario) for scenario in scenarios.values()], replicates, cube)
