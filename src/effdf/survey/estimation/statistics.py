"""Statistics: from a group's records to estimates and their deviations in each replicate.

None of them knows the design. Each asks only how the replicates change some weighted totals, or
for their weights. Each also says how it depends on the values, for the working model.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import linalg

from effdf.components import Floats, as_floats
from effdf.errors import EffdfError
from effdf.inference.replication_designs import ROUNDING, Codes, deviations_from
from effdf.inference.spread import magnitude
from effdf.survey.replicates.interface import Stack
from effdf.survey.working_model import Linear

NEGLIGIBLE = 1e-10  # of the full sample's total weight, or of its spread in some direction
RANK = 1e-7  # a predictor with less of its size outside the others is collinear, as in R's lm
EMPTIED = "One replicate leaves out every record, so it has no mean."
COLLINEAR = "The predictors are collinear in this group, or one of them is constant or absent."
SINGULAR = "One replicate leaves too few records to fit the regression."
ONE_PSU = (
    "A category or a predictor's variation lies in one PSU, so the standard errors that rest on it "
    "are too small."
)
NOT_FINITE = "The function gave a value that is not finite."


class Records(NamedTuple):
    """The complete records of one group."""

    values: Floats  # (plausible value, record)
    weight: Floats
    rows: Codes
    replicates: Stack


class Estimates(NamedTuple):
    full: Floats  # (term, plausible value)
    deviations: Floats | None  # (term, plausible value, replicate); None if there is a `reason`
    reason: str = ""
    terms: Sequence[Any] | None = None  # if only the statistic's result can name them
    linear: Linear | None = None  # with one term if that serves them all
    note: str = ""


Statistic = Callable[[Records], Estimates]


def _centre(values: Floats, weight: Floats) -> tuple[Floats, Floats]:
    """Each row's weighted mean, and the row less that. A constant row becomes exactly zero."""
    centred = values - values[:, :1]
    shift = centred @ (weight / weight.sum())
    centred -= shift[:, None]
    return values[:, 0] + shift, centred


def _masses(group: Records, changes: Floats) -> Floats | None:
    """Each replicate's total weight; None if one has none."""
    mass = group.weight.sum()
    masses = mass + group.replicates.step * changes
    return None if (abs(masses) <= NEGLIGIBLE * mass).any() else masses


def _as_mean(group: Records, changes: Floats, masses: Floats) -> Linear:
    """A mean has the full weights' shares as its basis, and g_r = Σ w / Σ w_r."""
    mass = group.weight.sum()
    own, shift = (g[None, :, None] for g in (mass / masses, -changes / masses))
    return Linear(group.rows, group.weight[None] / mass, own, shift)


def mean(group: Records) -> Estimates:
    means, centred = _centre(group.values, group.weight)
    summed = np.vstack([centred, np.ones(len(centred.T))])
    changes = group.replicates.changes(group.rows, lambda some: summed[:, some])
    if (masses := _masses(group, changes[-1])) is None:
        return Estimates(means[None], None, EMPTIED)
    deviations = changes[:-1] / masses
    deviations[abs(deviations) <= ROUNDING * abs(centred).max(axis=1, keepdims=True)] = 0
    return Estimates(means[None], deviations[None], linear=_as_mean(group, changes[-1], masses))


def shares(counts: Callable[[Floats, Any], Any], marks: Iterable[Any]) -> Statistic:
    """For each mark, the weighted share of the records for which `counts(values, mark)` holds."""

    def statistic(group: Records) -> Estimates:
        each = [mean(group._replace(values=counts(group.values, mark) * 1.0)) for mark in marks]
        full, found = np.vstack([one.full for one in each]), [one.deviations for one in each]
        deviations = [part for part in found if part is not None]
        return each[0]._replace(full=full, deviations=np.vstack(deviations) if deviations else None)

    return statistic


