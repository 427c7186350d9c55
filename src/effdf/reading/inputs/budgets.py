"""The components of a sum of variances, or the inputs of an uncertainty budget."""

from collections.abc import Mapping
from shlex import quote
from typing import NamedTuple

import numpy as np
import pandas as pd

from effdf.errors import EffdfError
from effdf.reading.cells.valid_ranges import FINITE, NONNEGATIVE, POSITIVE, SQUARABLE, Rule
from effdf.reading.checks.budget_factors import check_factors, factor_role, multiplier
from effdf.reading.checks.summary_rows import find_summaries, group_numbers
from effdf.reading.inputs.column_roles import Roles
from effdf.reading.row_numbers import list_rows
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
RULES = {
    "variance": NONNEGATIVE,
    "uncertainty": SQUARABLE,
    "df": POSITIVE,
    "weight": NONNEGATIVE._replace(words="finite, and not negative unless you give --signed"),
    "sensitivity": FINITE,
    "divisor": Rule("positive and finite", lambda x: (x > 0) & np.isfinite(x)),
}
ADVICE = "Name other columns with --variance or --uncertainty, and --df."


class Budget(NamedTuple):
    records: pd.DataFrame  # with the columns of --by
    parts: pd.DataFrame  # variance or uncertainty; df; weight or sensitivity


def _columns(table: Table, roles: Roles) -> dict[str, str]:
    """Return each role's column: a variance or an uncertainty, the df, and any factors."""
    spreads = "variance", "uncertainty"
    columns = roles.require(table, *spreads) | roles.require(table, "df")
    if roles.named["divisor"] and "variance" in columns:
        raise EffdfError("--divisor divides uncertainties, so name those with --uncertainty")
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
        name = quote(symbol["sensitivity"])
        raise EffdfError(
            f"the column {name} may change the sum. If it multiplies the variances, as with mean "
            f"squares, give --weight {name}. If its square does, give --sensitivity {name}. "
            f"Otherwise give --ignore {name}"
        )
    return columns | factors


def _check_complete(rows: pd.DataFrame, df: str) -> None:
    """Refuse a row with a gap, as leaving a component out would make the sum too small."""
    gaps = rows.isna()
    if gaps.to_numpy().any():
        row = gaps.any(axis=1).idxmax()
        name = gaps.loc[row].idxmax()
        remedy = "Write inf if its df are infinite" if name == df else "Fill it in"
        raise EffdfError(
            f"row {row}, column {name} is missing, and without it the sum would be too small. "
            f"{remedy}, or leave the row out with --skip-rows {row}"
        )


def _one_factor(parts: pd.DataFrame) -> pd.DataFrame:
    """Leave three columns: divide by any divisor, and keep one factor, which is 1 by default."""
    if "divisor" in parts:
        parts = parts.assign(uncertainty=parts["uncertainty"] / parts["divisor"])
    if "weight" in parts and "sensitivity" in parts:
        if not np.allclose(parts["weight"], parts["sensitivity"] ** 2, rtol=1e-9, atol=0):
            raise EffdfError(
                "there are weights and sensitivities, and the weights are not their squares: name "
                "the column to use, with --weight or --sensitivity"
            )
        parts = parts.drop(columns="sensitivity")
    role = factor_role(parts)
    return parts[[parts.columns[0], "df"]].assign(**{role: parts.get(role, 1.0)})


def read_budget(
    source: Source, keys: list[str], named: Mapping[str, str | None], rules: Mapping[str, Rule]
) -> Budget:
    """Read the rows that are components. `rules` replaces some of the usual `RULES`."""
    roles = Roles(USUAL, named, keys)
    needs = [roles.names("variance", "uncertainty"), roles.names("df"), *keys]
    with open_table(source, needs, ADVICE) as table:
        columns = _columns(table, roles)
        numbers = {name: rules.get(role, RULES[role]) for role, name in columns.items()}
        records, layout = table.read_whole(numbers, by=keys)

    is_text = records[list(numbers)].isna().all(axis=1)
    if is_text.all():
        raise EffdfError("no row is complete")
    rows = records[~is_text]
    parts = rows[list(numbers)].set_axis(list(columns), axis=1)
    # A total may add up the products with the factors, unless the first column holds those.
    terms = parts.iloc[:, 0].to_numpy() * multiplier(parts)
    summaries = find_summaries(parts.iloc[:, :2], group_numbers(rows, keys), layout, terms=terms)
    rows, parts = rows.drop(summaries), parts.drop(summaries)
    _check_complete(rows, columns["df"])
    if is_text.any():
        notify(f"Left out as holding no numbers: {list_rows(records.index[is_text])}.")

    given = parts
    parts, columns, notices = check_factors(given, columns, layout.margin.loc[rows.index], named)
    role = factor_role(parts)
    roles.report(table, columns, [] if role in {*parts, *given} else [f"Every {role} is 1."])
    for notice in notices:
        notify(notice)
    return Budget(records.drop(summaries), _one_factor(parts))
