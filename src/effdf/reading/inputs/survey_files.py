"""A survey's files as one table, with their value labels and their subpopulation."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from effdf.components import Mask
from effdf.errors import EffdfError
from effdf.names import as_names, loose
from effdf.reading.cells.labels import point_out_no_value_labels, with_value_labels
from effdf.reading.inputs.survey_labels import ValueLabels, agreed_labels, conflict
from effdf.reading.inputs.survey_records import Needs, SurveyFile, read_file
from effdf.reading.source import Source, notify
from effdf.survey.conditions import DECIMAL_COMMA, RowCondition
from effdf.survey.options import DesignOptions
from effdf.survey.several_tables import FILE, join_tables
from effdf.survey.wording import label_text, listing

Files = Mapping[str, SurveyFile]  # by the names that the column `FILE` gives them
_THOUSANDS = r"[-+]?[1-9]\d{0,2},\d{3}"  # or a decimal, which only the rest of the file can tell


class Survey(NamedTuple):
    records: pd.DataFrame
    design: DesignOptions
    scores: list[list[str]]
    meets: list[Mask]  # for each condition, the records that meet it
    read_as: str


def _is_labels(column: pd.Series) -> bool:
    return isinstance(column.dtype, pd.CategoricalDtype)


def _read_several(sources: Sequence[Source], needs: Needs) -> Files:
    """The columns that all files have, under the first one's spelling."""
    paths = [source.path for source in sources]
    if len({Path(path).resolve() for path in paths}) < len(paths):
        raise EffdfError("a file is given twice, which would count its records as two samples")
    files = []
    for source in sources:
        try:
            files.append(read_file(source, needs, [FILE]))
        except EffdfError as error:
            raise EffdfError(f"{source.path}: {error}") from None
    first = files[0]
    spellings = [{loose(name): name for name in file.records} for file in files]
    shared = [name for name in first.records if all(loose(name) in own for own in spellings)]
    short = [Path(path).name for path in paths]
    names, alike = short if len(set(short)) == len(short) else paths, {}
    for name, path, file, own in zip(names, paths, files, spellings, strict=True):
        if len({loose([one.design.replicates, one.scores]) for one in (file, first)}) > 1:
            raise EffdfError(
                f"{path} and {paths[0]} differ in their replicate weights or plausible values"
            )
        columns = {column: file.records[own[loose(column)]] for column in shared}
        labels = {column: file.value_labels[own[loose(column)]] for column in shared}
        alike[name] = file._replace(records=pd.DataFrame(columns, copy=False), value_labels=labels)
    return alike


def _labels_in_use(files: Files, name: str) -> dict[str, ValueLabels]:
    """For each file, the labels of the codes that it has in one column; empty if none has any."""
    if name == FILE or not any(file.value_labels[name] for file in files.values()):
        return {}
    used: dict[str, ValueLabels] = {}
    for path, file in files.items():
        codes = set(map(label_text, file.records[name].dropna().unique().tolist()))
        used[path] = {
            c.strip(): x for c, x in file.value_labels[name].items() if c.strip() in codes
        }
    return used


def _agree_on_labels(files: Files, needs: Needs, by_label: bool) -> None:
    """Let the files spell alike the labels of the codes that they use."""
    shown = [*needs.question.keys, *needs.categorical, *needs.predictors]
    for name in dict.fromkeys([*shown, *needs.tested]):
        used = _labels_in_use(files, name)
        if name in shown or not conflict(used):  # a condition reports its own conflict
            for path, labels in agreed_labels(name, used, by_label).items():
                files[path].value_labels[name] = {**files[path].value_labels[name], **labels}


def _labelled(file: SurveyFile, name: str) -> pd.Categorical:
    """A column with its value labels in place of its codes."""
    codes = pd.Categorical(file.records[name])
    return with_value_labels(codes.rename_categories(label_text), file.value_labels[name])


def _as_shown(file: SurveyFile, needs: Needs, by_label: bool) -> pd.DataFrame:
    records = file.records.copy(deep=False)
    for name in records.select_dtypes("category"):
        if by_label and file.value_labels[name]:
            records[name] = _labelled(file, name)
        # The library decides about text that was not named as categories, as it may hold numbers.
        if name in needs.predictors and name not in needs.categorical:
            records[name] = records[name].astype(object)
    return records


