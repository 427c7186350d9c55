"""Welch's test for the samples in a file."""

import warnings
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from effdf.analyses.groups import Groups
from effdf.components import Floats
from effdf.errors import EffdfError, UndefinedWarning
from effdf.inference.spread import mean_and_sd
from effdf.inference.welch import Summary, welch_test
from effdf.keywords import option
from effdf.names import as_names
from effdf.reading.inputs.welch_samples import Samples, read_means, read_side_by_side, read_stacked
from effdf.reading.source import Source

MAX_SAMPLES = 100  # for all pairs; each adjusted p-value takes about 10 ms
MAX_LISTED = 6  # labels in an error


def _mean_sd_and_size(*columns: Floats) -> pd.DataFrame:
    """Describe a sample in each group, from its values or from its one row of these three."""
    if len(columns) == 1:
        mean, sd, _ = mean_and_sd(columns[0])
        return pd.DataFrame({"mean": mean, "sd": np.abs(sd), "n": columns[0].shape[1]})
    mean, sd, n = (np.fmax.reduce(x, axis=1, initial=np.nan) for x in columns)
    return pd.DataFrame({"mean": mean, "sd": sd, "n": np.nan_to_num(n).astype(int)})


def _check_count(samples: Samples, group: str | None, needs_two: bool, pairs: bool) -> None:
    count = len(samples.rows)
    if pairs and count > MAX_SAMPLES:
        raise EffdfError(
            f"{option('pairs', True)} compares at most {MAX_SAMPLES} samples, but there are {count}"
        )
    if count == 2 or (count > 2 and not needs_two):
        return
    message = f"the test needs two samples, but has {count}"
    if group:
        listed = [f"{label!r} (row {x.index.min()})" for label, x in samples.rows.items()]
        message = f"column {group} must have two labels, but has {count}: "
        message += ", ".join(listed[:MAX_LISTED])
    if count > 2:
        message += f". Give {option('pairs', True)} or {option('contrast')} to compare more"
    if count > 2 and group:
        message += f", or leave one out by naming its label with {option('missing')}"
    raise EffdfError(message)


def welch_from_file(
    source: Source,
    *,
    value: str | Sequence[str] | None = None,
    group: str | None = None,
    mean: str | None = None,
    sd: str | None = None,
    n: str | None = None,
    by: str | Sequence[str] = (),
    contrast: Mapping[str, float] | None = None,
    pairs: bool = False,
    method: str = "matched",
    alternative: str = "two-sided",
    null: float = 0.0,
    level: float = 0.95,
) -> pd.DataFrame:
    """Compare the means of the samples in a file, as the command ``effdf welch`` does.

    Parameters
    ----------
    source : Source
        The file, with the options for reading it.
    value : str or list of str, optional
        The column of measurements, which `group` sorts into samples, or a column for each sample.
    group : str, optional
        The column of the samples' labels.
    mean, sd, n : str, optional
        In place of `value`: the columns of a file that has one row for each sample. A column with
        a usual name need not be given.
    by : str or list of str
        Columns whose groups each get a test.
    contrast, pairs, method, alternative, null
        As for `effdf.welch_test`.
    level : float
        The confidence level.

    Returns
    -------
    DataFrame
        A row for each group, or for each pair in each group. The last column, read_as, has each
        departure from the plain reading.
    """
    keys = as_names(by)
    if value is None:
        samples = read_means(source, keys, {"group": group, "mean": mean, "sd": sd, "n": n})
    elif mean or sd or n:
        raise EffdfError(
            f"give either {option('value')}, or {option('mean')}, {option('sd')} and {option('n')}"
        )
    elif group is not None and len(as_names(value)) == 1:
        samples = read_stacked(source, keys, as_names(value)[0], group)
    else:
        samples = read_side_by_side(source, keys, [] if group else as_names(value))
    _check_count(samples, group, needs_two=not (contrast or pairs), pairs=pairs)

    groups = Groups(samples.records, keys)
    described = {
        label: groups.apply(_mean_sd_and_size, rows)
        for label, rows in samples.rows.items()
        if not contrast or label in contrast
    }
    tested = dict.fromkeys(samples.rows, Summary(np.nan, np.nan, 0))
    for label, table in described.items():
        tested[label] = Summary(*(column.to_numpy() for _, column in table.items()))
    with warnings.catch_warnings(action="ignore", category=UndefinedWarning):
        results = welch_test(
            tested,
            contrast=contrast,
            pairs=pairs,
            method=method,
            alternative=alternative,
            null=null,
        ).to_frame(level)
    results = results.assign(read_as=samples.read_as)

    if pairs:  # the library's rows run over the pairs first, and then over the groups
        order = np.arange(len(results)).reshape(-1, len(groups.index)).T
        return results.take(order.ravel()).set_index(groups.index.repeat(order.shape[1]))
    if contrast:
        given = {
            "contrast": ",".join(f"{label}={c:.6g}" for label, c in contrast.items()),
            "n": sum(table["n"] for label, table in described.items() if contrast[label]),
        }
    else:
        (x, first), (y, second) = described.items()
        given = {"x": x, "y": y, "n_x": first["n"], "n_y": second["n"]}
    return pd.concat([pd.DataFrame(given), results.set_index(groups.index)], axis=1)
