"""Samples for Welch's test: in one column, side by side, or as means, SDs and sizes."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from effdf.errors import EffdfError
from effdf.names import split
from effdf.reading.cells.valid_ranges import FINITE, NONNEGATIVE, Rule
from effdf.reading.checks.row_labels import SUMMARY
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
ADVICE = "Name the measurements with --value, or their summaries with --mean, --sd and --n."


class Samples(NamedTuple):
    records: pd.DataFrame
    # By label, each sample's rows: one column of values, or the columns mean, sd and n.
    rows: dict[str, pd.DataFrame]


def _by_label(records: pd.DataFrame, group: str, columns: list[str]) -> Samples:
    report_gaps(records)
    groups = records.dropna().groupby(group, observed=True)
    samples = {label: rows[columns] for label, rows in groups}
    for label in samples if len(samples) > 2 else ():
        if re.fullmatch(SUMMARY, label, re.IGNORECASE):
            notify(f"In column {group}, {label!r} is a sample like any other.")
    return Samples(records, samples)


def _side_by_side(source: Source, keys: list[str], names: Sequence[str]) -> Samples:
    if len(set(names)) < max(len(names), 2):
        raise EffdfError("give --value COL with --group COL, or two columns as --value COL,COL")
    with open_table(source, [*names, *keys]) as table:
        records = table.read(dict.fromkeys(names, FINITE), by=keys)
    report_gaps(records[keys])
    rows = records.dropna(subset=keys)
    for name, count in rows[list(names)].isna().sum().items():
        if count:
            notify(f"Column {name} has no value in {count} of {len(rows)} rows.")
    return Samples(records, {name: rows[[name]].dropna() for name in names})


def read_values(source: Source, keys: list[str], value: str, group: str | None) -> Samples:
    """Read measurements that a column sorts into samples, or a column for each sample."""
    if group is None:
        return _side_by_side(source, keys, split(value))
    with open_table(source, [value, group, *keys]) as table:
        return _by_label(table.read({value: FINITE}, [group], keys), group, [value])


def read_summaries(source: Source, keys: list[str], named: Mapping[str, str | None]) -> Samples:
    """Read a row for each sample. Without a column of labels, the row's number is its label."""
    roles = Roles(USUAL, named, keys)
    needs = [*map(roles.names, USUAL), *filter(None, [named["group"]]), *keys]
    with open_table(source, needs, ADVICE) as table:
        columns = {role: roles.require(table, role)[role] for role in USUAL}
        rules = {name: RULES[role] for role, name in columns.items()}
        taken = {*rules, *map(table.spelling, keys)}
        free = [name for name in table.columns() if name not in taken]
        if not named["group"] and len(free) > 1:
            free = list(filter(table.is_text, free))
        labels = [table.spelling(named["group"])] if named["group"] else free[:1]
        records = table.read(rules, labels, keys)
    roles.report(table, columns | dict.fromkeys(["group"] if labels else [], "".join(labels)))
    if not labels:
        labels = ["the row"]
        records["the row"] = pd.Categorical(records.index).rename_categories("row {}".format)
    if (again := records.dropna().duplicated([*keys, *labels])).any():
        raise EffdfError(
            f"row {again.idxmax()} repeats the sample {records[labels[0]][again.idxmax()]!r}. "
            "Name the column of labels with --group, or that of subgroups with --by"
        )
    return _by_label(records, labels[0], list(rules))