def regression(predictors: Sequence[Floats]) -> Statistic:
    """Weighted least squares, with the intercept first.

    The predictors are first made orthonormal under the full weights. Each replicate then solves
    normal equations that are near the identity, and for its deviation alone, so no digits are lost.
    """
    p = len(predictors) + 1
    left, right = np.triu_indices(p)

    def statistic(group: Records) -> Estimates:
        share, M = group.weight / group.weight.sum(), len(group.values)
        centres, x = _centre(np.array([column[group.rows] for column in predictors], float), share)
        scale = magnitude(x)
        x = np.vstack([np.ones(len(share)), x / scale[:, None]])
        triangle = linalg.qr((x * np.sqrt(share)).T, overwrite_a=True, mode="raw")[1]
        if len(share) < p or (abs(triangle.diagonal()) <= RANK * np.sqrt(x**2 @ share)).any():
            return Estimates(np.full((p, M), np.nan), None, COLLINEAR)
        inverse = linalg.solve_triangular(triangle, np.eye(p))
        x = inverse.T @ x
        back = np.block([[1, -centres / scale], [np.zeros((p - 1, 1)), np.diag(1 / scale)]])
        back = back @ inverse  # from the orthonormal predictors to those given

        means, residuals = _centre(group.values, share)
        spread = abs(residuals).max(axis=1)
        fitted = (x * share) @ residuals.T
        residuals -= fitted.T @ x
        residuals[abs(residuals).max(axis=1) <= NEGLIGIBLE * spread] = 0  # a perfect fit
        full = back @ fitted + np.outer(np.arange(p) == 0, means)

        def products(some: Any) -> Floats:
            own, errors = x[:, some], residuals[:, some]
            return np.vstack(
                [*(own[a] * own[a:] for a in range(p)), *(row * errors for row in own)]
            )

        changes = group.replicates.changes(group.rows, products).T / group.weight.sum()
        change = np.empty((len(changes), p, p))
        change[:, left, right] = change[:, right, left] = changes[:, : len(left)]
        singular = abs(1 + np.linalg.eigvalsh(change)).min() <= NEGLIGIBLE
        if singular and group.replicates.step:
            return Estimates(full, None, SINGULAR)
        # Over (replicate, term, p).
        own = back @ np.linalg.inv(np.eye(p) + group.replicates.step * change)
        deviations = own @ changes[:, len(left) :].reshape(-1, p, M)
        deviations[abs(deviations) <= ROUNDING * np.outer(abs(back).sum(axis=1), spread)] = 0
        linear = Linear(group.rows, x * share, own.swapaxes(0, 1), -(own @ change).swapaxes(0, 1))
        note = ONE_PSU if singular else ""
        return Estimates(full, np.moveaxis(deviations, 0, -1), linear=linear, note=note)

    return statistic


def any_function(function: Callable[[pd.DataFrame, Floats], Any], table: pd.DataFrame) -> Statistic:
    """Call a user's function for each plausible value, under each replicate's weights.

    How it depends on the values is unknown, so the group's mean stands in for that.
    """
    named: list[list[Any] | None] = []  # the terms of the first call, which all others must share

    def call(records: pd.DataFrame, weight: Floats) -> Floats:
        answer = function(records.copy(deep=False), weight.copy())
        if isinstance(answer, Mapping):
            answer = pd.Series(answer)
        numbers = as_floats("the function's result", "None" if answer is None else answer)
        if numbers.ndim > 1 or not numbers.size:
            raise EffdfError(f"the function must give a number or a row, not shape {numbers.shape}")
        labels = answer.index if isinstance(answer, pd.Series) else range(numbers.size)
        terms = list(labels) if numbers.ndim else None
        if not named:
            named.append(terms)
        if terms != named[0]:
            raise EffdfError(f"the function gave the terms {named[0]} at first, and then {terms}")
        return np.atleast_1d(np.where(np.isfinite(numbers), numbers, np.nan))

    def statistic(group: Records) -> Estimates:
        tables = [table.iloc[group.rows].assign(value=values) for values in group.values]

        def evaluate(weight: Floats) -> Floats:
            return np.column_stack([call(records, weight) for records in tables])

        full, ones = evaluate(group.weight), np.ones((1, len(group.rows)))
        changes = group.replicates.changes(group.rows, lambda some: ones[:, some])
        if (masses := _masses(group, changes[0])) is None:
            return Estimates(full, None, "One replicate leaves out every record.", named[0])
        weights = group.replicates.weights(group.rows, group.weight)
        replicates = np.stack([*map(evaluate, weights)], axis=-1)
        if np.isnan(full).any() or np.isnan(replicates).any():
            return Estimates(full, None, NOT_FINITE, named[0])
        linear = _as_mean(group, changes[0], masses)
        return Estimates(full, deviations_from(full, replicates), "", named[0], linear)

    return statistic


def difference(first: Estimates, second: Estimates) -> Estimates:
    """Replicate by replicate, so that whatever the two groups share cancels."""
    full = first.full - second.full
    if first.deviations is None or second.deviations is None:
        return Estimates(full, None, first.reason or second.reason, first.terms or second.terms)
    deviations = first.deviations - second.deviations
    deviations[abs(deviations) <= NEGLIGIBLE * abs(first.deviations)] = 0
    linear = first.linear and second.linear and first.linear.minus(second.linear)
    return Estimates(full, deviations, "", first.terms, linear, first.note or second.note)


def over_imputations(each: Sequence[Estimates]) -> Estimates:
    """Stacked imputations become plausible values. The first stands for all in `linear`."""
    if len(each) == 1:
        return each[0]
    full = np.hstack(np.broadcast_arrays(*(one.full for one in each)))
    found = [one.deviations for one in each if one.deviations is not None]
    if len(found) < len(each):
        return next(one for one in each if one.deviations is None)._replace(full=full)
    return each[0]._replace(full=full, deviations=np.concatenate(found, axis=1))
