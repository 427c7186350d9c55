"""The command welch."""

import re
from typing import Annotated

import typer

from effdf.cli import options as shared
from effdf.cli.help import METHOD
from effdf.cli.options import column
from effdf.errors import EffdfError
from effdf.names import split
from effdf.reading.source import Source

# A label may hold commas, and a coefficient may be a fraction.
_TERM = re.compile(
    r"\s*([^=]+?|.+?)\s*=\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)(?:/([1-9]\d*))?\s*(?:,|$)"
)


def _coefficients(text: str) -> dict[str, float]:
    terms = _TERM.findall(text.replace("=−", "=-"))
    found = {label: float(number) / float(divisor or 1) for label, number, divisor in terms}
    if not terms or len(found) < len(terms) or _TERM.sub("", text.replace("=−", "=-")):
        raise EffdfError(
            f"--contrast is {text!r}, but must give each label a coefficient once, as in "
            "control=-1,low=1/2,high=1/2"
        )
    return found


def welch(
    file: shared.File = "-",
    value: Annotated[
        str | None, column("The measurements, or a column for each sample.", "COL[,COL…]")
    ] = None,
    group: Annotated[str | None, column("The labels of the samples.")] = None,
    mean: Annotated[str | None, column("In place of --value: each sample's mean,")] = None,
    sd: Annotated[str | None, column("its standard deviation,")] = None,
    n: Annotated[str | None, column("and its size.")] = None,
    by: shared.By = "",
    contrast: Annotated[
        str | None,
        typer.Option(
            metavar="LABEL=C[,…]",
            help="Test this contrast of the samples' means.",
            rich_help_panel=METHOD,
        ),
    ] = None,
    pairs: Annotated[
        bool,
        typer.Option(
            "--pairs",
            help="Test all pairs, with Games and Howell's adjustment.",
            rich_help_panel=METHOD,
        ),
    ] = False,
    alternative: shared.Alternative = "two-sided",
    null: shared.Null = 0.0,
    method: shared.Method = "matched",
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
    """Welch's test for a difference or a contrast of means.

    For two samples, the estimate is the mean of the first minus that of the second. The first is
    the label that sorts first, or the column that is named first.

    Examples:
      effdf welch sleep.csv --value extra --group drug
      effdf welch yields.xlsx --value treated,control --alternative greater
      effdf welch doses.csv --value y --group dose --contrast none=-1,low=1/2,high=1/2
      effdf welch summaries.csv --mean mean --sd sd --n n --group dose --pairs
    """
    from effdf.analyses.welch import welch_from_file
    from effdf.cli import output

    results = welch_from_file(
        Source(file, encoding, decimal, sheet, missing, labels, skip_rows, keep_rows, as_is=as_is),
        value=value if value is None or group is not None else split(value),
        group=group,
        mean=mean,
        sd=sd,
        n=n,
        by=split(by),
        contrast=None if contrast is None else _coefficients(contrast),
        pairs=pairs,
        method=method,
        alternative=alternative,
        null=null,
        level=level,
    )
    output.show(results, format)
