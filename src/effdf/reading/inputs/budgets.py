"""The components of a sum of variances, or the inputs of an uncertainty budget."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from effdf.errors import EffdfError
from effdf.keywords import option
from effdf.reading.cells.valid_ranges import FINITE, NONNEGATIVE, POSITIVE, SQUARABLE, Rule
from effdf.reading.checks.budget_factors import FactorCheck, factor_role, multiplier
from effdf.reading.checks.summary_rows import find_summary_rows, group_numbers
from effdf.reading.inputs.column_roles import Roles
from effdf.reading.row_numbers import list_rows, skip_option
from effdf.reading.source import Source, notify
from effdf.reading.table import Table, open_table

USUAL = {
    "variance": ["variance"],
    "uncertainty": [
        *("standard uncertainty", "std uncertainty", "std. uncertainty"),
        *("u", "u(x)", "u(xi)", "u(x_i)", "u_i", "ui"),
    ],
    "df": ["df", "dof", "degrees of freedom", "d.f.", "nu", "nu_i", "ν", "ν_i", "νi"],
    "weight": ["weight"],
    "sensitivity": ["sensitivity", "sensitivity coefficient", "sensitivity coefficients"],
    "divisor": [],
}
SYMBOLS = ["c", "c_i", "ci"]  # sensitivities in a budget, but perhaps weights beside variances


class Budget(NamedTuple):
    records: pd.DataFrame  # with the columns of --by
    parts: pd.DataFrame  # variance or uncertainty; df; weight or sensitivity
    read_as: str


def _rules(signed: bool) -> dict[str, Rule]:
    unsigned = f"finite, and not negative unless you give {option('signed', True)}"
    factors = {
        "weight": FINITE if signed else NONNEGATIVE._replace(words=unsigned),
        "sensitivity": FINITE,
        "divisor": Rule("positive and finite", lambda x: (x > 0) & np.isfinite(x)),
    }
    factors = {role: rule._replace(allows_formulas=True) for role, rule in factors.items()}
    return {"variance": NONNEGATIVE, "uncertainty": SQUARABLE, **factors}


def _columns(table: Table, roles: Roles) -> dict[str, str]:
    """Return each role's column: a variance or an uncertainty, the df, and any factors."""
    spreads = "variance", "uncertainty"
    columns = roles.require(table, *spreads) | roles.require(table, "df")
    if roles.named["divisor"] and "variance" in columns:
        raise EffdfError(
            f"{option('divisor')} divides uncertainties, so name those with {option('uncertainty')}"
        )
    columns |= roles.find(table, "divisor")
    if roles.named["weight"] or roles.named["sensitivity"]:
        return columns | roles.find(table, "weight", "sensitivity")
    # Where other names have no units, "weight (kg)" and "c (mg/L)" are something else.
    exactly = bool(roles.find(table, *spreads, exactly=True))
    symbols = roles._replace(usual={"sensitivity": SYMBOLS})
    symbol = symbols.find(table, "sensitivity", exactly=exactly)
    factors = roles.find(table, "weight", exactly=exactly) | roles.find(table, "sensitivity")
    if "uncertainty" in columns:
        return columns | symbol | factors
    if symbol and not factors:
        name = symbol["sensitivity"]
        raise EffdfError(
            f"the column {name} may change the sum. If it multiplies the variances, as with mean "
            f"squares, give {option('weight', name)}. If its square does, give "
            f"{option('sensitivity', name)}. Otherwise give {option('ignore', [name])}"
        )
    return columns | factors