def _joined(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Labels keep their order if the files agree on it; otherwise numbers come before text."""
    first, *others = tables.values()
    if not others:
        return first
    records = join_tables(tables)
    for name in first.select_dtypes("category"):
        if not all(_is_labels(table[name]) for table in others):
            raise EffdfError(
                f"column {name} holds text in some of the files, and numbers in others"
            )
        if not _is_labels(records[name]):
            labels = pd.Series(sorted(records[name].dropna().unique()))
            order = pd.to_numeric(labels, errors="coerce").to_numpy().argsort(kind="stable")
            records[name] = pd.Categorical(records[name], labels[order])
    return records


def _shows_decimal_comma(text: str, decimal: str | None) -> bool:
    is_number = re.fullmatch(DECIMAL_COMMA, text)
    return bool(is_number and (decimal == "," or not re.fullmatch(_THOUSANDS, text)))


def _with_decimals(file: SurveyFile, condition: RowCondition) -> pd.Series:
    """Labels such as 0.5 and 0.50 are one number. Whole ones, such as 01, may be codes.

    Unless the file has decimal commas, a label such as 1,2 that a condition names may be a list.
    """
    column = file.records[condition.column]
    if not _is_labels(column):
        return column
    labels = column.cat.categories.astype(str)
    is_text = not condition.is_ordering and condition.value in labels and file.decimal != ","
    may_be_list = is_text and "," in condition.value
    if not may_be_list and any(_shows_decimal_comma(label, file.decimal) for label in labels):
        labels = labels.str.replace(",", ".")
    if pd.to_numeric(labels, errors="coerce").hasnans or not any("." in x for x in labels):
        return column
    numbers = np.append(labels.astype(float), np.nan)  # the code of a missing label is −1
    return pd.Series(numbers[column.cat.codes], column.index)


def _is_among_numbers(condition: RowCondition, columns: Sequence[pd.Series]) -> bool:
    """Return whether the value occurs. If it does not, 1,2 may have been meant as a list."""
    equal = condition._replace(comparison="=")
    return not any(map(_is_labels, columns)) and any(equal.holds(x).any() for x in columns)


def _meets(files: Files, condition: RowCondition, by_label: bool) -> Mask:
    """A condition may give a code or a value label. One that is both means what is shown."""
    name, value = condition.column, condition.value
    value_labels = [file.value_labels[name] for file in files.values()]
    is_code = any(value in labels for labels in value_labels)
    is_label = any(value in map(str.strip, labels.values()) for labels in value_labels)
    is_other_word = not is_code and np.isnan(condition.number)
    means_label = (is_label and (by_label or not is_code)) or is_other_word
    uses_labels = means_label and any(value_labels) and not condition.is_ordering
    if uses_labels:
        columns = [pd.Series(_labelled(file, name)) for file in files.values()]
    else:
        columns = [_with_decimals(file, condition) for file in files.values()]
        has_comma = any(_shows_decimal_comma(value, file.decimal) for file in files.values())
        pointed = condition._replace(value=value.replace(",", "."))
        if has_comma and (condition.is_ordering or _is_among_numbers(pointed, columns)):
            condition = pointed
    meets = condition.select(pd.concat(columns))
    if seen := conflict(_labels_in_use(files, name)):
        parts = np.split(meets, np.cumsum(list(map(len, columns)))[:-1])
        counts = [f"{part.sum()} in {path}" for path, part in zip(files, parts, strict=True)]
        notify(
            f"In column {name}, {seen}. The condition {condition.text!r} was applied to each "
            f"file's own {'labels' if uses_labels else 'codes'}, and these records meet it: "
            f"{listing(counts)}."
        )
    return meets


def read_survey(sources: Sequence[Source], needs: Needs) -> Survey:
    """Several files are separate samples, and their names are in the column `FILE`."""
    by_label, is_several = sources[0].labels, len(sources) > 1
    if is_several:
        files = _read_several(sources, needs)
        _agree_on_labels(files, needs, by_label)
    else:
        files = {sources[0].path: read_file(sources[0], needs)}
    first = next(iter(files.values()))
    groups = first.records.select_dtypes("category")
    if by_label and not any(file.value_labels[name] for file in files.values() for name in groups):
        point_out_no_value_labels()
    records = _joined({path: _as_shown(file, needs, by_label) for path, file in files.items()})
    meets = []
    for condition in needs.conditions:
        if is_several and condition.column == FILE:
            meets.append(condition.select(records[FILE]))
        else:
            meets.append(_meets(files, condition, by_label))
    if not is_several:
        return Survey(records, first.design, first.scores, meets, first.read_as)
    apart = [FILE, *(name for name in as_names(first.design.independent) if name in records)]
    read_as = "; ".join(f"{path}: {file.read_as}" for path, file in files.items() if file.read_as)
    return Survey(records, replace(first.design, independent=apart), first.scores, meets, read_as)
