"""Reading the columns that a survey's analysis needs from one file."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import pandas as pd

from effdf.errors import EffdfError
from effdf.keywords import named, option
from effdf.names import as_names, loose
from effdf.reading.cells.missing_values import NO_LABEL
from effdf.reading.cells.valid_ranges import FINITE, NONNEGATIVE, Rule
from effdf.reading.inputs.survey_labels import ValueLabels
from effdf.reading.source import Source, notify
from effdf.reading.table import Table, open_table
from effdf.survey.conditions import RowCondition
from effdf.survey.options import DesignOptions
from effdf.survey.plausible_values import (
    cut_note,
    left_out_note,
    refuse_cut_on_score,
    score_columns,
)
from effdf.survey.question import Question
from effdf.survey.stacked_imputations import imputation_columns
from effdf.survey.studies import find_study


class Needs(NamedTuple):
    """The columns that the options name."""

    design: DesignOptions
    question: Question
    scores: list[list[str]]
    predictors: list[str]
    categorical: list[str]
    conditions: list[RowCondition]

    @property
    def tested(self) -> list[str]:
        """The columns of the conditions."""
        return [condition.column for condition in self.conditions]


class SurveyFile(NamedTuple):
    """The records with their codes, and the design and the scores as they apply to the file."""

    records: pd.DataFrame
    design: DesignOptions
    scores: list[list[str]]
    value_labels: dict[str, ValueLabels]  # for each column
    read_as: str
    decimal: str | None  # the decimal mark, if it is given or a cell shows it


def _header_needs(needs: Needs) -> tuple[list[str], str]:
    """The columns by which the header is found, and advice for when one is absent."""
    stated, question = needs.design, needs.question
    names = [*needs.predictors, *needs.categorical, *question.keys, *stated.labels]
    if stated.study is not None:
        weight = stated.weight or find_study(stated.study).options["weight"]
        advice = f"The study {stated.study} has its weights in {weight}."
        return [weight, *names], "" if stated.weight else advice
    if stated.weight is None:
        raise EffdfError(f"give {named('weight')} or {named('study')}")
    advice = f"Only with {named('study')} does one name stand for plausible values."
    return [*chain(*needs.scores), stated.weight, *names], advice if needs.scores else ""


def _scores(table: Table, values: list[str], study: str | None, tested: list[str]) -> list[str]:
    if len(values) != 1 or not table.find(values[0]):
        values = score_columns(values, table.names, study)
    cut = cut_note(values, tested, table.names, study)
    if note := cut or left_out_note(values, table.names, study):
        notify(note)
    return values


def _numeric_predictors(table: Table, needs: Needs, made: Sequence[str]) -> list[str]:
    stated = set(map(loose, [*needs.categorical, *made]))
    names = [n for n in needs.predictors if loose(n) not in stated and not table.is_text(n)]
    for name in filter(table.value_labels, names):
        notify(
            f"Column {name} has value labels, but is used as a number, with one slope. If its "
            f"codes are categories, give {option('categorical', name)}"
        )
    return names


def _read_columns(
    table: Table, needs: Needs, numbers: dict[str, Rule], made: Sequence[str]
) -> pd.DataFrame:
    """A column may have several roles, under several spellings. It is read once, for its first."""
    question = needs.question
    groups = [*as_names(question.by), *as_names(needs.design.independent)]
    labels = [*needs.predictors, *needs.categorical, *question.keys, *needs.design.labels]
    labels += [*as_names(question.cluster), *imputation_columns(table.names)]
    exact = [c.column for c in needs.conditions if c.is_long_integer]
    ordered = [c.column for c in needs.conditions if c.is_ordering]
    ordered = [name for name in ordered if name not in [*made, *exact]]
    roles = [
        ("number", list(numbers)),
        ("group", groups),
        ("label", labels),
        ("number", [name for name in ordered if not table.is_text(name)]),
        # NA is missing, and so fails a condition with !=, unless a condition takes it for a name.
        ("group", [c.column for c in needs.conditions if c.value.lower() in NO_LABEL]),
        ("label", needs.tested),
    ]
    first: dict[str, str] = {}  # for each column as the file spells it, its first name
    aliases: dict[str, str] = {}
    columns: dict[str, list[str]] = {"number": [], "group": [], "label": []}
    for role, names in roles:
        for name in names:
            if name in made:
                continue
            spelling = table.spelling(name)
            if spelling not in first:
                first[spelling] = name
                columns[role].append(name)
            aliases[name] = first[spelling]
    rules = {name: numbers.get(name, FINITE) for name in columns["number"]}
    records = table.read(rules, columns["label"], columns["group"])
    for name, original in aliases.items():
        if name != original:
            records[name] = records[original]
    return records


def _point_out_bare_codes(
    codes: Sequence[str], records: pd.DataFrame, design: DesignOptions, spared: Sequence[str]
) -> None:
    """Say where a code for a missing value that names no column meets the design."""
    for code in filter(None, codes):
        is_code = RowCondition(code, "", "=", code)
        for name in spared:
            if count := is_code.holds(records[name]).sum():
                notify(
                    f"In column {name}, {code} was kept in {count} rows, since a missing code "
                    "that names no column spares the design. If it means missing there too, "
                    f"give {option('missing', f'{name}={code}')}"
                )
        could_have_it = [] if math.isnan(is_code.number) else as_names(design.replicates)
        if is_code.number >= 0:  # only a replicate weight can be negative
            could_have_it = [str(design.weight), *as_names(design.unit), *could_have_it]
        if blank := [name for name in could_have_it if records[name].hasnans]:
            notify(
                f"The missing code {code} also applies to {blank[0]}. If it can be a real value "
                f"there, name the columns that it is for, as in {option('missing', f'COL={code}')}"
            )


def read_file(source: Source, needs: Needs, made: Sequence[str] = ()) -> SurveyFile:
    """`made` are columns that the file need not have."""
    names, advice = _header_needs(needs)
    header = [name for name in names if name not in made]
    with open_table(source._replace(labels=False), header, advice) as table:
        weight = needs.design.weight and table.spelling(needs.design.weight)
        design = replace(needs.design, weight=weight).resolve(table.names)
        scores = [_scores(table, values, design.study, needs.tested) for values in needs.scores]
        for tested in needs.tested:
            if tested not in made and not table.find(tested):
                refuse_cut_on_score(tested, table.names)
        numbers = dict.fromkeys([*chain(*scores), *_numeric_predictors(table, needs, made)], FINITE)
        numbers[str(design.weight)] = NONNEGATIVE
        for name in [design.unit, *as_names(design.replicates), design.fpc, *design.describing]:
            if name is not None:
                numbers[name] = FINITE
        spared = [*design.labels, *as_names(design.fpc), *as_names(needs.question.cluster)]
        spared = [name for name in dict.fromkeys(spared) if name not in [design.unit, *made]]
        for name in spared:
            table.spare(name)
        records = _read_columns(table, needs._replace(design=design), numbers, made)
        value_labels = {name: table.value_labels(name) for name in records}
    _point_out_bare_codes(table.bare_codes, records, design, spared)
    return SurveyFile(records, design, scores, value_labels, table.read_as, table.decimal)
