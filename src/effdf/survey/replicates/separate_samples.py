"""A user's table as one or more separate samples, each with its replicates."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from effdf.components import Floats, Mask, as_finite, as_nonnegative
from effdf.errors import EffdfError
from effdf.inference.replication_designs import Codes, check_design
from effdf.survey.columns import as_names, complete, listing, require
from effdf.survey.groups import named_groups
from effdf.survey.options import DesignOptions
from effdf.survey.replicates.from_weights import Weights
from effdf.survey.replicates.interface import Replicates, Stack
from effdf.survey.replicates.read_units import from_strata, from_zones
from effdf.survey.replicates.read_weights import WeightColumns

FILE = "file"  # the column that tells several tables apart
NO_RECORD = "no record has a positive weight and an entry in every column used"
_IMPUTATION = re.compile(r"imputa[tc]|implicat|^[\W_]*(imp|impnum|mult|mi_m|mj)[\W_]*$", re.I)


class SurveyTable(NamedTuple):
    frame: pd.DataFrame
    options: DesignOptions
    weight: Floats
    sample: Codes  # for each row, its place in `parts`; −1 if it is left out
    parts: Sequence[Replicates]

    def stack(self, rows: Codes) -> Stack:
        """The replicates of the samples that hold any of the rows."""
        held = [0]
        if len(self.parts) > 1 and len(rows):
            held = np.flatnonzero(np.bincount(self.sample[rows])).tolist()
        return Stack({s: self.parts[s] for s in held}, self.sample)


def _as_table(data: Any) -> tuple[pd.DataFrame, list[Any]]:
    """Return the data as one table and, if there were several, the names of all their columns.

    Several tables are joined on the columns that they share, and `FILE` tells them apart.
    """
    tables = dict(enumerate(data, 1)) if isinstance(data, list | tuple) else data
    kinds = set(map(type, tables.values())) if isinstance(tables, Mapping) else set()
    if kinds and all(issubclass(kind, pd.DataFrame) for kind in kinds):
        frame = pd.concat(tables.values(), join="inner")
        names = list(dict.fromkeys(name for table in tables.values() for name in table))
        codes = np.repeat(np.arange(len(tables)), list(map(len, tables.values())))
        return frame.assign(**{FILE: pd.Categorical.from_codes(codes, list(tables))}), names
    try:
        return pd.DataFrame(data, copy=False), []
    except (TypeError, ValueError) as error:
        raise EffdfError(f"data must be a table of equally long columns: {error}") from None


def resolved(data: Any, options: DesignOptions) -> tuple[pd.DataFrame, DesignOptions]:
    """The records as one table, and the options as they apply to it."""
    frame, of_several = _as_table(data)
    options = options.resolve(of_several or list(frame))
    apart = dict.fromkeys([FILE] * bool(of_several) + as_names(options.independent))
    return frame, replace(options, independent=list(apart))


def imputation_columns(names: Sequence[Any]) -> list[str]:
    """The columns that are named as if they numbered imputations."""
    return [name for name in names if _IMPUTATION.search(str(name)) and names.count(name) == 1]


def _check_imputations(frame: pd.DataFrame, options: DesignOptions, keys: Sequence[str]) -> None:
    """Stacked imputations have the same weights in each, and must not pass for more records."""
    if options.imputation is not None:
        sizes = frame.groupby(options.imputation, observed=True).size()
        if len(sizes) < 2 or sizes.nunique() > 1:
            raise EffdfError(
                f"{options.imputation} must number two or more imputations of the same records, "
                f"but its labels have {listing(sizes)} rows"
            )
        return
    for name in imputation_columns([name for name in frame if name not in keys]):
        weights = frame.groupby(name, observed=True)[options.weight].agg(["size", "sum"])
        if 1 < len(weights) < len(frame) and np.allclose(weights, weights.iloc[0], 1e-9, 0):
            raise EffdfError(
                f"the records look like {len(weights)} stacked imputations, as each label of "
                f"{name} has the same weights. Give --imputation {name}, or rename that column "
                "if they are not"
            )


def _described(
    frame: pd.DataFrame, options: DesignOptions, wanted: Mask
) -> Iterator[tuple[DesignOptions, Mask]]:
    """Each design that the records describe in their own columns, and who follows it."""
    if (described := options.described) is None:
        yield options, np.ones(len(frame), dtype=bool)
        return
    columns = as_names(options.replicates)
    method, fay, count = (as_finite(name, frame[name]) for name in described[:3])
    with_fay = np.isin(method, [code for code, (_, used) in described.codes.items() if used])
    table = pd.DataFrame({"method": method, "fay": np.where(with_fay, fay, 0), "count": count})
    if options.design is not None:
        table[["method", "fay"]] = 0
    for (code, rho, R), rows in table[wanted].groupby(list(table), dropna=False).groups.items():
        if R not in range(1, len(columns) + 1):
            raise EffdfError(
                f"{described.replicates} is {R:g}, but there are {len(columns)} replicates"
            )
        own = replace(options, replicates=columns[: int(R)])
        if options.design is None:
            if code not in described.codes:
                known = ", ".join(map(str, described.codes))
                raise EffdfError(f"{described.method} is {code:g}, but must be one of {known}")
            name = described.codes[code][0]
            own = replace(own, design=name, fay=rho if name == "brr" else None)
            check_design(name, own.fay)
        yield own, table.index.isin(rows)


def _from_weights(
    frame: pd.DataFrame, weight: Floats, options: DesignOptions, wanted: Mask, keys: Sequence[str]
) -> Iterator[tuple[Codes, Replicates]]:
    """Check the replicate weights in each sample, and in each group of `keys` within it."""
    apart = as_names(options.independent)
    for own, within in _described(frame, options, wanted):
        columns = WeightColumns(frame, weight, own, within, wanted)
        if (columns.usable & wanted).any():
            columns.check(named_groups(frame, [*apart, *keys], columns.usable & wanted))
            for rows in named_groups(frame, apart, columns.usable).values():
                yield rows, Weights(columns, rows)


def make_samples(
    data: Any, options: DesignOptions, required: Sequence[str] = (), keys: Sequence[str] = ()
) -> SurveyTable:
    """Build and check the design. A record that lacks a `required` entry still counts in it."""
    frame, options = resolved(data, options)
    require(frame, [*required, *keys, *options.columns, *as_names(options.replicates)])
    weight = as_nonnegative(str(options.weight), frame[options.weight])
    apart = as_names(options.independent)
    _check_imputations(frame, options, [*keys, *apart])
    placed = complete(frame, options.labels) & (weight >= 0)
    wanted = placed & (weight > 0) & complete(frame, [*required, *keys])
    if not wanted.any():
        raise EffdfError(NO_RECORD)
    found: list[tuple[Codes, Replicates]]
    if options.replicates is not None:
        found = list(_from_weights(frame, weight, options, wanted, keys))
    else:
        # As in R's survey, a PSU counts even if all its records have a weight of zero.
        zoned = options.zone is not None
        groups = named_groups(frame, apart, placed & (weight > 0) if zoned else placed)
        units = (from_zones if zoned else from_strata)(frame, weight, options, groups)
        found = list(zip(groups.values(), units, strict=True))
    sample = np.full(len(frame), -1)
    for s, (rows, _) in enumerate(found):
        sample[rows] = s
    return SurveyTable(frame, options, weight, np.where(wanted, sample, -1), [r for _, r in found])
