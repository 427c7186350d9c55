"""From the columns that a user names to what is estimated: its records and its statistic."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from effdf.components import Floats, as_finite, as_floats, refuse
from effdf.errors import EffdfError
from effdf.inference.replication_designs import Codes
from effdf.keywords import named
from effdf.names import Names, as_names
from effdf.survey.columns import numbers_in, with_true_zeros
from effdf.survey.estimation import statistics
from effdf.survey.estimation.by_group import Estimand, complete_rows
from effdf.survey.groups import categories
from effdf.survey.plausible_values import (
    cut_note,
    left_out_note,
    pooled_note,
    score_columns,
    score_name,
)
from effdf.survey.question import Question
from effdf.survey.replicates.separate_samples import SurveyTable
from effdf.survey.several_tables import spelling_notes
from effdf.survey.wording import label_text, listing


def _score(
    samples: SurveyTable, values: Names, others: Sequence[str], question: Question
) -> Estimand:
    """The mean of a score, among the records that also have the other columns."""
    frame, study = samples.frame, samples.options.study
    names = score_columns(values, list(frame), study)
    rows = complete_rows(samples, [*names, *others], question)
    cut = cut_note(names, samples.tested, list(frame), study)
    notes = [pooled_note(names), cut or left_out_note(names, list(frame), study)]
    notes += spelling_notes(frame, samples.options, [*others, *question.keys])
    columns = [numbers_in(frame, name) for name in names]
    return Estimand(score_name(names), columns, rows, statistics.mean, notes=[*filter(None, notes)])


def mean(samples: SurveyTable, question: Question, values: Names) -> Estimand:
    """The mean of a column of 0 and 1 is also a share."""
    estimand = _score(samples, values, [], question)
    return estimand._replace(interval="t" if estimand.has_only_0_and_1() else None)


def share(
    samples: SurveyTable, question: Question, values: Names, at_least: ArrayLike | None
) -> Estimand:
    """The shares at or above each cut point; without any, the share of each label."""
    if at_least is None:
        if len(names := as_names(values)) != 1:
            raise EffdfError(
                f"give one column for the shares of its labels, or give {named('at_least')}"
            )
        rows = complete_rows(samples, names, question)
        codes, labels = categories(samples.frame[names[0]], rows)
        statistic = statistics.shares(np.equal, range(len(labels)))
        terms = pd.Index(labels, name="label", tupleize_cols=False)
        notes = spelling_notes(samples.frame, samples.options, [*names, *question.keys])
        name, columns = str(names[0]), [codes.astype(float)]
        return Estimand(name, columns, rows, statistic, terms, notes, "korn_graubard")
    cuts = as_floats(named("at_least"), at_least)
    if cuts.ndim > 1 or not cuts.size:
        raise EffdfError("at_least must be one cut point, or a list of them")
    refuse(named("at_least"), cuts, ~np.isfinite(cuts), "finite")
    return _score(samples, values, [], question)._replace(
        statistic=statistics.shares(np.greater_equal, cuts.ravel()),
        terms=pd.Index(cuts, name="at_least") if cuts.ndim else None,
        interval="t",
    )


def _is_categorical(column: pd.Series) -> bool:
    """A pandas Categorical is, and so is text. Numbers with some words among them are refused."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        return True
    if not pd.api.types.is_object_dtype(column) and not pd.api.types.is_string_dtype(column):
        return False
    labels = pd.Series(column.dropna().unique())
    words = labels[pd.to_numeric(labels, errors="coerce").isna()]
    if 0 < len(words) < len(labels):
        raise EffdfError(
            f"the predictor {column.name} has both numbers and words ({listing(words)}). Make the "
            f"words missing, or name it as {named('categorical')}"
        )
    return len(words) > 0


def _terms(column: pd.Series, rows: Codes, stated: bool) -> Iterator[tuple[Any, Any]]:
    """A predictor's name and values; for categories, those of each label after the first."""
    if not (stated or _is_categorical(column)):
        yield column.name, with_true_zeros(as_finite(column.name, column))
        return
    codes, labels = categories(column, rows)
    if len(labels) < 2:
        raise EffdfError(f"the predictor {column.name} has only one label, {listing(labels)}")
    for code, label in enumerate(labels[1:], start=1):
        yield f"{column.name}={label_text(label)} vs {label_text(labels[0])}", codes == code


def regression(
    samples: SurveyTable,
    question: Question,
    values: Names,
    predictors: Names | None,
    categorical: Names | None,
) -> Estimand:
    names, stated = as_names(predictors), as_names(categorical)
    names += [name for name in stated if name not in names]
    if not names or len(set(names)) < len(names):
        raise EffdfError(f"{named('predictors')} must name one column or several different ones")
    if not set(names).isdisjoint(as_names(values)):
        raise EffdfError("the score cannot be among its own predictors")
    estimand = _score(samples, values, names, question)
    terms, columns = ["intercept"], []
    for name in names:
        for term, column in _terms(samples.frame[name], estimand.rows, name in stated):
            terms.append(term)
            columns.append(column)
    return estimand._replace(
        statistic=statistics.regression(columns),
        terms=pd.Index(terms, name="term"),
        slopes=len(columns),
    )


def statistic(
    samples: SurveyTable,
    question: Question,
    values: Names,
    function: Callable[[pd.DataFrame, Floats], Any],
    columns: Names | None,
) -> Estimand:
    names = list(dict.fromkeys(as_names(columns)))
    if not callable(function):
        raise EffdfError(f"function is {function!r}, but must be a function of records and weights")
    if "value" in names:
        raise EffdfError(
            "columns cannot include 'value', which is the name of the score: rename it"
        )
    estimand = _score(samples, values, names, question)
    own = statistics.any_function(function, samples.frame[names])
    return estimand._replace(statistic=own, is_linear=False)
