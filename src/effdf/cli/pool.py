"""The command pool."""

from typing import Annotated

import typer

from effdf.cli import options as shared
from effdf.cli.help import METHOD, READING
from effdf.cli.options import METHODS, column
from effdf.names import split, typed_number
from effdf.reading.source import Source


def _number_or_name(text: str) -> float | str:
    try:
        return typed_number(text)
    except ValueError:
        return text


def pool(
    file: shared.File = "-",
    estimate: Annotated[str | None, column("The estimates.")] = None,
    variance: Annotated[str | None, column("Their variances.")] = None,
    se: Annotated[str | None, column("Or their standard errors.")] = None,
    df: Annotated[
        str | None, column("The complete-data df; by default a column df, or infinity.", "N|COL")
    ] = None,
    imputation: Annotated[str | None, column("The number of the imputation.")] = None,
    by: shared.By = "",
    ignore: shared.Ignore = "",
    keep_zero: Annotated[
        bool | None,
        typer.Option(
            "--keep-zero/--drop-zero",
            help="Pool imputation 0, or leave it out.",
            rich_help_panel=READING,
        ),
    ] = None,
    method: Annotated[
        str,
        typer.Option(
            metavar="NAME", help=f"{METHODS} Also rubin and barnard_rubin.", rich_help_panel=METHOD
        ),
    ] = "matched",
    log: Annotated[
        bool | None,
        typer.Option(
            "--log/--no-log",
            help="Whether the estimates are ratios, whose logarithms are to be pooled.",
            rich_help_panel=METHOD,
        ),
    ] = None,
    alternative: shared.Alternative = "two-sided",
    null: shared.Null = 0.0,
    format: shared.Format = "table",
    level: shared.Level = 0.95,
    encoding: shared.Encoding = None,
    decimal: shared.Decimal = None,
    sheet: shared.Sheet = None,
    missing: shared.Missing = None,
    labels: shared.Labels = False,
    skip_rows: shared.SkipRows = None,
    keep_rows: shared.KeepRows = None,
    as_is: shared.AsIs = False,
) -> None:
    """Combine multiple imputations by Rubin's rules.

    FILE has one row for each imputation, with the columns estimate, and variance or se. The names
    that R, SAS and SPSS give these columns are known too.

    Examples:
      effdf pool imputations.csv --df 30
      effdf pool coefficients.csv --by term --method barnard_rubin
    """
    from effdf.analyses.pool import pool_from_file
    from effdf.cli import output

    reading = encoding, decimal, sheet, missing, labels, skip_rows, keep_rows
    results = pool_from_file(
        Source(file, *reading, ignore=split(ignore), as_is=as_is),
        estimate=estimate,
        variance=variance,
        se=se,
        df=None if df is None else _number_or_name(df),
        imputation=imputation,
        by=split(by),
        keep_zero=keep_zero,
        log=log,
        method=method,
        alternative=alternative,
        null=null,
        level=level,
    )
    output.show(results, format)
