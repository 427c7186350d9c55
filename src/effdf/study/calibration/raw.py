"""Coverage on synthetic raw data, through the code that analyses a user's data.

The true mean, or difference of means, is always zero.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from effdf.components import Components
from effdf.estimators import METHODS
from effdf.inference.imputations import CLASSICAL, pool
from effdf.inference.result import Result
from effdf.inference.welch import welch_test
from effdf.study import costs
from effdf.study.common.intervals import LEVEL, pair_coverage
from effdf.study.common.tally import Results, laid_out, summary, tally
from effdf.study.labels import labelled
from effdf.study.simulation import Block, Condition, OneStream, Simulation, Sums
from effdf.study.streams import stream
from effdf.survey.estimation import estimands
from effdf.survey.estimation.conclusion import Conclusion
from effdf.survey.options import DesignOptions
from effdf.survey.question import Question
from effdf.survey.replicates.separate_samples import make_samples

Analysis = Callable[..., Result]  # of a block of data sets; takes `method`

COMPARED = ("satterthwaite", "matched", "corrected", "calibrated")
BLOCK_VALUES = 400_000
STUDENTS = 4  # sampled in each school
SCHOOL_SHARE = 0.2  # of the variance of scores
DESCRIPTIONS = {
    "case": "how the data were drawn and analysed",
    "coverage": "share of data sets whose 95% interval covers",
    "coverage_mcse": "its Monte Carlo standard error",
    "width": "mean width relative to that under satterthwaite",
    "width_mcse": "its Monte Carlo standard error",
    "note_rate": "share of data sets whose result carries any note",
    "note_rate_mcse": "its Monte Carlo standard error",
    "exact_coverage": "exact coverage, where the components are χ²",
    "replicates": "number of data sets",
}


class Welch(NamedTuple):
    """Two samples, of which the second has variance 1. Skewed ones are exponential."""

    n1: int
    n2: int
    variance: int
    skewed: bool

    @property
    def name(self) -> str:
        shape = "skewed" if self.skewed else "normal"
        return f"Welch, {shape}, n {self.n1} and {self.n2}, variances {self.variance}:1"

    @property
    def values(self) -> int:
        return self.n1 + self.n2

    def draw(self, rng: np.random.Generator, size: int) -> Analysis:
        shape = (self.values, size)
        data = rng.exponential(size=shape) - 1 if self.skewed else rng.normal(size=shape)
        return partial(welch_test, data[: self.n1] * self.variance**0.5, data[self.n1 :])


class Imputation(NamedTuple):
    """A normal sample with values missing completely at random, imputed M times."""

    n: int
    observed: int
    M: int

    @property
    def name(self) -> str:
        return f"Imputation, {self.observed} of {self.n} observed, M {self.M}"

    @property
    def values(self) -> int:
        return self.n * self.M

    def draw(self, rng: np.random.Generator, size: int) -> Analysis:
        """Proper imputation: each draws a mean and a variance from their posterior."""
        n, r, M = self
        seen = rng.normal(size=(r, 1, size))
        sd = np.sqrt(r * seen.var(axis=0) / rng.chisquare(r - 1, (M, size)))
        mean = rng.normal(seen.mean(axis=0), sd / np.sqrt(r))
        data = np.concatenate([seen.repeat(M, axis=1), rng.normal(mean, sd, (n - r, M, size))])
        return partial(pool, data.mean(axis=0), data.var(axis=0, ddof=1) / n, df=n - 1)


class SchoolSurvey(NamedTuple):
    """Two schools in each zone. Their sizes are lognormal, and set their students' weights."""

    zones: int
    log_sd: float

    @property
    def name(self) -> str:
        return f"Survey, {self.zones} zones, sd of log school size {self.log_sd:g}"

    @property
    def values(self) -> int:
        return 2 * self.zones * STUDENTS

    def draw(self, rng: np.random.Generator, size: int) -> Analysis:
        """One table holds all the surveys, as its subgroups. All methods share one analysis."""
        school = np.arange(size * self.values) // STUDENTS
        count = school[-1] + 1
        score = rng.normal(0, SCHOOL_SHARE**0.5, count)[school]
        score += rng.normal(0, (1 - SCHOOL_SHARE) ** 0.5, school.size)
        survey, place = np.divmod(school, 2 * self.zones)
        records = {"score": score, "weight": rng.lognormal(0, self.log_sd, count)[school]}
        records |= {"survey": survey, "zone": place // 2, "unit": place % 2}
        options = DesignOptions(weight="weight", zone="zone", unit="unit")
        question = Question(by="survey")

        @cache
        def conclusion() -> Conclusion:
            samples = make_samples(pd.DataFrame(records), options)
            return Conclusion(samples, estimands.mean(samples, question, "score"), question)

        return lambda method: conclusion().result(replace(question, method=method))


Case = Welch | Imputation | SchoolSurvey


def cases() -> Iterator[Case]:
    for skewed in (False, True):
        for design in [(5, 5, 1), (3, 30, 1), (5, 20, 4), (10, 30, 4), (30, 30, 9)]:
            yield Welch(*design, skewed)
    for sizes in [(12, 8, 5), (20, 10, 50), (100, 30, 5), (100, 70, 20), (500, 250, 5)]:
        yield Imputation(*sizes)
    yield from (SchoolSurvey(zones, log_sd) for zones in (10, 30, 75) for log_sd in (0.5, 1.5))


def _methods(case: Case) -> list[str]:
    special = {Imputation: CLASSICAL, SchoolSurvey: ["johnson_rust"]}
    return [*COMPARED, *special.get(type(case), [])]


def _data_sets(case: Case, replicates: int) -> int:
    """Small data sets are cheap, so they get more replicates."""
    budget = 250 if isinstance(case, SchoolSurvey) else 4000  # values for each replicate
    return replicates * min(max(budget // case.values, 1), 10)


def _block_sums(case: Case, blocks: Iterable[Block], rng: np.random.Generator) -> Iterator[Sums]:
    for block in blocks:
        analyse, classical_width, sums = case.draw(rng, block.size), None, []
        for name in _methods(case):
            result = analyse(method=name)
            low, high = result.confidence_interval(LEVEL)
            classical_width = high - low if classical_width is None else classical_width
            covers, noted = (low < 0) & (high > 0), result.note != ""
            values = {"coverage": 1.0 * covers, "width": high - low, "note_rate": 1.0 * noted}
            sums.append(tally(values, classical_width))
        yield np.array(sums)


def _results(case: Case, total: Sums, count: int) -> Results:
    results = {
        name: summary(["coverage", "width", "note_rate"], sums, count) | {"replicates": count}
        for name, sums in zip(_methods(case), total, strict=True)
    }
    if isinstance(case, Welch) and not case.skewed:
        n = np.array([case.n1, case.n2], dtype=float)
        truth = Components(np.array([case.variance, 1.0]), n - 1, 1 / n)
        for name, found in results.items():
            found["exact_coverage"] = pair_coverage(truth, [METHODS[name]]).item()
    return results


def _cube(chosen: Sequence[Case], replicates: int, totals: Sequence[Sums]) -> xr.Dataset:
    results = {
        case.name: _results(case, total, _data_sets(case, replicates))
        for case, total in zip(chosen, totals, strict=True)
    }
    methods = dict.fromkeys(name for row in results.values() for name in row)
    cube = laid_out(results, "case", methods, [key for key in DESCRIPTIONS if key != "case"])
    return labelled(cube, "Coverage on raw data; NaN where a method does not apply", DESCRIPTIONS)


def simulate_raw_data(
    seed: int, replicates: int, chosen: Sequence[Case] = (*cases(),)
) -> Simulation:
    """Measure each method's coverage in each case."""
    conditions = [
        Condition(
            partial(_block_sums, case),
            _data_sets(case, replicates),
            block=BLOCK_VALUES // case.values,
            draws=costs.raw_data(case.values, isinstance(case, SchoolSurvey)),
            one_stream=OneStream(stream(seed, "raw data", case.name), case.draw),
        )
        for case in chosen
    ]
    return Simulation(conditions, replicates, partial(_cube, chosen, replicates))
