"""The command population."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from effdf.cli.help import OUTPUT
from effdf.cli.options import (
    AsIs,
    Decimal,
    Encoding,
    File,
    KeepRows,
    Missing,
    Sheet,
    SkipRows,
    column,
)
from effdf.reading.source import Source, notify

RUN = "The run"


def _count(least: int, text: str) -> Any:
    return typer.Option(metavar="N", min=least, help=text, rich_help_panel=RUN)


def population(
    file: File = "-",
    cluster: Annotated[str | None, column("The clusters that are drawn as PSUs.")] = None,
    order: Annotated[
        str | None, column("Sorts the clusters before they are cut into strata.")
    ] = None,
    value: Annotated[list[str] | None, column("A variable. May be repeated.")] = None,
    share: Annotated[
        list[str] | None, column("Such as 'score>=700'. May be repeated.", "CONDITION")
    ] = None,
    domain: Annotated[
        list[str] | None, column("A subgroup, such as 'type=H'. May be repeated.", "CONDITION")
    ] = None,
    predictor: Annotated[str | None, column("The predictor of the slopes.")] = None,
    draws: Annotated[int, _count(2, "Samples under each of the 8 plans.")] = 2000,
    seed: Annotated[int, _count(0, "The seed of the random numbers.")] = 0,
    cores: Annotated[int, _count(1, "Processes to use.")] = 1,
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="The folder of the results.", rich_help_panel=OUTPUT)
    ] = Path("population"),
    encoding: Encoding = None,
    decimal: Decimal = None,
    sheet: Sheet = None,
    missing: Missing = None,
    skip_rows: SkipRows = None,
    keep_rows: KeepRows = None,
    as_is: AsIs = False,
) -> None:
    """Measure how often survey intervals cover.

    Draws samples from the population in FILE, and estimates means, shares, gaps and slopes by
    every method. Writes each case to DIR/cases.csv, a summary to DIR/summary.csv, and a figure.
    If no column is named, FILE must be apipop, from R's package survey.

    Examples:
      effdf population apipop.csv --cores 2
      effdf population census.csv --cluster village --value income --domain 'age>=65' --draws 500
    """
    from effdf.render.population_files import write_trial
    from effdf.study.population.from_file import PopulationColumns, read_population
    from effdf.study.population.trial import run_trial, summarise

    reading = (encoding, decimal, sheet, missing, False, skip_rows, keep_rows)
    columns = PopulationColumns(cluster, order, value or [], share or [], domain or [], predictor)
    records, read_as = read_population(Source(file, *reading, as_is=as_is), columns)
    out.mkdir(parents=True, exist_ok=True)
    cases = run_trial(records, draws, seed, cores, _show_progress)
    summary = summarise(cases)
    write_trial(cases.assign(read_as=read_as), summary.assign(read_as=read_as), out)
    shown = summary.to_string(
        index=False, float_format="{:.1f}".format, formatters={"width": "{:.2f}".format}
    )
    print(shown, flush=True)
    notify(f"Wrote cases.csv, summary.csv, coverage.png and coverage.pdf to {out}.")


def _show_progress(share: float) -> None:
    if sys.stderr.isatty():
        print(f"Drawing samples: {share:.0%}" if share < 1 else " " * 24, end="\r", file=sys.stderr)
