"""The analyses of imputed data sets, as mice, SAS, SPSS and other programs stack them."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from effdf.errors import EffdfError
from effdf.keywords import option
from effdf.reading.cells.row_filter import Layout
from effdf.reading.cells.valid_ranges import FINITE, NONNEGATIVE, SQUARABLE, Rule
from effdf.reading.checks.estimate_scale import find_scale, names_a_ratio
from effdf.reading.checks.imputation_numbers import (
    check_each_once,
    filled_down,
    find_counter,
    only_imputations,
    without_original_data,
)
from effdf.reading.checks.pooled_terms import POOLED, check_one_quantity, without_suffixes
from effdf.reading.checks.rounded_ratios import allow_for_rounding
from effdf.reading.checks.rounding import as_numbers
from effdf.reading.checks.summary_rows import find_summary_rows, group_numbers
from effdf.reading.header import loose_key
from effdf.reading.inputs.column_roles import Roles
from effdf.reading.row_numbers import report_gaps
from effdf.reading.source import Departures, Source, notify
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


class Imputations(NamedTuple):
    records: pd.DataFrame  # with the columns of --by
    rows: pd.DataFrame  # estimate, variance and df, for each row that is pooled
    is_log: bool  # whether the estimates are the logarithms of those in the file
    read_as: str


def _with_blank_keys(records: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Keep the terms to which a key, such as a factor's level, does not apply."""
    for name in keys:
        labels, others = records[name], [key for key in keys if key != name]
        if others and labels.hasnans and not labels.isna().all():
            by_others = labels.isna().groupby([records[key] for key in others], observed=True)
            never = by_others.transform("all").eq(True)
            with_blank = labels.cat.set_categories(["", *labels.cat.categories])
            records = records.assign(**{name: with_blank.mask(never, "")})
    return records


def _with_shared_names(
    records: pd.DataFrame, keys: list[str], departures: Departures
) -> pd.DataFrame:
    """Give the imputations of each term one name, if stacking has numbered their names."""
    for name in keys:
        labels = records[name]
        if not labels.hasnans and (stems := without_suffixes(labels.astype("str"))) is not None:
            i = int(np.argmax(stems.duplicated()))
            departures.add(
                f"removed the numbers from the names in {name}",
                f"The names in {name} were numbered when the tables were stacked, so "
                f"{labels.iloc[i]!r} is read as {stems.iloc[i]!r}.",
            )
            records = records.assign(**{name: pd.Categorical(stems)})
    return records


def _without_other_results(
    records: pd.DataFrame,
    layout: Layout,
    columns: dict[str, str],
    keys: list[str],
    departures: Departures,
) -> pd.DataFrame:
    """Leave out rows such as Pooled. `columns` gains the column of imputations, if one is found."""
    amounts = list(columns.values())[:2]
    has_numbers = records[amounts].notna().any(axis=1)
    if "imputation" not in columns:
        found = find_counter(layout.margin[has_numbers], records.loc[has_numbers, amounts])
        if not found:
            return records
        columns["imputation"] = found[0]
        records[found[0]] = pd.Categorical(layout.margin.pop(found[0]).replace("", None))
    counter = columns["imputation"]
    records = filled_down(records, has_numbers, [counter, *keys], departures)
    return only_imputations(records, amounts, counter, layout.kept, departures)


def _on_scale(
    rows: pd.DataFrame,
    margin: pd.DataFrame,
    columns: dict[str, str],
    roles: Roles,
    log: bool | None,
    departures: Departures,
) -> tuple[pd.DataFrame, bool]:
    """Return the estimates and variances to pool, and whether they are on the log scale."""
    role, name = "se" if "se" in columns else "variance", columns["estimate"]
    estimates, spread = rows[name].to_numpy(), rows[columns[role]].to_numpy()
    errors, variances = (spread, spread**2) if role == "se" else (np.sqrt(spread), spread)
    if log and (estimates <= 0).any():
        raise EffdfError(
            f"row {rows.index[np.argmax(estimates <= 0)]} holds no positive ratio, as "
            f"{option('log', True)} needs"
        )
    is_named = log is None and names_a_ratio(name) and bool((estimates > 0).all())
    table = estimates, errors, margin, log, is_named
    reading, witness, hint = allow_for_rounding(find_scale(*table), *table)
    if rival := reading.se_column:
        fact = f"The column {witness} shows that the standard errors are in {rival}"
        if roles.named[role] or np.isnan(rivals := as_numbers(margin[rival])).any():
            notify(f"{fact}, but {columns[role]} is used.")
        else:
            advice = f"To use the others, give {option(role, columns[role])}"
            departures.add(f"took the standard errors from {rival}", f"{fact}. {advice}")
            variances = rivals**2
    if reading.is_ratio and log is None:
        departures.add(
            f"pooled the logarithms of {name}",
            f"The column {witness} shows that the estimates are ratios. Their logarithms are "
            "pooled, and the result is on the log scale. To pool them as they are, give "
            + option("log", False),
        )
    elif reading.is_delta:
        departures.add(
            f"divided the standard errors by {name}",
            f"The column {witness} shows that the standard errors are those of the ratios, so "
            "they are converted to the log scale.",
        )
    elif not reading.is_ratio and (is_named or hint):
        sign = f"the name {name}" if is_named else f"the column {hint}"
        notify(
            f"The estimates are pooled as they are, though {sign} would also fit ratios. If they "
            f"are ratios, pool their logarithms with {option('log', True)}"
        )
    if reading.is_delta:
        variances = variances / estimates**2
    pooled = {"estimate": np.log(estimates) if reading.is_ratio else estimates}
    return pd.DataFrame({**pooled, "variance": variances}, rows.index), reading.is_ratio


