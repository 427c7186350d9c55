"""From a user's file to a table of results, for each command."""

import sys
import warnings
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from effdf.cli import values
from effdf.cli.columns import Columns, read_columns
from effdf.cli.files import Source
from effdf.cli.values import BINARY, FINITE, NONNEGATIVE, POSITIVE, Rule
from effdf.components import as_components
from effdf.errors import EffdfError, UndefinedWarning
from effdf.estimators import METHODS, find_method
from effdf.inference import imputation
from effdf.inference.advice import TOO_SHORT, is_lopsided, is_too_short
from effdf.inference.survey import numbered, survey_mean
from effdf.inference.welch import welch_test


class SurveyDesign(NamedTuple):
    weight: str
    zone: str | None
    unit: str | None
    per_zone: int
    replicates: str | None
    fay: float | None


def _split(names: str) -> list[str]:
    return [name.strip() for name in names.split(",") if name.strip()]


def _records(
    columns: Columns, source: Source, rules: Mapping[str, Rule], keys: list[str], *others: str
) -> pd.DataFrame:
    """Numbers, subgroups and other labels, by row number. Says how many rows are incomplete."""
    labels = [*keys, *others]
    if len({*rules, *labels}) < len(rules) + len(labels):
        raise EffdfError("one column cannot serve twice: check the options")
    present = {name: rule for name, rule in rules.items() if name in columns.text}
    data = values.numbers(columns, present, source.decimal)
    data |= {name: values.labels(columns, name, name in keys) for name in labels}
    records = pd.DataFrame(data, index=columns.rows, copy=False)
    gaps = records.isna()
    if dropped := gaps.any(axis=1).sum():
        where = ", ".join(f"{count} in {name}" for name, count in gaps.sum().items() if count)
        print(
            f"Dropped {dropped} of {len(gaps)} rows for missing values: {where}.", file=sys.stderr
        )
    if dropped == len(records):
        raise EffdfError("no row is complete")
    return records


def _by_group(
    records: pd.DataFrame, keys: list[str], analyse: Callable[[pd.DataFrame], pd.DataFrame]
) -> pd.DataFrame:
    """One row for each group. An undefined group has its reason there, so it needs no warning."""
    with warnings.catch_warnings(action="ignore", category=UndefinedWarning):
        if not keys:
            return analyse(records.dropna())
        groups = records.groupby(keys, observed=True)
        results = [analyse(group.dropna()) for _, group in groups]
    return pd.concat(results).set_index(groups.size().index)


def components(source: Source, by: str, method: str) -> pd.DataFrame:
    estimator, keys = find_method(method), _split(by)
    needs = [["variance"], ["df"], *([key] for key in keys)]
    columns = read_columns(source, needs, optional=["weight"])
    rules = {"variance": NONNEGATIVE, "df": POSITIVE, "weight": NONNEGATIVE}
    if estimator.needs_unit_dfs:
        rules["df"] = Rule(f"1 for the method {method}", lambda df: df == 1)
    if "weight" not in columns.text:
        print("There is no column named weight, so every weight is 1.", file=sys.stderr)

    def analyse(rows: pd.DataFrame) -> pd.DataFrame:
        row = {"components": 0, "estimate": np.nan, "se": np.nan, "df": np.nan, "method": method}
        row |= {"satterthwaite_df": np.nan, "reason": "The group has no complete row.", "note": ""}
        if len(rows):
            parts = as_components(rows["variance"], rows["df"], rows.get("weight"))
            df, classical = estimator.estimate(parts), METHODS["satterthwaite"].estimate(parts)
            row |= {
                "components": int(parts.K),
                "estimate": float(parts.total),
                "se": float(np.sqrt(parts.total)),
                "df": float(df),
                "satterthwaite_df": float(classical),
                "reason": "The weighted sum of the variances is zero." if np.isnan(df) else "",
                "note": TOO_SHORT if is_too_short(df, classical, is_lopsided(parts)) else "",
            }
        return pd.DataFrame([row])

    return _by_group(_records(columns, source, rules, keys), keys, analyse)


def welch(
    source: Source, by: str, method: str, level: float, value: str, group: str
) -> pd.DataFrame:
    keys = _split(by)
    columns = read_columns(source, [[name] for name in (value, group, *keys)])
    records = _records(columns, source, {value: FINITE}, keys, group)
    names = list(records.dropna()[group].cat.remove_unused_categories().cat.categories)
    if len(names) != 2:
        first = ", ".join(
            f"{name!r} (row {(records[group] == name).idxmax()})" for name in names[:6]
        )
        raise EffdfError(f"column {group} must have two labels, but has {len(names)}: {first}")

    def analyse(rows: pd.DataFrame) -> pd.DataFrame:
        x, y = (rows[value][rows[group] == name] for name in names)
        samples = pd.DataFrame([{"x": names[0], "y": names[1], "n_x": len(x), "n_y": len(y)}])
        return samples.join(welch_test(x, y, method=method).to_frame(level))

    return _by_group(records, keys, analyse)


def pool(source: Source, by: str, method: str, level: float, df: float | None) -> pd.DataFrame:
    keys = _split(by)
    needs = [["estimate"], ["variance", "se"], *([key] for key in keys)]
    columns = read_columns(source, needs, optional=["df"])
    spread = "variance" if "variance" in columns.text else "se"
    if {"variance", "se"} <= set(columns.text):
        print("The column variance is used, and se is not.", file=sys.stderr)
    rules = {"estimate": FINITE, spread: NONNEGATIVE} | ({"df": POSITIVE} if df is None else {})

    def analyse(rows: pd.DataFrame) -> pd.DataFrame:
        dfs = rows["df"].drop_duplicates() if "df" in rows else pd.Series()
        if len(dfs) > 1:
            raise EffdfError(
                f"rows {dfs.index[0]} and {dfs.index[1]}, column df: the imputations of one "
                "estimate must share their complete-data df. Give one value with --df"
            )
        complete = next(iter(dfs), np.inf if df is None else df)
        variances = rows[spread] ** (2 if spread == "se" else 1)
        result = imputation.pool(rows["estimate"], variances, df=complete, method=method)
        given = pd.DataFrame([{"imputations": len(rows), "complete_df": complete}])
        return given.join(result.to_frame(level))

    return _by_group(_records(columns, source, rules, keys), keys, analyse)


def survey(
    source: Source, by: str, method: str, level: float, value: str, design: SurveyDesign
) -> pd.DataFrame:
    keys, scores = _split(by), _split(value)
    rules = {**dict.fromkeys(scores, FINITE), design.weight: NONNEGATIVE}
    rules |= {design.unit: BINARY} if design.unit else {}
    zone = [design.zone] if design.zone and design.zone not in keys else []
    needs = [[name] for name in (*rules, *keys, *zone)]
    columns = read_columns(source, needs, prefix=design.replicates)
    if design.replicates is not None:
        rules |= dict.fromkeys(numbered(design.replicates, columns.text), NONNEGATIVE)
    records = _records(columns, source, rules, keys, *zone)
    with warnings.catch_warnings(action="ignore", category=UndefinedWarning):
        result = survey_mean(records, scores, by=keys, method=method, **design._asdict())
    return result.to_frame(level)
