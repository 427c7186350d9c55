"""The commands and their options. Each imports what it needs only when it runs."""

import io
import sys
from pathlib import Path
from typing import Annotated

import typer

from effdf import EffdfError, __version__
from effdf.cli.components import components
from effdf.cli.help import HelpfulCommand, HelpfulGroup
from effdf.cli.pool import pool
from effdf.cli.population import population
from effdf.cli.survey import survey
from effdf.cli.verify import verify
from effdf.cli.welch import welch
from effdf.keywords import as_flags
from effdf.reading.source import for_stderr

app = typer.Typer(
    cls=HelpfulGroup,
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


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

    Examples:
      effdf welch sleep.csv --value extra --group drug
    """


for command in (components, welch, pool, survey, population):
    app.command(cls=HelpfulCommand)(command)


@app.command(cls=HelpfulCommand, context_settings={"ignore_unknown_options": True})
def reproduce(
    arguments: Annotated[
        list[str] | None, typer.Argument(metavar="[DIR] [SNAKEMAKE OPTIONS]")
    ] = None,
) -> None:
    """Run the study into DIR/results (by default, ./results).

    Options come after DIR, and go to Snakemake. The files that ship with effdf can be named
    without a path: --configfile quick, independent, calibration or exact1000, and --profile
    slurm. --snakemake-output shows Snakemake's own messages in place of the progress display.

    Examples:
      effdf reproduce study --cores 4 --config seed=1
    """
    from effdf.cli.reproduce import run_snakemake

    words = arguments or []
    folder = words.pop(0) if words and not words[0].startswith("-") else "."
    run_snakemake(Path(folder), words)


app.command(cls=HelpfulCommand)(verify)


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding=None if sys.stdout.isatty() else "utf-8", errors="replace")
    try:
        with as_flags():
            app(prog_name="effdf")
    except (EffdfError, OSError) as error:
        sys.exit("\n".join(map(for_stderr, f"Error: {error}".split("\n"))))
    except MemoryError:
        sys.exit("Error: the data need more memory than there is: split the file")