def _counts_parameters(dfs: pd.Series, columns: Mapping[str, str]) -> bool:
    """SAS and SPSS count each term's parameters in a column named DF."""
    has_their_names = loose_key(list(columns.values())[1]) not in ("se", "variance")
    return ("imputation" in columns or has_their_names) and bool(dfs.isin([0, 1]).all())


def _complete_dfs(dfs: pd.Series, group: Any) -> pd.Series:
    """One value serves its whole group, so that a blank df costs no imputation."""
    if (is_zero := dfs == 0).any():
        raise EffdfError(
            f"row {is_zero.idxmax()}, column {dfs.name}: '0' must be positive. Name another column "
            f"or give a number with {option('df')}"
        )
    shared = dfs.groupby(group).transform("first")
    if (differs := dfs.notna() & (dfs != shared)).any():
        second = int(np.argmax(differs))
        first = (dfs.notna() & (group == group[second])).idxmax()
        raise EffdfError(
            f"rows {first} and {dfs.index[second]}, column {dfs.name}: the imputations of one "
            f"estimate must share their complete-data df. Give one value with {option('df')}"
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
    advice = (
        f"Name other columns with {option('estimate')}, and {option('variance')} or {option('se')}."
    )
    with open_table(source, needs, advice) as table:
        if table.find("ubar") and table.find("fmi", "riv"):
            raise EffdfError(f"{POOLED}: save those, and give {option('by', ['term'])}")
        columns = roles.require(table, "estimate") | roles.require(table, "variance", "se")
        columns |= {} if has_df else roles.find(table, "df", exactly=True)
        numbers = {name: RULES[role] for role, name in columns.items()}
        counters = roles.find(table, "imputation", exactly=True)
        records, layout = table.read_whole(numbers, list(counters.values()), keys)
    columns |= counters
    amounts, departures = list(numbers)[:2], table.departures

    if not source.as_is:
        records = _without_other_results(records, layout, columns, keys, departures)
    if (counter := columns.get("imputation")) and (keep_zero is False or not source.as_is):
        is_zero = records[counter].isin(["0"]) & records[amounts].notna().any(axis=1)
        zeros = records.index[is_zero & ~layout.kept.has(records.index.to_numpy())]
        records = without_original_data(records, zeros, counter, keep_zero, departures)
        if records.empty:
            raise EffdfError(f"no row of column {counter} is an imputation")
    if not source.as_is:
        records = _with_shared_names(records, keys, departures)
    records = _with_blank_keys(records, keys)
    report_gaps(records[[*amounts, *keys]])
    rows = records.dropna(subset=[*amounts, *keys])
    if not source.as_is:
        group = group_numbers(rows, keys)
        rows = rows.drop(find_summary_rows(rows[amounts], group, layout, departures))
    group, margin = group_numbers(rows, keys), layout.margin.loc[rows.index]

    roles.report(table, columns)
    if source.as_is:  # no other column is then consulted, and only the user can ask for logarithms
        pooled, is_log = _on_scale(rows, margin[[]], columns, roles, bool(log), departures)
    else:
        pooled, is_log = _on_scale(rows, margin, columns, roles, log, departures)
    is_guessed = "df" in columns and not (named["df"] or source.as_is)
    if is_guessed and _counts_parameters(rows[columns["df"]], columns):
        name = columns.pop("df")
        departures.add(
            f"ignored {name}, which counts parameters",
            f"The column {name} counts parameters: give the real df with {option('df')}",
        )

    for name in list(margin):
        if (stems := without_suffixes(margin[name])) is not None:
            margin[name] = stems
    possible_keys = check_one_quantity(pooled, margin, keys, group)
    if counter:
        check_each_once(rows[counter], group, margin[possible_keys])
    dfs = _complete_dfs(rows[columns["df"]], group) if "df" in columns else np.inf
    return Imputations(records, pooled.assign(df=dfs), is_log, table.read_as)
