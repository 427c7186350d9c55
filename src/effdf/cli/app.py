"""The commands and their options. Each imports what it needs only when it runs."""

import io
import sys
from pathlib import Path
from typing import Annotated, Literal

import typer

from effdf import EffdfError, __version__

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)

METHODS = "A method of effdf.effective_df, such as matched, satterthwaite or corrected."
File = Annotated[
    str, typer.Argument(help="CSV, TSV, gzip, xlsx or SPSS .sav. Standard input if - or absent.")
]
By = Annotated[str, typer.Option(metavar="COL[,COL…]", help="One result for each group.")]
Method = Annotated[str, typer.Option(metavar="NAME", help=METHODS)]
Format = Annotated[Literal["table", "csv", "json"], typer.Option(help="Form of the output.")]
Level = Annotated[float, typer.Option(metavar="P", help="Confidence level of the interval.")]
Encoding = Annotated[str | None, typer.Option(metavar="NAME", help="Code page, such as cp1250.")]
Decimal = Annotated[Literal[".", ","] | None, typer.Option(help="The file's decimal mark.")]
Sheet = Annotated[str | None, typer.Option(metavar="NAME", help="The sheet of a workbook.")]


def _version(asked: bool) -> None:
    if asked:
        print(f"effdf {__version__}")
        raise typer.Exit


@app.callback()
def effdf(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Effective degrees of freedom of a weighted sum of variances.

    \b
    Example:
      effdf welch sleep.csv --value extra --group drug
    """


@app.command()
def components(
    file: File = "-",
    by: By = "",
    method: Method = "matched",
    format: Format = "table",
    encoding: Encoding = None,
    decimal: Decimal = None,
    sheet: Sheet = None,
) -> None:
    """The df of a weighted sum of variances.

    FILE has the columns variance, df and, optionally, weight. In the output, estimate is the
    weighted sum and se is its square root.

    \b
    Example:
      printf 'variance,df,weight\\n2,10,1\\n3,20,2\\n' | effdf components
    """
    from effdf.cli import analyses, files, output

    source = files.Source(file, encoding, decimal, sheet)
    output.show(analyses.components(source, by, method), format)


@app.command()
def welch(
    value: Annotated[str, typer.Option(metavar="COL", help="The measurements.")],
    group: Annotated[str, typer.Option(metavar="COL", help="Tells the two samples apart.")],
    file: File = "-",
    by: By = "",
    method: Method = "matched",
    format: Format = "table",
    level: Level = 0.95,
    encoding: Encoding = None,
    decimal: Decimal = None,
    sheet: Sheet = None,
) -> None:
    """Welch's test for two means.

    The estimate is the mean of the sample whose label sorts first, minus that of the other.

    \b
    Example:
      effdf welch sleep.csv --value extra --group drug
    """
    from effdf.cli import analyses, files, output

    source = files.Source(file, encoding, decimal, sheet)
    output.show(analyses.welch(source, by, method, level, value, group), format)


@app.command()
def pool(
    file: File = "-",
    df: Annotated[
        float | None,
        typer.Option(metavar="N", help="Complete-data df; else a column df, or infinity."),
    ] = None,
    by: By = "",
    method: Annotated[
        str, typer.Option(metavar="NAME", help=f"{METHODS} Also rubin and barnard_rubin.")
    ] = "matched",
    format: Format = "table",
    level: Level = 0.95,
    encoding: Encoding = None,
    decimal: Decimal = None,
    sheet: Sheet = None,
) -> None:
    """Combine multiple imputations by Rubin's rules.

    FILE has one row for each imputation, with the columns estimate, and variance or se.

    \b
    Example:
      effdf pool imputations.csv --df 30 --by term
    """
    from effdf.cli import analyses, files, output

    source = files.Source(file, encoding, decimal, sheet)
    output.show(analyses.pool(source, by, method, level, df), format)


@app.command()
def survey(
    value: Annotated[
        str, typer.Option(metavar="COL[,COL…]", help="The score, or its plausible values.")
    ],
    weight: Annotated[str, typer.Option(metavar="COL", help="The full-sample weight.")],
    file: File = "-",
    zone: Annotated[str | None, typer.Option(metavar="COL", help="The jackknife zone.")] = None,
    unit: Annotated[str | None, typer.Option(metavar="COL", help="Its half: 0 or 1.")] = None,
    per_zone: Annotated[
        int, typer.Option(metavar="1|2", help="Replicates per zone; 2 in TIMSS since 2015.")
    ] = 1,
    replicates: Annotated[
        str | None, typer.Option(metavar="PREFIX", help="Replicate weights: PREFIX1, PREFIX2, …")
    ] = None,
    fay: Annotated[
        float | None,
        typer.Option(metavar="RHO", help="Fay's factor for BRR; omit it for a paired jackknife."),
    ] = None,
    by: By = "",
    method: Method = "matched",
    format: Format = "table",
    level: Level = 0.95,
    encoding: Encoding = None,
    decimal: Decimal = None,
    sheet: Sheet = None,
) -> None:
    """A weighted mean from student records, as in TIMSS, PIRLS, NAEP and PISA.

    \b
    Examples:
      effdf survey timss.sav --value ASMMAT01 --weight TOTWGT --zone JKZONE --unit JKREP
      effdf survey pisa.csv --value PV1MATH,PV2MATH --weight W_FSTUWT --replicates W_FSTR --fay 0.5
    """
    from effdf.cli import analyses, files, output

    source = files.Source(file, encoding, decimal, sheet)
    design = analyses.SurveyDesign(weight, zone, unit, per_zone, replicates, fay)
    output.show(analyses.survey(source, by, method, level, value, design), format)


@app.command(context_settings={"ignore_unknown_options": True})
def reproduce(
    arguments: Annotated[
        list[str] | None, typer.Argument(metavar="[DIR] [SNAKEMAKE OPTIONS]")
    ] = None,
) -> None:
    """Run the study into DIR/results (by default, ./results).

    Options come after DIR, and go to Snakemake. The files that ship with effdf can be named
    without a path: --configfile quick, independent or exact1000, and --profile slurm.

    \b
    Example:
      effdf reproduce study --cores 4 --config seed=1
    """
    from effdf.cli.reproduce import run_snakemake

    words = arguments or []
    folder = words.pop(0) if words and not words[0].startswith("-") else "."
    run_snakemake(Path(folder), words)


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding=None if sys.stdout.isatty() else "utf-8", errors="replace")
    try:
        app(prog_name="effdf")
    except (EffdfError, OSError) as error:
        sys.exit(f"Error: {error}")
