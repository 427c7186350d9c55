"""Running a statistic under a design, group by group."""

from collections.abc import Sequence
from functools import reduce
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from threadpoolctl import ThreadpoolController

from effdf.components import Floats
from effdf.errors import EffdfError
from effdf.inference.replication_designs import Codes, Sampling, add_samplings
from effdf.keywords import named
from effdf.names import as_names
from effdf.survey.columns import complete, require
from effdf.survey.estimation.statistics import (
    Estimates,
    Records,
    Statistic,
    difference,
    over_imputations,
)
from effdf.survey.groups import categories, group_rows, split_rows
from effdf.survey.question import Question
from effdf.survey.replicates.interface import SAMPLED_FOR_CERTAIN, Footprint
from effdf.survey.replicates.separate_samples import SurveyTable, no_record
from effdf.survey.wording import label_text, listing
from effdf.survey.working_model import WorkingModel, working_df

ORIGINAL = "Imputation 0 has missing values, so it was taken as the original data and left out."
BLAS = ThreadpoolController().select(user_api="blas")


class Estimand(NamedTuple):
    """What is to be estimated."""

    name: str
    values: Sequence[Floats]  # the column, or its plausible values
    rows: Codes  # the complete records
    statistic: Statistic
    terms: pd.Index | None = None  # the names of its estimates, if they are known beforehand
    notes: Sequence[str] = ()
    interval: str | None = None  # for a share, the default interval; otherwise None
    is_linear: bool = True
    slopes: int = 0  # the number of terms after the intercept of a regression

    @property
    def is_share(self) -> bool:
        return self.interval is not None

    def has_only_0_and_1(self) -> bool:
        return not any(((x != 0) & (x != 1))[self.rows].any() for x in self.values)


class Finding(NamedTuple):
    """The outcome for one group, or for one gap within it, before any df are chosen."""

    sides: list[Floats]  # the estimates on each side, over (term, plausible value)
    sizes: list[int]
    footprints: list[Footprint]  # for each sample that holds any of the records
    separate: bool  # whether it is a gap whose sides share no sample
    mingled: bool  # whether it is a gap whose sides have their records among each other's
    reason: str
    note: str
    terms: Sequence[Any] | None
    sampling: Sampling | None = None  # None if there is a reason
    working_df: Floats | float = np.nan


class Findings(NamedTuple):
    rows: list[Finding]  # for each group, for each pair
    groups: pd.Index | None
    pairs: list[tuple[Any, ...]]  # the labels on the sides of each gap; one empty one if no gap
    plausible_values: int
    first_pv: bool
    notes: list[str]


def complete_rows(samples: SurveyTable, names: Sequence[str], question: Question) -> Codes:
    """The records that have all these columns, and those of the question, sample by sample."""
    names = [*names, *question.keys]
    require(samples.frame, names)
    rows = np.flatnonzero((samples.sample >= 0) & samples.inside & complete(samples.frame, names))
    if not len(rows):
        raise no_record(samples.inside)
    if len(samples.parts) == 1:
        return rows
    return np.concatenate(split_rows(rows, samples.sample[rows], len(samples.parts)))


def _has_gaps(samples: SurveyTable, estimand: Estimand, imputation: Codes) -> bool:
    """Whether the first imputation has missing values that all the others have filled in."""
    if samples.inside.all():
        sizes = np.bincount(imputation[estimand.rows], minlength=imputation.max() + 1)
        return bool(sizes[0] < sizes[1:].min())
    # The size of a subpopulation says nothing, since its condition may be on an imputed column.
    gaps = samples.frame.isna().groupby(imputation).sum().loc[0:]
    return bool((gaps.iloc[0] > gaps.iloc[1:].max()).any())


def _imputations(samples: SurveyTable, estimand: Estimand) -> tuple[Codes | None, int, Codes]:
    """Each row's imputation, their number, and the rows without any of the original data."""
    if (name := samples.options.imputation) is None:
        return None, 1, estimand.rows
    if len(estimand.values) > 1:
        raise EffdfError(f"give {named('imputation')} or several plausible values, but not both")
    codes, labels = pd.factorize(samples.frame[name], sort=True)
    first = int(label_text(labels[0]) in ("0", "0.0") and _has_gaps(samples, estimand, codes))
    return codes - first, len(labels) - first, estimand.rows[codes[estimand.rows] >= first]


