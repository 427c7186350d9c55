"""The command components."""

from typing import Annotated

import typer

from effdf.cli import options as shared
from effdf.cli.help import METHOD
from effdf.cli.options import column
from effdf.names import split
from effdf.reading.source import Source


def components(
    file: shared.File = "-",
    variance: Annotated[str | None, column("The variances or mean squares.")] = None,
    uncertainty: Annotated[str | None, column("Or the standard uncertainties.")] = None,
    df: Annotated[str | None, column("Their degrees of freedom.")] = None,
    weight: Annotated[str | None, column("The weights of the variances.")] = None,
    sensitivity: Annotated[str | None, column("Or the sensitivity coefficients.")] = None,
    divisor: Annotated[
        str | None, column("What turns the uncertainties into standard ones.")
    ] = None,
    by: shared.By = "",
    ignore: shared.Ignore = "",
    method: shared.Method = "matched",
    signed: Annotated[
        bool,
        typer.Option(
            "--signed",
            help="Allow negative weights, with --method satterthwaite.",
            rich_help_panel=METHOD,
        ),
    ] = False,
    interval: Annotated[
        bool,
        typer.Option(
            "--interval",
            help="Add intervals for the variance and its root.",
            rich_help_panel=METHOD,
        ),
    ] = False,
    format: shared.Format = "table",
    level: Annotated[
        float | None,
        typer.Option(
            metavar="P",
            help="Level of the expanded uncertainty and the intervals; 0.95 by default.",
            rich_help_panel=METHOD,
        ),
    ] = None,
    encoding: shared.Encoding = None,
    decimal: shared.Decimal = None,
    sheet: shared.Sheet = None,
    missing: shared.Missing = None,
    labels: shared.Labels = False,
    skip_rows: shared.SkipRows = None,
    keep_rows: shared.KeepRows = None,
    as_is: shared.AsIs = False,
) -> None:
    """The df of a sum of variances or an uncertainty budget.

    FILE has the columns variance, df and, optionally, weight. A budget has the columns u, df and,
    optionally, c. In the output, estimate is the sum, and se is its square root, which is the
    combined standard uncertainty.

    Examples:
      printf 'variance,df,weight\\n2,10,1\\n3,20,2\\n' | effdf components
      effdf components budget.xlsx --method satterthwaite --level 0.99
      effdf components mean_squares.csv --method satterthwaite --interval
    """
    from effdf.analyses.components import components_from_file
    from effdf.cli import output

    reading = encoding, decimal, sheet, missing, labels, skip_rows, keep_rows
    results = components_from_file(
        Source(file, *reading, ignore=split(ignore), as_is=as_is),
        variance=variance,
        uncertainty=uncertainty,
        df=df,
        weight=weight,
        sensitivity=sensitivity,
        divisor=divisor,
        by=split(by),
        method=method,
        signed=signed,
        interval=interval,
        level=level,
    )
    output.show(results, format)
