"""The analyses of imputed data sets, as mice, SAS, SPSS and other programs stack them."""

from collections.abc import Mapping
from shlex import quote
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from effdf.errors import EffdfError
from effdf.reading.cells.valid_ranges import FINITE, NONNEGATIVE, SQUARABLE, Rule
from effdf.reading.checks.estimate_scale import best_reading
from effdf.reading.checks.imputation_numbers import (
    check_each_once,
    filled_down,
    find_counter,
    only_imputations,
)
from effdf.reading.checks.pooled_terms import POOLED, check_one_quantity, without_suffixes
from effdf.reading.checks.rounding import as_numbers
from effdf.reading.checks.summary_rows import find_summaries, group_numbers
from effdf.reading.header import loose_key
from effdf.reading.inputs.column_roles import Roles
from effdf.reading.row_numbers import report_gaps
from effdf.reading.source import Source, notify
from effdf.reading.table import open_table

USUAL = {
    "estimate": ["estimate", "est", "coef", "B"],
    "variance": ["variance"],
    "se": ["se", "StdErr", "Std. Error", "Std Error", "Std. Err.", "std err", "S.E."],
    "df": ["df", "dfcom", "df.residual"],
    "imputation": ["_Imputation_", "Imputation Number", ".imp", "_mi_m", "imp"],
}
RULES = {
    "estimate": FINITE,
    "variance": NONNEGATIVE,
    "se": SQUARABLE,
    "df": Rule("positive", lambda df: df >= 0),  # SAS gives a fixed parameter 0
}
ADVICE = "Name other columns with --estimate, and --variance or --se."


class Imputations(NamedTuple):
    records: pd.DataFrame  # with the columns of --by
    rows: pd.DataFrame  # estimate, variance and df, for each row that is pooled


