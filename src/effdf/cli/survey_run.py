"""The work of the command survey: from its options to calls of the survey functions."""

import inspect
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import pandas as pd

from effdf.errors import EffdfError, UndefinedWarning
from effdf.inference.result import Result
from effdf.names import split
from effdf.reading.inputs.survey_records import Needs, read_files, report_dropped
from effdf.reading.source import Source
from effdf.survey import functions
from effdf.survey.options import DesignOptions
from effdf.survey.question import Question, pick


def _numbers(option: str, text: str) -> list[float]:
    try:
        return [float(word) for word in text.split(",")]
    except ValueError:
        flag = option.replace("_", "-")
        raise EffdfError(f"--{flag} is {text!r}, but must be numbers between commas") from None


def _keywords(options: Mapping[str, Any]) -> dict[str, Any]:
    """The options as the library takes them. An option that holds a list may be repeated."""
    given = {name: value for name, value in options.items() if value is not None}
    for name in given.keys() & {"by", "predictors", "categorical", "independent", "shares"}:
        given[name] = split(",".join(given[name]))
    for name in given.keys() & {"at_least", "link_error", "scale"}:
        given[name] = _numbers(name, given[name] if name == "scale" else ",".join(given[name]))
    if "," in given.get("replicates", ""):
        given["replicates"] = split(given["replicates"])
    if "gap" in given:
        given["gap"], *others = given["gap"]
        if others:
            raise EffdfError("--gap takes one column: run the command once for each")
    if given.get("df", "design") != "design":
        try:
            given["df"] = float(given["df"])
        except ValueError:
            raise EffdfError(f"--df is {given['df']!r}, but must be a number or design") from None
    return given


def _function(given: Mapping[str, Any]) -> Callable[..., Result]:
    if ("value" in given) == bool(given.get("shares")):
        raise EffdfError("give --value or --shares, but not both")
    asked = sorted(given.keys() & {"at_least", "shares"})
    asked += sorted(given.keys() & {"predictors", "categorical"})[-1:]
    if len(asked) > 1:
        raise EffdfError(f"give --{asked[0].replace('_', '-')} or --{asked[1]}, but not both")
    if not asked:
        return functions.survey_mean
    if asked[0] in ("at_least", "shares"):
        return functions.survey_share
    if given.get("interval") == "korn_graubard":
        raise EffdfError("the interval korn_graubard is for a share, not for a regression")
    return functions.survey_regression


def results(sources: Sequence[Source], options: Mapping[str, Any]) -> pd.DataFrame:
    """The rows of each variable in turn."""
    given = _keywords(options)
    function, question = _function(given), pick(Question, given)
    needs = Needs(
        pick(DesignOptions, given),
        question,
        [split(text) for text in given.get("value", [])],
        given.get("predictors", []),
        given.get("categorical", []) + given.pop("shares", []),
    )
    records, design, scores = read_files(sources, needs)
    known = inspect.signature(function).parameters
    keywords = {name: value for name, value in given.items() if name in known}
    keywords |= {"weight": design.weight, "independent": design.independent}
    keywords |= {"replicates": design.replicates} if "replicates" in given else {}
    others = needs.predictors + needs.categorical if scores else []
    tables = []
    for values in scores or [[name] for name in needs.categorical]:
        report_dropped(records, design, [*values, *others, *question.keys])
        with warnings.catch_warnings(action="ignore", category=UndefinedWarning):
            tables.append(function(records, values, **keywords).to_frame(given["level"]))
    return pd.concat(tables)
