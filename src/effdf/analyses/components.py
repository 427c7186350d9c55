"""A sum of variances, or an uncertainty budget, from a file."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from effdf.analyses.groups import Groups
from effdf.components import Floats
from effdf.errors import EffdfError
from effdf.estimators import find_method
from effdf.inference.budgets import combine_variances, uncertainty_budget
from effdf.keywords import option
from effdf.names import as_names
from effdf.reading.cells.valid_ranges import POSITIVE, Rule
from effdf.reading.inputs.budgets import read_budget
from effdf.reading.source import Source


def components_from_file(
    source: Source,
    *,
    variance: str | None = None,
    uncertainty: str | None = None,
    df: str | None = None,
    weight: str | None = None,
    sensitivity: str | None = None,
    divisor: str | None = None,
    by: str | Sequence[str] = (),
    method: str = "matched",
    signed: bool = False,
    interval: bool = False,
    level: float | None = None,
) -> pd.DataFrame:
    """Add up the components in a file, as the command ``effdf components`` does.

    Parameters
    ----------
    source : Source
        The file, with the options for reading it.
    variance, uncertainty, df, weight, sensitivity, divisor : str, optional
        The columns with these roles. A column with a usual name need not be given.
    by : str or list of str
        Columns whose groups each get a sum.
    method, signed, interval
        As for `effdf.combine_variances`.
    level : float, optional
        The level of the expanded uncertainty and the intervals; 0.95 by default. A plain sum of
        variances gets an expanded uncertainty only if a level is given.

    Returns
    -------
    DataFrame
        A row for each group. The last column, read_as, has each departure from the plain reading.
    """
    if signed and method != "satterthwaite":
        raise EffdfError(
            f"only one method allows {option('signed', True)}: give "
            + option("method", "satterthwaite")
        )
    df_rule = POSITIVE
    if find_method(method).needs_unit_dfs:
        df_rule = Rule(f"1 for the method {method}", lambda df: df == 1)
    named = {"variance": variance, "uncertainty": uncertainty, "df": df}
    named |= {"weight": weight, "sensitivity": sensitivity, "divisor": divisor}
    keys = as_names(by)
    records, parts, read_as = read_budget(source, keys, named, signed=signed, df_rule=df_rule)
    options: dict[str, Any] = {"method": method, "interval": interval}

    def analyse(spread: Floats, dfs: Floats, factors: Floats) -> pd.DataFrame:
        if "sensitivity" in parts:
            u = spread if "uncertainty" in parts else np.sqrt(spread)
            result = uncertainty_budget(u, dfs, factors, **options)
        else:
            variances = spread**2 if "uncertainty" in parts else spread
            result = combine_variances(variances, dfs, factors, signed=signed, **options)
        return result.to_frame(0.95 if level is None else level)

    def analyse_or_explain(*columns: Floats) -> pd.DataFrame:
        if columns[0].size:
            return analyse(*columns)
        ones = np.ones((len(columns[0]), 1))
        empty = analyse(ones * np.nan, ones, ones)
        return empty.assign(components=0, reason="The group has no complete row.")

    results = Groups(records, keys).apply(analyse_or_explain, parts)
    if level is None and {"variance", "weight"} <= set(parts):
        results = results.drop(columns=["coverage_factor", "expanded_uncertainty"])
    return results.assign(read_as=read_as)
