"""Sending the samples through the survey engine, and counting the intervals that cover."""

import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from multiprocessing import get_context
from typing import Any

import numpy as np
import pandas as pd

from effdf.components import Floats
from effdf.errors import UndefinedWarning
from effdf.estimators import METHODS, WORKING_MODEL
from effdf.inference.advice import is_shorter_than_working
from effdf.study.population.plans import PLANS, Drawn, SamplingPlan, draw
from effdf.study.population.targets import Population, Target, targets
from effdf.study.streams import block_sizes, stream
from effdf.survey.estimation import estimands
from effdf.survey.estimation.conclusion import Conclusion
from effdf.survey.options import DesignOptions
from effdf.survey.question import Question
from effdf.survey.replicates.separate_samples import SurveyTable, make_samples

BATCH = 250  # samples in one table
CONVENTIONAL = "conventional"
FOLLOWING = "following_the_note"  # matched, but the working model where the note names it
CASE = ["plan", "held_out", "statistic", "value", "domain", "skewed", "interval"]
SUMS = ["samples", "covered", "noted", "width", "width_squared", "product", "base", "base_squared"]


def _conclusion(samples: SurveyTable, drawn: Drawn, target: Target) -> tuple[Conclusion, Question]:
    """What `SurveyDesign` finds before it chooses the df, so that all methods can share it."""
    columns = {"y": target.y[drawn.rows], "x": 0 if target.x is None else target.x[drawn.rows]}
    samples = samples._replace(frame=samples.frame[["sample"]].assign(**columns))
    question = Question(by="sample", gap="x" if target.statistic == "gap" else None)
    if target.statistic == "slope":
        estimand = estimands.regression(samples, question, "y", "x", None)
    else:
        estimand = estimands.mean(samples, question, "y")
    return Conclusion(samples, estimand, question), question


def intervals(
    plan: SamplingPlan, samples: SurveyTable, drawn: Drawn, target: Target
) -> Iterator[tuple[str, str, Floats]]:
    """For each interval and method: low, high, and whether the note on short intervals appears.

    The first is the conventional t interval. A sample is left out if no method has an answer.
    """
    conclusion, question = _conclusion(samples, drawn, target)
    kinds = ["t", "korn_graubard"] if target.statistic == "share" else ["t"]
    rows = slice(1, None, 2) if target.statistic == "slope" else slice(None)
    best = conclusion.result(replace(question, method=WORKING_MODEL, interval=kinds[-1]))
    answered = ~np.isnan(best.df[rows])
    methods = [name for name in METHODS if plan.psus == 2 or not METHODS[name].needs_unit_dfs]
    ways: dict[str, Any] = {name: {"method": name} for name in [*methods, WORKING_MODEL]}
    for kind in kinds:
        found = {}
        for name, way in ({CONVENTIONAL: {"df": "design"}} | ways).items():
            result = conclusion.result(replace(question, interval=kind, **way))
            noted = is_shorter_than_working(result.df, result.working_df)
            found[name] = np.array([*result.confidence_interval(), noted])[:, rows][:, answered]
        found[FOLLOWING] = np.where(found["matched"][2], found[WORKING_MODEL], found["matched"])
        yield from ((kind, name, limits) for name, limits in found.items())


def _batch(
    population: Population, seed: int, task: tuple[SamplingPlan, int, int]
) -> list[tuple[Any, ...]]:
    """Sums over one batch of samples. A missing interval has no width, and does not cover."""
    plan, number, count = task
    drawn = draw(plan, population.sizes, count, stream(seed, "population", plan.name, number))
    samples = make_samples(drawn.table, DesignOptions(**drawn.keywords))
    rows = []
    for target in targets(population):
        y, x = target.y[drawn.rows], None if target.x is None else target.x[drawn.rows]
        if np.isnan(y).all() or (x is not None and len(set(x[~np.isnan(y + x)])) < 2):
            continue  # a domain so rare that no sample of the batch has it
        base = None
        with warnings.catch_warnings(action="ignore", category=UndefinedWarning):
            for kind, method, (low, high, noted) in intervals(plan, samples, drawn, target):
                width, covered = (
                    np.nan_to_num(high - low),
                    (low <= target.truth) & (target.truth <= high),
                )
                base = width if base is None else base
                terms = [covered, noted, width, width**2, width * base, base, base**2]
                case = (plan.name, plan.held_out, *target[:4], kind)
                rows.append((*case, method, len(width), *np.sum(terms, axis=1)))
    return rows


def run_trial(
    population: Population, draws: int, seed: int, cores: int, progress: Callable[[float], None]
) -> pd.DataFrame:
    """A row for each case and method. The result does not depend on `cores`.

    Coverage and the note's rate are in %. The width is the mean width over that of the
    conventional t interval. Each has its Monte Carlo standard error.
    """
    tasks = [(plan, *batch) for plan in PLANS for batch in enumerate(block_sizes(draws, BATCH))]
    work, rows = partial(_batch, population, seed), []
    pool = ProcessPoolExecutor(cores, get_context("spawn"))
    try:
        for done, batch in enumerate((pool.map if cores > 1 else map)(work, tasks), start=1):
            rows += batch
            progress(done / len(tasks))
    finally:
        pool.shutdown(cancel_futures=True)
    keys = [*CASE, "method"]
    sums = pd.DataFrame(rows, columns=keys + SUMS).groupby(keys, sort=False).sum()
    table, n = sums[["samples"]].copy(), sums["samples"]
    for name, rate in [("coverage", sums["covered"] / n), ("note_rate", sums["noted"] / n)]:
        table[name], table[f"{name}_mcse"] = 100 * rate, 100 * np.sqrt(rate * (1 - rate) / n)
    table["width"] = ratio = sums["width"] / sums["base"]
    squares = sums["width_squared"] - 2 * ratio * sums["product"] + ratio**2 * sums["base_squared"]
    table["width_mcse"] = np.sqrt(squares.clip(lower=0)) / sums["base"]
    return table[n > 0].reset_index()


def summarise(cases: pd.DataFrame) -> pd.DataFrame:
    """Over the cases of each kind: the range of the coverage, and the median of the rest."""
    kind = cases["statistic"] + np.where(cases["skewed"], ", skewed", "")
    kind += np.where(cases["statistic"] == "share", ", " + cases["interval"], "")
    plans = np.where(cases["held_out"], "held out", "tuning")
    groups = cases.assign(kind=kind, plans=plans).groupby(["kind", "plans", "method"], sort=False)
    summary = groups.agg(
        cases=("coverage", "size"),
        lowest=("coverage", "min"),
        median=("coverage", "median"),
        highest=("coverage", "max"),
        mcse=("coverage_mcse", "max"),
        width=("width", "median"),
        note_rate=("note_rate", "median"),
    )
    return summary.reset_index().sort_values("kind", kind="stable", ignore_index=True)
