"""The analysis of a survey's files: rows for each variable, and an account of the records."""

import warnings
from collections.abc import Callable, Sequence
from typing import Any

import pandas as pd

from effdf.components import Mask
from effdf.errors import EffdfError, UndefinedWarning
from effdf.inference.result import Result
from effdf.keywords import named
from effdf.names import Names, as_names
from effdf.reading.inputs.survey_files import Survey, read_survey
from effdf.reading.inputs.survey_records import Needs
from effdf.reading.row_numbers import report_gaps
from effdf.reading.source import Source, notify
from effdf.survey.columns import numbers_in
from effdf.survey.conditions import parse_condition, subpopulation
from effdf.survey.functions import survey_mean, survey_regression, survey_share
from effdf.survey.options import DesignOptions
from effdf.survey.question import Question, pick
from effdf.survey.several_tables import spelling_notes
from effdf.survey.stacked_imputations import copies_note


def _function(
    has_values: bool, has_shares: bool, keywords: dict[str, Any]
) -> Callable[..., Result]:
    """The survey function that the keywords ask for."""
    if has_values == has_shares:
        raise EffdfError(f"give {named('value')} or {named('shares')}, but not both")
    shares = [name for name in ["at_least"] if name in keywords]
    if has_shares:
        shares.append("shares")
    predictors = [name for name in ["predictors", "categorical"] if name in keywords]
    if len(asked := shares + predictors[:1]) > 1:
        raise EffdfError(f"give {named(asked[0])} or {named(asked[1])}, but not both")
    if not predictors:
        return survey_share if shares else survey_mean
    if keywords.pop("interval", None) == "korn_graubard":
        raise EffdfError("the interval korn_graubard is for a share, not for a regression")
    return survey_regression


def _account_for_records(survey: Survey, names: Sequence[str], inside: Mask) -> None:
    """Say why each row that is not used was left out, so that the counts add up."""
    records, design = survey.records, survey.design
    used = records[list(dict.fromkeys([*names, str(design.weight), *design.labels]))]
    if columns := as_names(design.replicates):  # a record that lacks only some is not dropped
        blank = records[columns].isna().all(axis=1)
        used = used.assign(**{"the replicate weights": blank.mask(blank)})
    report_gaps(used)
    complete = used.notna().all(axis=1).to_numpy()
    weighted = complete & (numbers_in(records, design.weight) > 0)
    left = (weighted & inside).sum()
    counts = {
        "with a weight of 0": (complete & ~weighted).sum(),
        "outside the subpopulation": (weighted & ~inside).sum(),
    }
    if left_out := " and ".join(f"{count} {why}" for why, count in counts.items() if count):
        rows = f"{len(records)} rows" if complete.all() else f"other {complete.sum()}"
        stacked = "" if design.imputation is None else " over all the imputations"
        notify(f"Of the {rows}, left out {left_out}, which leaves {left}{stacked}.")


def analyse_survey(
    files: Sequence[Source | str],
    value: Sequence[Names] = (),
    *,
    shares: Names | None = None,
    where: Names | None = None,
    level: float = 0.95,
    **keywords: Any,
) -> pd.DataFrame:
    """Read a survey's files, and give the rows of each variable in turn, as the command does.

    Each entry of `value` is a column or a list of plausible values, and each of `shares` is a
    column of labels. `keywords` are those of `survey_mean`; with `at_least` they are those of
    `survey_share`, and with `predictors` or `categorical` those of `survey_regression`.
    """
    keywords = {name: given for name, given in keywords.items() if given is not None}
    function, question = _function(bool(value), bool(shares), keywords), pick(Question, keywords)
    predictors, categorical = (as_names(keywords.get(k)) for k in ("predictors", "categorical"))
    needs = Needs(
        pick(DesignOptions, keywords),
        question,
        [as_names(names) for names in ([value] if isinstance(value, str) else value)],
        predictors,
        categorical + as_names(shares),
        [parse_condition(text, allows_comma=True) for text in as_names(where)],
    )
    sources = [file if isinstance(file, Source) else Source(str(file)) for file in files]
    survey = read_survey(sources, needs)
    records, design = survey.records, survey.design
    inside = subpopulation(records, survey.meets)
    if note := copies_note(records, design, question.keys, inside):
        notify(note)
    for note in spelling_notes(records, design, needs.tested):
        notify(note)
    keywords |= {"weight": design.weight, "independent": design.independent, "where": inside}
    if "replicates" in keywords:
        keywords["replicates"] = design.replicates
    tables = []
    for names in survey.scores or [[name] for name in as_names(shares)]:
        used = [*names, *predictors, *categorical, *question.keys, *needs.tested]
        _account_for_records(survey, used, inside)
        with warnings.catch_warnings(action="ignore", category=UndefinedWarning):
            tables.append(function(records, names, **keywords).to_frame(level))
    return pd.concat(tables).assign(read_as=survey.read_as)
