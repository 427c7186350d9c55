"""The command population."""

import re
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

import typer

from effdf.cli.help import OUTPUT
from effdf.cli.options import Decimal, Encoding, File, KeepRows, Missing, Sheet, SkipRows, column
from effdf.errors import EffdfError
from effdf.reading.source import Source, notify

if TYPE_CHECKING:
    from effdf.study.population.targets import Population

RUN = "The run"
TESTS = {">=": "ge", "<=": "le", "!=": "ne", "==": "eq", "=": "eq", ">": "gt", "<": "lt"}


class PopulationColumns(NamedTuple):
    cluster: str
    order: str | None
    values: list[str]
    shares: list[str]
    domains: list[str]
    predictor: str | None


APIPOP = PopulationColumns(
    "dnum",
    "cnum",
    ["api00", "meals", "growth", "mobility"],
    ["api00>=700"],
    ["stype=H", "stype=M", "ell>40", "full<80"],
    "ell",
)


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
) -> None:
    """Measure how often survey intervals cover.

    Draws samples from the population in FILE, and estimates means, shares, gaps and slopes by
    every method. Writes each case to DIR/cases.csv, a summary to DIR/summary.csv, and a figure.
    If no column is named, FILE must be apipop, from R's package survey.

    Examples:
      effdf population apipop.csv --cores 2
      effdf population census.csv --cluster village --value income --domain 'age>=65' --draws 500
    """
    from effdf.render.escape import csv_field
    from effdf.render.population_figure import coverage_by_method
    from effdf.render.style import Drawing
    from effdf.study.population.trial import run_trial, summarise

    named = PopulationColumns(
        cluster or "", order, value or [], share or [], domain or [], predictor
    )
    if any(named) and not (named.cluster and (named.values or named.shares)):
        raise EffdfError("give --cluster, and at least one --value or --share")
    records = _read(
        Source(file, encoding, decimal, sheet, missing, False, skip_rows, keep_rows),
        named if any(named) else APIPOP,
    )
    out.mkdir(parents=True, exist_ok=True)
    cases = run_trial(records, draws, seed, cores, _show_progress)
    summary = summarise(cases)
    for name, table in {"cases": cases, "summary": summary}.items():
        cells = table.map(lambda cell: csv_field(cell) if isinstance(cell, str) else str(cell))
        lines = [table.columns, *cells.to_numpy()]
        (out / f"{name}.csv").write_text("".join(",".join(x) + "\n" for x in lines), "utf-8")
    drawing = Drawing("coverage", lambda: coverage_by_method(cases))
    drawing.write([out / "coverage.png", out / "coverage.pdf"])
    shown = summary.to_string(
        index=False, float_format="{:.1f}".format, formatters={"width": "{:.2f}".format}
    )
    print(shown, flush=True)
    notify(f"Wrote cases.csv, summary.csv, coverage.png and coverage.pdf to {out}.")


def _show_progress(share: float) -> None:
    if sys.stderr.isatty():
        print(f"Drawing samples: {share:.0%}" if share < 1 else " " * 24, end="\r", file=sys.stderr)


def _condition(text: str) -> tuple[str, str, float | str]:
    """A column, the name of the pandas method that tests it, and a number or a label."""
    if not (found := re.fullmatch(rf"(.+?)({'|'.join(TESTS)})(.+)", text)):
        raise EffdfError(f"{text!r} must be a condition, such as 'score>=700' or 'type=H'")
    name, test, other = found[1].strip(), TESTS[found[2]], found[3].strip()
    try:
        return name, test, float(other)
    except ValueError:
        if test not in ("eq", "ne"):
            raise EffdfError(f"in {text!r}, {found[2]} must be followed by a number") from None
        return name, test, other


def _read(source: Source, named: PopulationColumns) -> "Population":
    from effdf.reading.cells.valid_ranges import FINITE
    from effdf.reading.row_numbers import report_gaps
    from effdf.reading.table import open_table
    from effdf.study.population.targets import Population, targets

    conditions = {text: _condition(text) for text in named.shares + named.domains}
    numbers = [*named.values, *filter(None, [named.predictor])]
    numbers += [name for name, _, other in conditions.values() if isinstance(other, float)]
    keys = list(dict.fromkeys(filter(None, [named.order, named.cluster])))
    labels = dict.fromkeys([*keys, *(name for name, _, _ in conditions.values())])
    advice = "For any file but apipop, give --cluster and --value." if named is APIPOP else ""
    with open_table(source, [*numbers, *labels], advice) as table:
        records = table.read(
            dict.fromkeys(numbers, FINITE), [n for n in labels if n not in numbers]
        )
    report_gaps(records[keys])
    records = records.dropna(subset=keys).sort_values(keys, kind="stable")
    # A cluster that lies under several labels of the order goes where it first appears.
    cluster = records[named.cluster].factorize()[0]
    records = records.iloc[cluster.argsort(kind="stable")]

    def holds(text: str) -> Any:
        name, test, other = conditions[text]
        return (
            getattr(records[name], test)(other)
            .astype(float)
            .where(records[name].notna())
            .to_numpy()
        )

    found = Population(
        records.groupby(named.cluster, observed=True, sort=False).size().to_numpy(),
        {name: records[name].to_numpy() for name in named.values},
        {text: holds(text) for text in named.shares},
        {text: holds(text) for text in named.domains},
        None if named.predictor is None else records[named.predictor].to_numpy(),
    )
    if named.predictor in named.values:
        raise EffdfError("the predictor cannot be among the values")
    list(targets(found))  # refuses an empty domain before any work is done
    return found
