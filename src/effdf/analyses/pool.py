"""Rubin's rules for the imputations in a file."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from effdf.analyses.groups import Groups
from effdf.components import Floats
from effdf.errors import EffdfError
from effdf.inference.imputations import pool
from effdf.keywords import option
from effdf.names import as_names
from effdf.reading.inputs.imputations import read_imputations
from effdf.reading.source import Source, notify


def _check_null_of_logarithms(null: float, is_inferred: bool) -> None:
    """The null is on the scale of the result, which a user who thinks of ratios may not expect."""
    if null == 1 and is_inferred:
        raise EffdfError(
            f"the result is on the log scale, so {option('null', 1)} would test a ratio of 2.718. "
            f"To test a ratio of 1, give {option('null', 0)}. To test a logarithm of 1, add "
            + option("log", True)
        )
    if null > 0:
        notify(
            f"The null {null:g} is a logarithm. To test a ratio of {null:g}, give "
            + option("null", round(float(np.log(null)), 6))
        )


def pool_from_file(
    source: Source,
    *,
    estimate: str | None = None,
    variance: str | None = None,
    se: str | None = None,
    df: float | str | None = None,
    imputation: str | None = None,
    by: str | Sequence[str] = (),
    keep_zero: bool | None = None,
    log: bool | None = None,
    method: str = "matched",
    alternative: str = "two-sided",
    null: float = 0.0,
    level: float = 0.95,
) -> pd.DataFrame:
    """Pool a file with a row for each imputation, as the command ``effdf pool`` does.

    Parameters
    ----------
    source : Source
        The file, with the options for reading it.
    estimate, variance, se, imputation : str, optional
        The columns with these roles. A column with a usual name need not be given.
    df : float or str, optional
        The complete-data df, or their column. They are infinite if the file has none.
    by : str or list of str
        Columns whose groups, such as the terms of a model, are pooled apart.
    keep_zero : bool, optional
        Whether imputation 0 is pooled. By default that depends on the name of its column.
    log : bool, optional
        Whether the estimates are ratios, whose logarithms are pooled. By default they are not,
        unless another column shows it.
    method, alternative, null
        As for `effdf.pool`.
    level : float
        The confidence level.

    Returns
    -------
    DataFrame
        A row for each group. The last column, read_as, has each departure from the plain reading.
    """
    df_column, stated_df = (df, None) if isinstance(df, str) else (None, df)
    named = {"estimate": estimate, "variance": variance, "se": se, "df": df_column}
    named |= {"imputation": imputation}
    keys = as_names(by)
    records, rows, is_log, read_as = read_imputations(
        source, keys, named, has_df=stated_df is not None, keep_zero=keep_zero, log=log
    )
    if is_log:
        _check_null_of_logarithms(null, is_inferred=log is None)

    def analyse(estimates: Floats, variances: Floats, dfs: Floats) -> pd.DataFrame:
        complete = np.fmin.reduce(dfs, axis=1, initial=np.inf) if stated_df is None else stated_df
        result = pool(
            estimates,
            variances,
            df=complete,
            axis=1,
            method=method,
            alternative=alternative,
            null=null,
        ).to_frame(level)
        given = pd.DataFrame({"imputations": dfs.shape[1], "complete_df": complete}, result.index)
        return given.join(result)

    return Groups(records, keys).apply(analyse, rows).assign(read_as=read_as)