def _complete_rows(parts: pd.DataFrame, columns: Mapping[str, str]) -> pd.DataFrame:
    """Refuse a row with a gap, unless it adds nothing to the sum."""
    has_gap = parts.isna().any(axis=1)
    adds_nothing = has_gap & parts.drop(columns="df").eq(0).any(axis=1)
    if (is_needed := has_gap & ~adds_nothing).any():
        row = is_needed.idxmax()
        role = parts.loc[row].isna().idxmax()
        remedy = "Write inf if its df are infinite" if role == "df" else "Fill it in"
        raise EffdfError(
            f"row {row}, column {columns[role]} is missing, and without it the sum would be too "
            f"small. {remedy}, or leave the row out with {skip_option([row])}"
        )
    if adds_nothing.all():
        raise EffdfError("no row is complete")
    if adds_nothing.any():
        rows = list_rows(parts.index[adds_nothing])
        notify(f"Left out as lacking a value and adding nothing to the sum: {rows}.")
    return parts[~adds_nothing]


def _check_groups(labels: pd.DataFrame) -> None:
    """Refuse a component that is in no group, as some group's sum would be too small."""
    if (is_blank := labels.isna().any(axis=1)).any():
        row = is_blank.idxmax()
        raise EffdfError(
            f"row {row}, column {labels.loc[row].isna().idxmax()} is missing, so the row is in no "
            "group. Write the group's name in each of its rows, or leave the row out with "
            + skip_option([row])
        )


def _one_factor(parts: pd.DataFrame) -> pd.DataFrame:
    """Leave three columns: divide by any divisor, and keep one factor, which is 1 by default."""
    if "divisor" in parts:
        parts = parts.assign(uncertainty=parts["uncertainty"] / parts["divisor"])
    if "weight" in parts and "sensitivity" in parts:
        if not np.allclose(parts["weight"], parts["sensitivity"] ** 2, rtol=1e-9, atol=0):
            raise EffdfError(
                "there are weights and sensitivities, and the weights are not their squares: name "
                f"the column to use, with {option('weight')} or {option('sensitivity')}"
            )
        parts = parts.drop(columns="sensitivity")
    role = factor_role(parts)
    return parts[[parts.columns[0], "df"]].assign(**{role: parts.get(role, 1.0)})


def read_budget(
    source: Source,
    keys: list[str],
    named: Mapping[str, str | None],
    *,
    signed: bool,
    df_rule: Rule = POSITIVE,
) -> Budget:
    """Read the rows that are components. With `signed`, a weight may be negative."""
    roles, rules = Roles(USUAL, named, keys), _rules(signed) | {"df": df_rule}
    needs = [roles.names("variance", "uncertainty"), roles.names("df"), *keys]
    advice = (
        f"Name other columns with {option('variance')} or {option('uncertainty')}, and "
        f"{option('df')}."
    )
    with open_table(source, needs, advice) as table:
        columns = _columns(table, roles)
        numbers = {name: rules[role] for role, name in columns.items()}
        records, layout = table.read_whole(numbers, by=keys)

    is_text = records[list(numbers)].isna().all(axis=1)
    if is_text.all():
        raise EffdfError("no row is complete")
    parts = records.loc[~is_text, list(numbers)].set_axis(list(columns), axis=1)
    if is_text.any():
        notify(f"Left out as holding no numbers: {list_rows(records.index[is_text])}.")
    if not source.as_is:
        # A total may add up the products with the factors, unless the first column holds those.
        terms = parts.iloc[:, 0].to_numpy() * multiplier(parts)
        group = group_numbers(records[~is_text], keys)
        totals = find_summary_rows(parts.iloc[:, :2], group, layout, table.departures, terms=terms)
        records, parts = records.drop(totals), parts.drop(totals)
    parts = _complete_rows(parts, columns)
    _check_groups(records.loc[parts.index, keys])

    factors = FactorCheck(parts, columns, layout.margin.loc[parts.index], named)
    if not source.as_is:
        factors.run()
    role = factor_role(parts)
    has_factor = role in parts or role in factors.parts
    roles.report(table, factors.columns, [] if has_factor else [f"Every {role} is 1."])
    factors.report(table.departures)
    return Budget(records, _one_factor(factors.parts), table.read_as)
