"""The commands components, welch and pool: read a file, and call the library for each group."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from effdf.analyses.groups import Groups
from effdf.components import Floats
from effdf.errors import EffdfError, UndefinedWarning
from effdf.estimators import find_method
from effdf.inference import imputations
from effdf.inference.budgets import combine_variances, uncertainty_budget
from effdf.inference.spread import mean_and_sd
from effdf.inference.welch import Summary, welch_test
from effdf.reading.cells.valid_ranges import FINITE, Rule
from effdf.reading.inputs.budgets import read_budget
from effdf.reading.inputs.imputations import read_imputations
from effdf.reading.inputs.welch_samples import Samples, read_summaries, read_values
from effdf.reading.source import Source

Named = Mapping[str, str | None]  # the column that the user gave for each role, if any
MAX_SAMPLES = 100  # for all pairs; each adjusted p-value takes about 10 ms


def components(
    source: Source,
    keys: list[str],
    named: Named,
    method: str,
    level: float | None,
    signed: bool,
    interval: bool,
) -> pd.DataFrame:
    if signed and method != "satterthwaite":
        raise EffdfError("only one method allows --signed: give --method satterthwaite")
    rules = {"weight": FINITE} if signed else {}
    if find_method(method).needs_unit_dfs:
        rules["df"] = Rule(f"1 for the method {method}", lambda df: df == 1)
    records, parts = read_budget(source, keys, named, rules)
    options: dict[str, Any] = {"method": method, "interval": interval}

    def analyse(spread: Floats, dfs: Floats, factors: Floats) -> pd.DataFrame:
        if "sensitivity" in parts:
            u = spread if "uncertainty" in parts else np.sqrt(spread)
            result = uncertainty_budget(u, dfs, factors, **options)
        else:
            variances = spread**2 if "uncertainty" in parts else spread
            result = combine_variances(variances, dfs, factors, signed=signed, **options)
        return result.to_frame(0.95 if level is None else level)

    def analyse_or_explain(*columns: Floats) -> pd.DataFrame:
        if columns[0].size:
            return analyse(*columns)
        ones = np.ones((len(columns[0]), 1))
        empty = analyse(ones * np.nan, ones, ones)
        return empty.assign(components=0, reason="The group has no complete row.")

    results = Groups(records, keys).apply(analyse_or_explain, parts)
    is_plain = level is None and {"variance", "weight"} <= set(parts)
    return (
        results.drop(columns=["coverage_factor", "expanded_uncertainty"]) if is_plain else results
    )


def _summary(*columns: Floats) -> pd.DataFrame:
    """Summarise a sample in each group, from its values or from its one row of summaries."""
    if len(columns) == 1:
        mean, sd, _ = mean_and_sd(columns[0])
        return pd.DataFrame({"mean": mean, "sd": np.abs(sd), "n": columns[0].shape[1]})
    mean, sd, n = (np.fmax.reduce(x, axis=1, initial=np.nan) for x in columns)
    return pd.DataFrame({"mean": mean, "sd": sd, "n": np.nan_to_num(n).astype(int)})


def _check_count(samples: Samples, group: str | None, is_plain: bool, pairs: bool) -> None:
    count = len(samples.rows)
    if count < 2 or (is_plain and count > 2):
        first = ", ".join(
            f"{label!r} (row {x.index.min()})" for label, x in list(samples.rows.items())[:6]
        )
        found = (
            f"column {group} must have two labels, but has {count}: {first}"
            if group
            else f"the test needs two samples, but has {count}"
        )
        advice = ". Give --pairs or --contrast to compare more"
        advice += ", or leave one out by naming its label with --missing" if group else ""
        raise EffdfError(found + advice * (count > 2))
    if pairs and count > MAX_SAMPLES:
        raise EffdfError(f"--pairs compares at most {MAX_SAMPLES} samples, but there are {count}")


def welch(
    source: Source,
    keys: list[str],
    named: Named,
    level: float,
    contrast: Mapping[str, float] | None,
    pairs: bool,
    **test: Any,
) -> pd.DataFrame:
    if named["value"] is None:
        samples = read_summaries(source, keys, named)
    else:
        samples = read_values(source, keys, named["value"], named["group"])
    _check_count(samples, named["group"], not (contrast or pairs), pairs)
    groups = Groups(samples.records, keys)
    used = {label: x for label, x in samples.rows.items() if not contrast or label in contrast}
    tables = {label: groups.apply(_summary, rows) for label, rows in used.items()}
    nothing = Summary(np.nan, np.nan, 0)
    summaries = dict.fromkeys(samples.rows, nothing)
    summaries |= {
        label: Summary(*(x.to_numpy() for _, x in t.items())) for label, t in tables.items()
    }
    with warnings.catch_warnings(action="ignore", category=UndefinedWarning):
        results = welch_test(summaries, contrast=contrast, pairs=pairs, **test).to_frame(level)
    if pairs:  # the library's rows run over the pairs first, and then over the groups
        order = np.arange(len(results)).reshape(-1, len(groups.index)).T
        return results.take(order.ravel()).set_index(groups.index.repeat(order.shape[1]))
    if contrast:
        text = ",".join(f"{label}={c:.6g}" for label, c in contrast.items())
        given = {
            "contrast": text,
            "n": sum(t["n"] for label, t in tables.items() if contrast[label]),
        }
    else:
        (x, first), (y, second) = tables.items()
        given = {"x": x, "y": y, "n_x": first["n"], "n_y": second["n"]}
    return pd.concat([pd.DataFrame(given), results.set_index(groups.index)], axis=1)


def pool(
    source: Source,
    keys: list[str],
    named: Named,
    level: float,
    df: float | None,
    keep_zero: bool | None,
    log: bool | None,
    **test: Any,
) -> pd.DataFrame:
    records, rows = read_imputations(
        source, keys, named, has_df=df is not None, keep_zero=keep_zero, log=log
    )

    def analyse(estimates: Floats, variances: Floats, dfs: Floats) -> pd.DataFrame:
        complete = np.fmin.reduce(dfs, axis=1, initial=np.inf) if df is None else df
        result = imputations.pool(estimates, variances, df=complete, axis=1, **test).to_frame(level)
        given = pd.DataFrame({"imputations": dfs.shape[1], "complete_df": complete}, result.index)
        return given.join(result)

    return Groups(records, keys).apply(analyse, rows)