def _with_keys(records: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Mend the columns of --by, so that the imputations of each term share their labels."""
    for name in keys:
        labels, others = records[name], [key for key in keys if key != name]
        if not labels.hasnans and (stems := _unsuffixed(name, labels.astype("str"))) is not None:
            records = records.assign(**{name: pd.Categorical(stems)})
        elif others and labels.hasnans and not labels.isna().all():
            # A key such as a factor's level does not apply to a term that never has it.
            by_others = labels.isna().groupby([records[key] for key in others], observed=True)
            never = by_others.transform("all").eq(True)
            with_blank = labels.cat.set_categories(["", *labels.cat.categories])
            records = records.assign(**{name: with_blank.mask(never, "")})
    return records


def _unsuffixed(name: str, labels: pd.Series) -> pd.Series | None:
    if (stems := without_suffixes(labels)) is not None:
        i = int(np.argmax(stems.duplicated()))
        example = f"{labels.iloc[i]!r} is read as {stems.iloc[i]!r}"
        notify(f"The names in {name} were numbered when the tables were stacked, so {example}.")
    return stems


def _on_scale(
    rows: pd.DataFrame,
    margin: pd.DataFrame,
    columns: dict[str, str],
    roles: Roles,
    log: bool | None,
) -> tuple[pd.DataFrame, list[str]]:
    """Return the estimates and variances to pool, and notices. `columns` is updated to match."""
    role, notices = "se" if "se" in columns else "variance", []
    estimates, spread = rows[columns["estimate"]].to_numpy(), rows[columns[role]].to_numpy()
    errors = spread if role == "se" else np.sqrt(spread)
    if log and (estimates <= 0).any():
        raise EffdfError(
            f"row {rows.index[np.argmax(estimates <= 0)]} holds no positive ratio, as --log needs"
        )
    reading, witness = best_reading(estimates, errors, margin, log)
    variances = spread**2 if role == "se" else spread
    if name := reading.se_column:
        fact = f"The column {witness} shows that the standard errors are in {name}"
        if roles.named[role] or np.isnan(rivals := as_numbers(margin[name])).any():
            notices.append(f"{fact}, but {columns[role]} is used.")
        else:
            notices.append(f"{fact}. To use the others, give --{role} {quote(columns.pop(role))}")
            columns["se"], variances = name, rivals**2
    if reading.is_ratio and log is None:
        notices.append(
            f"The column {witness} shows that the estimates are ratios. Their logarithms are "
            "pooled, and the result is on the log scale. To pool them as they are, give --no-log"
        )
    if reading.is_ratio:
        estimates, variances = (
            np.log(estimates),
            variances / (estimates**2 if reading.is_delta else 1),
        )
    return pd.DataFrame({"estimate": estimates, "variance": variances}, rows.index), notices


def _complete_dfs(dfs: pd.Series, group: Any) -> pd.Series:
    """One value serves its whole group, so that a blank df costs no imputation."""
    if (is_zero := dfs == 0).any():
        raise EffdfError(
            f"row {is_zero.idxmax()}, column {dfs.name}: '0' must be positive. Name another column "
            "or give a number with --df"
        )
    shared = dfs.groupby(group).transform("first")
    if (differs := dfs.notna() & (dfs != shared)).any():
        second = int(np.argmax(differs))
        first = (dfs.notna() & (group == group[second])).idxmax()
        raise EffdfError(
            f"rows {first} and {dfs.index[second]}, column {dfs.name}: the imputations of one "
            "estimate must share their complete-data df. Give one value with --df"
        )
    return shared.fillna(np.inf)


def read_imputations(
    source: Source,
    keys: list[str],
    named: Mapping[str, str | None],
    *,
    has_df: bool,
    keep_zero: bool | None,
    log: bool | None,
) -> Imputations:
    """Read a row for each imputation of each group. With `has_df`, no column of df is needed."""
    roles = Roles(USUAL, named, keys)
    needs = [roles.names("estimate"), [*roles.names("variance", "se"), "ubar"], *keys]
    with open_table(source, needs, ADVICE) as table:
        if table.find("ubar") and table.find("fmi", "riv"):
            raise EffdfError(f"{POOLED}: save those, and give --by term")
        columns = roles.require(table, "estimate") | roles.require(table, "variance", "se")
        columns |= {} if has_df else roles.find(table, "df", exactly=True)
        numbers = {name: RULES[role] for role, name in columns.items()}
        counters = list(roles.find(table, "imputation", exactly=True).values())
        records, layout = table.read_whole(numbers, counters, keys)

    amounts = list(numbers)[:2]
    has_numbers = records[amounts].notna().any(axis=1)
    if counters or (counters := find_counter(layout.margin[has_numbers])):
        counter = columns["imputation"] = counters[0]
        if counter not in records:
            records[counter] = pd.Categorical(layout.margin.pop(counter).replace("", None))
        records = filled_down(records, has_numbers, counter, keys)
        records = only_imputations(records, has_numbers, counter, keep_zero, layout.kept)
    report_gaps((records := _with_keys(records, keys))[[*amounts, *keys]])
    rows = records.dropna(subset=[*amounts, *keys])
    rows = rows.drop(find_summaries(rows[amounts], group_numbers(rows, keys), layout))
    group, margin = group_numbers(rows, keys), layout.margin.loc[rows.index]
    pooled, notices = _on_scale(rows, margin, columns, roles, log)

    # SAS and SPSS count each term's parameters in a column of that name.
    is_sas_or_spss = bool(counters) or loose_key(amounts[1]) not in ("se", "variance")
    if (
        "df" in columns
        and is_sas_or_spss
        and not named["df"]
        and rows[columns["df"]].isin([0, 1]).all()
    ):
        notices.append(
            f"The column {columns.pop('df')} counts parameters: give the real df with --df"
        )
    roles.report(table, columns)
    for notice in notices:
        notify(notice)

    for name in list(margin):
        if (stems := without_suffixes(margin[name])) is not None:
            margin[name] = stems
    possible_keys = check_one_quantity(pooled, margin, keys, group)
    if counters:
        check_each_once(rows[counters[0]], group, margin[possible_keys])
    dfs = _complete_dfs(rows[columns["df"]], group) if "df" in columns else np.inf
    return Imputations(records, pooled.assign(df=dfs))
