"""The options that the commands on users' files share."""

from typing import Annotated, Any, Literal

import typer

from effdf.cli.help import COLUMNS, METHOD, OUTPUT, READING

METHODS = "How to estimate the df: matched, calibrated, satterthwaite or another method."
File = Annotated[
    str,
    typer.Argument(
        metavar="FILE",
        help="A text, Excel, ods, SPSS, Stata, SAS or Parquet file, which may be compressed. "
        "Without it, or with -, standard input is read.",
        show_default=False,
    ),
]
By = Annotated[
    str,
    typer.Option(
        metavar="COL[,COL…]",
        help="Give one result for each group in these columns.",
        rich_help_panel=COLUMNS,
    ),
]
Method = Annotated[str, typer.Option(metavar="NAME", help=METHODS, rich_help_panel=METHOD)]
Format = Annotated[
    Literal["table", "csv", "json"],
    typer.Option(
        help="The form of the output. csv and json have every column and digit.",
        rich_help_panel=OUTPUT,
    ),
]
Level = Annotated[
    float,
    typer.Option(metavar="P", help="Confidence level of the interval.", rich_help_panel=METHOD),
]
Alternative = Annotated[
    Literal["two-sided", "less", "greater"],
    typer.Option(
        help="The alternative hypothesis. A one-sided test has a one-sided interval.",
        rich_help_panel=METHOD,
    ),
]
Null = Annotated[
    float,
    typer.Option(metavar="X", help="The value under the null hypothesis.", rich_help_panel=METHOD),
]
Encoding = Annotated[
    str | None,
    typer.Option(
        metavar="NAME", help="The text encoding, such as cp1250.", rich_help_panel=READING
    ),
]
Decimal = Annotated[
    Literal[".", ","] | None,
    typer.Option(help="The file's decimal separator.", rich_help_panel=READING),
]
Sheet = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="The sheet of a workbook.", rich_help_panel=READING),
]
Missing = Annotated[
    list[str] | None,
    typer.Option(
        metavar="[COL=]CODE[,CODE…]",
        help="Codes for a missing value, such as 999,-8 or score=999. May be repeated.",
        rich_help_panel=READING,
    ),
]
Labels = Annotated[
    bool,
    typer.Option(
        "--labels",
        help="Show the file's value labels in place of its codes.",
        rich_help_panel=READING,
    ),
]
SkipRows = Annotated[
    str | None,
    typer.Option(
        metavar="ROWS", help="Rows to leave out, such as 6,8-10 or 12-.", rich_help_panel=READING
    ),
]
KeepRows = Annotated[
    str | None,
    typer.Option(
        metavar="ROWS",
        help="Rows that are data, even if they look like summaries.",
        rich_help_panel=READING,
    ),
]
AsIs = Annotated[
    bool,
    typer.Option(
        "--as-is",
        help="Read the table plainly: leave out no row, and infer no scale or factor.",
        rich_help_panel=READING,
    ),
]
Ignore = Annotated[
    str,
    typer.Option(
        metavar="COL[,COL…]",
        help="Columns that must play no part, not even as a check.",
        rich_help_panel=COLUMNS,
    ),
]


def column(help: str, metavar: str = "COL") -> Any:
    """Declare an option that names a column."""
    return typer.Option(metavar=metavar, help=help, rich_help_panel=COLUMNS)
