"""Reading the columns that a survey's analysis needs, from one file or from several."""

import shlex
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from effdf.errors import EffdfError
from effdf.names import loose
from effdf.reading.cells.valid_ranges import FINITE, NONNEGATIVE
from effdf.reading.row_numbers import report_gaps
from effdf.reading.source import Source, notify
from effdf.reading.table import Table, open_table
from effdf.survey.columns import as_names
from effdf.survey.options import DesignOptions
from effdf.survey.plausible_values import left_out_note, score_columns
from effdf.survey.question import Question
from effdf.survey.replicates.separate_samples import FILE, imputation_columns
from effdf.survey.studies import find_study

MANY_WEIGHTS = 50  # so many different weights seldom all repeat alike in a real sample


class Needs(NamedTuple):
    """The columns that the options name."""

    design: DesignOptions
    question: Question
    scores: list[list[str]]
    predictors: list[str]
    categorical: list[str]


class Loaded(NamedTuple):
    """The records, with the design and the scores as they apply to the file's columns."""

    records: pd.DataFrame
    design: DesignOptions
    scores: list[list[str]]


def _header_needs(needs: Needs) -> tuple[list[str], str]:
    """The columns by which the header is found, and advice for when one is absent."""
    stated, question = needs.design, needs.question
    names = [*needs.predictors, *needs.categorical, *question.keys, *stated.labels]
    if stated.study is not None:
        weight = stated.weight or find_study(stated.study).options["weight"]
        advice = f"The study {stated.study} has its weights in {weight}."
        return [weight, *names], "" if stated.weight else advice
    if stated.weight is None:
        raise EffdfError("give --weight or --study")
    advice = "Only with --study does one name stand for plausible values."
    return [*chain(*needs.scores), stated.weight, *names], advice if needs.scores else ""


def _scores(table: Table, values: list[str], study: str | None) -> list[str]:
    if len(values) != 1 or not table.find(values[0]):
        values = score_columns(values, table.names, study)
    if note := left_out_note(values, table.names, study):
        notify(note)
    return values


def _numeric_predictors(table: Table, needs: Needs, made: Sequence[str]) -> list[str]:
    stated = set(map(loose, [*needs.categorical, *made]))
    names = [n for n in needs.predictors if loose(n) not in stated and not table.is_text(n)]
    for name in filter(table.value_labels, names):
        notify(
            f"Column {name} has value labels, but is used as a number, with one slope. If its "
            f"codes are categories, give --categorical {shlex.quote(name)}"
        )
    return names


def _read(source: Source, needs: Needs, made: Sequence[str]) -> Loaded:
    """`made` are columns that the file need not have."""
    names, advice = _header_needs(needs)
    with open_table(source, [name for name in names if name not in made], advice) as table:
        weight = needs.design.weight and table.spelling(needs.design.weight)
        design = replace(needs.design, weight=weight).resolve(table.names)
        scores = [_scores(table, values, design.study) for values in needs.scores]
        rules = dict.fromkeys([*chain(*scores), *_numeric_predictors(table, needs, made)], FINITE)
        rules[str(design.weight)] = NONNEGATIVE
        described = (design.described or ())[:3]
        rules |= dict.fromkeys(
            [*as_names(design.unit), *as_names(design.replicates), *described], FINITE
        )
        question = needs.question
        groups = [*as_names(question.by), *as_names(design.independent)]
        labels = [*needs.predictors, *needs.categorical, *question.keys, *design.labels]
        labels += [*as_names(question.cluster), *imputation_columns(table.names)]
        # A column may have several roles, under several spellings. It is read once, for its first.
        first: dict[str, str] = {}
        wanted = [name for name in [*rules, *groups, *labels] if name not in made]
        read_as = {name: first.setdefault(table.spelling(name), name) for name in wanted}
        once = [name for name in first.values() if name not in rules]
        by = [name for name in once if name in groups]
        records = table.read(rules, [name for name in once if name not in by], by)
    for name in read_as.keys() - set(records):
        records[name] = records[read_as[name]]
    # The library decides about text that was not named as categories, as it may hold numbers.
    for name in {*needs.predictors} & {*once} - {*needs.categorical}:
        records[name] = records[name].astype(object)
    return Loaded(records, design, scores)


def _joined(tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """Labels keep their order if the files agree on it; otherwise numbers come before text."""
    records = pd.concat(tables, join="inner")
    for name in tables[0].select_dtypes("category").columns.intersection(records.columns):
        if not all(isinstance(table[name].dtype, pd.CategoricalDtype) for table in tables):
            raise EffdfError(
                f"column {name} holds text in some of the files, and numbers in others"
            )
        if not isinstance(records[name].dtype, pd.CategoricalDtype):
            labels = pd.Series(sorted(records[name].dropna().unique()))
            order = pd.to_numeric(labels, errors="coerce").to_numpy().argsort(kind="stable")
            records[name] = pd.Categorical(records[name], labels[order])
    return records


def _read_several(sources: Sequence[Source], needs: Needs) -> Loaded:
    """Each file is a separate sample, and its name is its label in the column `FILE`."""
    paths = [source.path for source in sources]
    if len({Path(path).resolve() for path in paths}) < len(paths):
        raise EffdfError("a file is given twice, which would count its records as two samples")
    each = []
    for source in sources:
        try:
            each.append(_read(source, needs, [FILE]))
        except EffdfError as error:
            raise EffdfError(f"{source.path}: {error}") from None
    first, tables = each[0], []
    for path, own in zip(paths, each, strict=True):
        if len({loose([one.design.replicates, one.scores]) for one in (own, first)}) > 1:
            raise EffdfError(
                f"{path} and {paths[0]} differ in their replicate weights or plausible values"
            )
        found = {loose(name): column for name, column in own.records.items()}
        shared = [name for name in first.records if loose(name) in found]
        tables.append(pd.DataFrame({name: found[loose(name)] for name in shared}, copy=False))
    short = [Path(path).name for path in paths]
    labels = short if len(set(short)) == len(short) else paths
    records = _joined(tables)
    codes = np.repeat(np.arange(len(tables)), list(map(len, tables)))
    records[FILE] = pd.Categorical.from_codes(codes, labels)
    apart = [FILE, *(name for name in as_names(first.design.independent) if name in records)]
    return Loaded(records, replace(first.design, independent=apart), first.scores)


def _point_out_repeats(records: pd.DataFrame, design: DesignOptions) -> None:
    """Stacked imputations repeat every weight, whatever their column is called."""
    if design.imputation is None and not imputation_columns(list(records)):
        counts = records[design.weight].value_counts().to_numpy()
        if len(counts) >= MANY_WEIGHTS and (times := np.gcd.reduce(counts)) > 1:
            notify(
                f"Every weight occurs {times} times, or a multiple of that. If the rows are "
                "stacked imputations, name the column that numbers them as --imputation."
            )


def read_files(sources: Sequence[Source], needs: Needs) -> Loaded:
    loaded = _read(sources[0], needs, []) if len(sources) == 1 else _read_several(sources, needs)
    _point_out_repeats(loaded.records, loaded.design)
    return loaded


def report_dropped(records: pd.DataFrame, design: DesignOptions, names: Sequence[str]) -> None:
    """Say how many rows lack one of these columns, or a place in the design."""
    used = records[list(dict.fromkeys([*names, str(design.weight), *design.labels]))]
    if columns := as_names(design.replicates):  # a record that lacks only some is not dropped
        blank = records[columns].isna().all(axis=1)
        used = used.assign(**{"the replicate weights": blank.mask(blank)})
    report_gaps(used)
