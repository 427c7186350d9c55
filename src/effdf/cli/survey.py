"""The command survey."""

from typing import Annotated, Any, Literal

import typer

from effdf.cli.help import METHOD
from effdf.cli.options import (
    Alternative,
    AsIs,
    Decimal,
    Encoding,
    Format,
    KeepRows,
    Labels,
    Level,
    Missing,
    Null,
    Sheet,
    SkipRows,
)
from effdf.errors import EffdfError
from effdf.keywords import option
from effdf.names import split, typed_number
from effdf.reading.source import Source

ASKED, DESIGN, REPLICATES, SAMPLES = "What to estimate", "Design", "Replicates", "Samples"
COLUMNS, NUMBERS = "COL[,COL…]", "X[,X…]"
Text = str | None
Texts = list[str] | None  # of an option that may be repeated


def _option(panel: str, metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, rich_help_panel=panel)


def _switch(panel: str, flags: str, text: str) -> Any:
    return typer.Option(flags, help=text, rich_help_panel=panel)


def _numbers(name: str, text: str) -> list[float]:
    try:
        return [typed_number(word) for word in text.split(",")]
    except ValueError:
        raise EffdfError(
            f"{option(name)} is {text!r}, but must be numbers between commas"
        ) from None


def _keywords(options: dict[str, Any]) -> dict[str, Any]:
    """The options as the library takes them. An option that holds a list may be repeated."""
    given = {name: value for name, value in options.items() if value is not None}
    given["value"] = [split(text) for text in given.get("value", [])]
    for name in given.keys() & {"by", "predictors", "categorical", "independent", "shares"}:
        given[name] = split(",".join(given[name]))
    for name in given.keys() & {"at_least", "link_error"}:
        given[name] = _numbers(name, ",".join(given[name]))
    if "scale" in given:
        given["scale"] = _numbers("scale", given["scale"])
    if "," in given.get("replicates", ""):
        given["replicates"] = split(given["replicates"])
    if "gap" in given:
        given["gap"], *others = given["gap"]
        if others:
            raise EffdfError("--gap takes one column: run the command once for each")
    if given.get("df", "design") != "design":
        try:
            given["df"] = typed_number(given["df"])
        except ValueError:
            raise EffdfError(f"--df is {given['df']!r}, but must be a number or design") from None
    return given


