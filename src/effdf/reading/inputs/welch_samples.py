"""Samples for Welch's test: in one column, side by side, or as means, SDs and sizes."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from effdf.errors import EffdfError
from effdf.keywords import either, option
from effdf.reading.cells.summary_labels import SUMMARY, is_label
from effdf.reading.cells.valid_ranges import FINITE, NONNEGATIVE, Rule
from effdf.reading.checks.frequencies import point_out_frequencies
from effdf.reading.checks.summary_rows import group_numbers
from effdf.reading.inputs.column_roles import Roles
from effdf.reading.row_numbers import report_gaps
from effdf.reading.source import Source, notify
from effdf.reading.table import open_table

USUAL = {
    "mean": ["mean", "average"],
    "sd": ["sd", "std", "stdev", "std dev", "std deviation", "standard deviation"],
    "n": ["n", "count", "size"],
}
SIZE = Rule("a whole number of observations", lambda n: (n >= 0) & (n < 2**53) & (n == np.rint(n)))
RULES = {"mean": FINITE, "sd": NONNEGATIVE, "n": SIZE}


class Samples(NamedTuple):
    records: pd.DataFrame
    # By label, each sample's rows: one column of values, or the columns mean, sd and n.
    rows: dict[str, pd.DataFrame]
    read_as: str


def _by_label(records: pd.DataFrame, group: str, columns: list[str], read_as: str) -> Samples:
    report_gaps(records)
    groups = records.dropna().groupby(group, observed=True)
    samples = {label: rows[columns] for label, rows in groups}
    for label in samples if len(samples) > 2 else ():
        if is_label(label, SUMMARY):
            notify(f"In column {group}, {label!r} is a sample like any other.")
    return Samples(records, samples, read_as)


def read_side_by_side(source: Source, keys: list[str], names: Sequence[str]) -> Samples:
    """Read a column for each sample."""
    if len(set(names)) < max(len(names), 2):
        raise EffdfError(
            either(
                python="give one column as value= with group=, or a list of columns as value=",
                command="give --value COL with --group COL, or two columns as --value COL,COL",
            )
        )
    with open_table(source, [*names, *keys]) as table:
        records = table.read(dict.fromkeys(names, FINITE), by=keys)
    report_gaps(records[keys])
    rows = records.dropna(subset=keys)
    for name, count in rows[list(names)].isna().sum().items():
        if count:
            notify(f"Column {name} has no value in {count} of {len(rows)} rows.")
    return Samples(records, {name: rows[[name]].dropna() for name in names}, table.read_as)


def read_stacked(source: Source, keys: list[str], value: str, group: str) -> Samples:
    """Read measurements that a column sorts into samples."""
    with open_table(source, [value, group, *keys]) as table:
        records = table.read({value: FINITE}, [group], keys)
    if not source.as_is:
        used = records.dropna()
        point_out_frequencies(used[value], group_numbers(used, [*keys, group]), table.margin)
    return _by_label(records, group, [value], table.read_as)


def read_means(source: Source, keys: list[str], named: Mapping[str, str | None]) -> Samples:
    """Read each sample's mean, SD and size. Without labels, a row's number is its label."""
    roles = Roles(USUAL, named, keys)
    needs = [*map(roles.names, USUAL), *filter(None, [named["group"]]), *keys]
    advice = (
        f"Name the measurements with {option('value')}, or their means, SDs and sizes with "
        f"{option('mean')}, {option('sd')} and {option('n')}."
    )
    with open_table(source, needs, advice) as table:
        columns = {role: roles.require(table, role)[role] for role in USUAL}
        rules = {name: RULES[role] for role, name in columns.items()}
        taken = {*rules, *map(table.spelling, keys)}
        free = [name for name in table.columns() if name not in taken]
        if not named["group"] and len(free) > 1:
            free = list(filter(table.is_text, free))
        labels = [table.spelling(named["group"])] if named["group"] else free[:1]
        records = table.read(rules, labels, keys)
    roles.report(table, columns | {"group": labels[0]} if labels else columns)
    if not labels:
        labels = ["the row"]
        records["the row"] = pd.Categorical(records.index).rename_categories("row {}".format)
    if (again := records.dropna().duplicated([*keys, *labels])).any():
        raise EffdfError(
            f"row {again.idxmax()} repeats the sample {records[labels[0]][again.idxmax()]!r}. "
            f"Name the column of labels with {option('group')}, or that of subgroups with "
            + option("by")
        )
    return _by_label(records, labels[0], list(rules), table.read_as)