def _working_model(samples: SurveyTable, question: Question, rows: Codes) -> WorkingModel:
    if (name := question.cluster) is None:
        return WorkingModel(question.icc, None)
    require(samples.frame, [name])
    if samples.options.design in ("taylor", "jkn") and not (
        samples.options.psu or samples.options.replicates
    ):
        psu = named("psu")
        raise EffdfError(f"without {psu} each record is sampled by itself: give {name} as {psu}")
    codes = pd.factorize(samples.frame[name])[0]
    if blank := (codes[rows] < 0).sum():
        raise EffdfError(f"the cluster {name} is missing in {blank} of the records used")
    return WorkingModel(question.icc, codes)


def _are_mingled(first: Codes, second: Codes) -> bool:
    return bool(first.min() < second.max() and second.min() < first.max())


def _find(
    samples: SurveyTable, estimand: Estimand, sides: list[list[Codes]], model: WorkingModel
) -> Finding:
    """`sides` has the rows on each side of a gap, or else all of them, by imputation."""
    rows = np.concatenate([part for side in sides for part in side])
    stack = samples.stack(rows)
    who = "One side of the gap" if len(rows) and len(sides) > 1 else "The group"
    when = " in some imputation" if len(sides[0]) > 1 else ""

    def estimate(own: Codes) -> Estimates:
        if not len(own):
            return Estimates(np.full((1, 1), np.nan), None, f"{who} has no complete record{when}.")
        values = np.array([column[own] for column in estimand.values])
        found = estimand.statistic(Records(values, samples.weight[own], own, stack))
        reason = stack.cannot_vary(own)
        if reason == SAMPLED_FOR_CERTAIN and stack.cannot_vary(rows) != reason:
            return found  # this side is known exactly, and the other gives the gap its variance
        return found._replace(deviations=None, reason=reason) if reason else found

    each = [over_imputations(list(map(estimate, side))) for side in sides]
    found = reduce(difference, each)
    footprints = [stack.parts[s].footprint(rows[at]) for s, at in stack.split(rows).items()]
    held = [set(stack.split(side[0])) for side in sides if len(side[0])]
    finding = Finding(
        [one.full for one in each],
        [round(sum(map(len, side)) / len(side)) for side in sides],
        footprints,
        len(held) == 2 and held[0].isdisjoint(held[1]),
        len(held) == 2 and _are_mingled(sides[0][0], sides[1][0]),
        found.reason,
        found.note,
        found.terms,
    )
    if found.deviations is None or found.linear is None:
        return finding
    deviations = found.deviations[:, : 1 if samples.options.first_pv else None]
    parts = [
        footprint.scheme.sampling(deviations[..., place], footprint.units).or_conventional(
            footprint.design_df
        )
        for footprint, place in zip(footprints, stack.places.values(), strict=True)
    ]
    linear = found.linear.weighted(
        np.concatenate([footprint.scheme.factors for footprint in footprints])
    )
    dfs = working_df(linear, stack.moved(linear, model))
    return finding._replace(sampling=add_samplings(parts), working_df=dfs)


def analyse(samples: SurveyTable, estimand: Estimand, question: Question) -> Findings:
    """Estimate in each group, with all that any method needs for its df."""
    imputation, M, rows = _imputations(samples, estimand)
    model = _working_model(samples, question, rows)
    index, groups = group_rows(samples.frame, as_names(question.by), rows, samples.inside)
    side, labels, pairs = None, list[Any](), list[tuple[int, ...]]([(0,)])
    if question.gap is not None:
        side, labels = categories(samples.frame[question.gap], rows)
        if not (pairs := list(combinations(range(len(labels)), 2))):
            raise EffdfError(
                f"column {question.gap} needs two labels or more, but has only {listing(labels)}"
            )

    def divide(own: Codes, codes: Codes | None, count: int) -> list[Codes]:
        return [own] if codes is None else split_rows(own, codes[own], count)

    found = []
    # More threads would only spin between our small matrix products. A user's function keeps them.
    with BLAS.limit(limits=1 if estimand.is_linear else None):
        for group in groups:
            sides = [divide(own, imputation, M) for own in divide(group, side, len(labels))]
            found += [_find(samples, estimand, [sides[s] for s in pair], model) for pair in pairs]
    M *= len(estimand.values)
    return Findings(
        found,
        index,
        [tuple(labels[s] for s in pair if labels) for pair in pairs],
        M,
        bool(samples.options.first_pv) and M > 1,
        [ORIGINAL] if len(rows) < len(estimand.rows) else [],
    )