def survey(
    context: typer.Context,
    file: Annotated[
        Texts,
        typer.Argument(
            metavar="FILE",
            help="Text, Excel, ods, SPSS, Stata, SAS or Parquet; standard input if - or "
            "absent. Several files are separate samples, whose names are in the column "
            "'file'.",
        ),
    ] = None,
    value: Annotated[
        Texts,
        _option(
            ASKED,
            COLUMNS,
            "A variable, or its plausible values; with --study, their name. Repeat the "
            "option for more variables.",
        ),
    ] = None,
    shares: Annotated[
        Texts, _option(ASKED, "COL", "In place of --value: the share of each label.")
    ] = None,
    at_least: Annotated[
        Texts, _option(ASKED, NUMBERS, "Shares at or above these cut points.")
    ] = None,
    predictors: Annotated[
        Texts, _option(ASKED, COLUMNS, "Regress on these. Text is taken as categories.")
    ] = None,
    categorical: Annotated[
        Texts, _option(ASKED, COLUMNS, "Predictors to take as categories, against the first.")
    ] = None,
    where: Annotated[
        Texts,
        _option(
            ASKED,
            "CONDITION",
            "A subpopulation, such as 'age>=65' or 'region!=north'. Repeat the option for "
            "conditions that must all hold. The whole design is kept.",
        ),
    ] = None,
    by: Annotated[Texts, _option(ASKED, COLUMNS, "One result for each group.")] = None,
    gap: Annotated[
        Texts, _option(ASKED, "COL", "For each pair of its labels, the first minus the second.")
    ] = None,
    study: Annotated[
        Text, _option(DESIGN, "NAME", "Sets the design: timss2019, pisa2022, naep, piaac, acs, …")
    ] = None,
    weight: Annotated[Text, _option(DESIGN, "COL", "The full-sample weight.")] = None,
    strata: Annotated[Text, _option(DESIGN, "COL", "The stratum.")] = None,
    psu: Annotated[
        Text, _option(DESIGN, "COL", "The primary sampling unit, within its stratum.")
    ] = None,
    fpc: Annotated[
        Text,
        _option(
            DESIGN,
            "COL",
            "The number of PSUs in the stratum's population, or the fraction that was sampled.",
        ),
    ] = None,
    lonely: Annotated[
        Literal["adjust", "certainty"] | None,
        _option(DESIGN, "adjust|certainty", "How to treat a stratum with one PSU."),
    ] = None,
    design: Annotated[
        Text,
        _option(
            DESIGN,
            "NAME",
            "With strata and PSUs, taylor (the default) or jkn. With replicate weights, "
            "jk2, jk1, jkn, brr, sdr or bootstrap.",
        ),
    ] = None,
    zone: Annotated[Text, _option(REPLICATES, "COL", "The zone of a paired jackknife.")] = None,
    unit: Annotated[Text, _option(REPLICATES, "COL", "Its half: 0 and 1, or 1 and 2.")] = None,
    per_zone: Annotated[
        int | None,
        _option(REPLICATES, "1|2", "Replicates per zone: 1 by default, 2 in TIMSS since 2015."),
    ] = None,
    replicates: Annotated[
        Text, _option(REPLICATES, "PREFIX", "Replicate weights PREFIX1, PREFIX2, …; or COL,COL,…")
    ] = None,
    factors: Annotated[
        bool | None,
        _switch(
            REPLICATES, "--factors/--no-factors", "Whether those are factors of the full weight."
        ),
    ] = None,
    blank_as_zero: Annotated[
        bool, _switch(REPLICATES, "--blank-as-zero", "Read a blank replicate weight as 0.")
    ] = False,
    fay: Annotated[
        float | None, _option(REPLICATES, "RHO", "Fay's factor; it implies brr.")
    ] = None,
    scale: Annotated[
        Text,
        _option(REPLICATES, "F[,F…]", "Replaces the design's factor, for all replicates or each."),
    ] = None,
    independent: Annotated[
        Texts,
        _option(
            SAMPLES,
            COLUMNS,
            "Its labels are separate samples, as a study's countries are. With '' those "
            "are one sample.",
        ),
    ] = None,
    link_error: Annotated[
        Texts, _option(SAMPLES, NUMBERS, "Linking errors, for a gap between separate samples.")
    ] = None,
    imputation: Annotated[
        Text, _option(SAMPLES, "COL", "The number of each stacked imputation.")
    ] = None,
    first_pv: Annotated[
        bool | None,
        _switch(
            SAMPLES, "--first-pv/--all-pv", "The plausible values that give the sampling variance."
        ),
    ] = None,
    method: Annotated[
        str,
        _option(
            METHOD,
            "NAME",
            "working_model, which takes the df from the weights, or a method of "
            "effdf.effective_df, such as matched or calibrated.",
        ),
    ] = "matched",
    icc: Annotated[
        float, _option(METHOD, "RHO", "The working model's correlation within a cluster.")
    ] = 0.2,
    cluster: Annotated[
        Text, _option(METHOD, "COL", "Its clusters; by default, the sampling units.")
    ] = None,
    df: Annotated[
        Text, _option(METHOD, "N|design", "Your own df, or the conventional ones.")
    ] = None,
    interval: Annotated[
        Literal["t", "korn_graubard"] | None,
        _option(
            METHOD,
            "t|korn_graubard",
            "For shares. The default is korn_graubard with --shares, and otherwise t.",
        ),
    ] = None,
    alternative: Alternative = "two-sided",
    null: Null = 0.0,
    format: Format = "table",
    level: Level = 0.95,
    encoding: Encoding = None,
    decimal: Decimal = None,
    sheet: Sheet = None,
    missing: Missing = None,
    labels: Labels = False,
    skip_rows: SkipRows = None,
    keep_rows: KeepRows = None,
    as_is: AsIs = False,
) -> None:
    """Means, gaps, shares and regressions from surveys.

    State the design with --study, or with --weight and one of these: --strata and --psu; --zone
    and --unit; --replicates and --design.

    Examples:
      effdf survey nhanes.xpt --value BMXBMI --weight WTMEC2YR --strata SDMVSTRA --psu SDMVPSU
      effdf survey timss.sav --study timss2019 --value ASMMAT --gap ITSEX --method working_model
      effdf survey pisa.sav --study pisa2022 --value MATH --predictors ESCS --by CNT
      effdf survey own.csv --shares region --weight w --replicates rep --design bootstrap
      effdf survey firms.csv --value sales --where 'staff>=50' --weight w --strata h --fpc N
    """
    options = dict(locals())
    from effdf.analyses.survey import analyse_survey
    from effdf.cli import output

    reading = {name: options.pop(name) for name in Source._fields if name in options}
    sources = [Source(path, **reading) for path in file or ["-"]]
    for name in ("context", "file", "format"):
        del options[name]
    origin = context.get_parameter_source("null")
    tested = origin is not None and origin.name != "DEFAULT"
    output.show(analyse_survey(sources, **_keywords(options)), format, tested)
