"""A user's table as one or more separate samples, each with its replicates."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from effdf.components import Floats, Mask, as_finite, as_nonnegative
from effdf.errors import EffdfError
from effdf.inference.replication_designs import Codes, check_design
from effdf.names import as_names
from effdf.survey.columns import complete, require, with_true_zeros
from effdf.survey.conditions import Where, subpopulation, tested_columns
from effdf.survey.groups import named_groups
from effdf.survey.options import DesignOptions
from effdf.survey.replicates.from_weights import Weights
from effdf.survey.replicates.interface import Replicates, Stack
from effdf.survey.replicates.read_units import from_strata, from_zones
from effdf.survey.replicates.read_weights import WeightColumns
from effdf.survey.several_tables import resolved, spelling_notes
from effdf.survey.stacked_imputations import check_imputations, without_imputed_samples


def no_record(inside: Mask) -> EffdfError:
    who = (
        "no record" if inside.all() else f"none of the {inside.sum()} records of the subpopulation"
    )
    return EffdfError(f"{who} has a positive weight and an entry in every column used")


class SurveyTable(NamedTuple):
    frame: pd.DataFrame
    options: DesignOptions
    weight: Floats
    sample: Codes  # for each row, its place in `parts`; −1 if it is left out
    parts: Sequence[Replicates]
    inside: Mask  # the subpopulation. The other records still count in the design
    notes: Sequence[str] = ()
    tested: Sequence[str] = ()  # the columns of the conditions

    def narrowed(self, where: Where | None) -> "SurveyTable":
        """The same design, with a smaller subpopulation."""
        if where is None:
            return self
        if not (inside := self.inside & subpopulation(self.frame, where)).any():
            raise EffdfError("no record meets both the design's condition and the statistic's")
        tested = tested_columns(where)
        notes = [*self.notes, *spelling_notes(self.frame, self.options, tested)]
        return self._replace(inside=inside, notes=notes, tested=[*self.tested, *tested])

    def stack(self, rows: Codes) -> Stack:
        """The replicates of the samples that hold any of the rows."""
        held = [0]
        if len(self.parts) > 1 and len(rows):
            held = np.flatnonzero(np.bincount(self.sample[rows])).tolist()
        return Stack({s: self.parts[s] for s in held}, self.sample)


def _described(
    frame: pd.DataFrame, options: DesignOptions, wanted: Mask
) -> Iterator[tuple[DesignOptions, Mask]]:
    """Each design that the records describe in their own columns, and who follows it."""
    if (described := options.described) is None:
        yield options, np.ones(len(frame), dtype=bool)
        return
    columns = as_names(options.replicates)
    method, fay, count = (as_finite(name, frame[name]) for name in described.columns)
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


def _groups_to_check(
    frame: pd.DataFrame, apart: list[str], keys: Sequence[str], rows: Mask, inside: Mask
) -> dict[str, Codes]:
    """Each group of the subpopulation, and the rest of each sample that it reaches.

    A small subpopulation shows little of the design, and the rest shows what it cannot.
    """
    groups = named_groups(frame, [*apart, *keys], rows & inside)
    if not inside.all():
        for name, own in named_groups(frame, apart, rows).items():
            if inside[own].any() and not inside[own].all():
                groups[f"{name or 'the records'} outside the subpopulation"] = own[~inside[own]]
    return groups


def _from_weights(
    frame: pd.DataFrame,
    weight: Floats,
    options: DesignOptions,
    wanted: Mask,
    inside: Mask,
    keys: Sequence[str],
) -> Iterator[tuple[Codes, Replicates]]:
    """Check the replicate weights in each sample, and in each group of `keys` within it."""
    apart = as_names(options.independent)
    for own, within in _described(frame, options, wanted):
        columns = WeightColumns(frame, weight, own, within, wanted & inside)
        if (columns.usable & wanted & inside).any():
            columns.check(_groups_to_check(frame, apart, keys, columns.usable & wanted, inside))
            for rows in named_groups(frame, apart, columns.usable).values():
                yield rows, Weights(columns, rows)


def make_samples(
    data: Any,
    options: DesignOptions,
    required: Sequence[str] = (),
    keys: Sequence[str] = (),
    where: Where | None = None,
) -> SurveyTable:
    """Build and check the design. A record that lacks a `required` entry still counts in it."""
    frame, options = resolved(data, options)
    require(frame, [*required, *keys, *options.columns, *as_names(options.replicates)])
    weight = with_true_zeros(as_nonnegative(str(options.weight), frame[options.weight]))
    inside = subpopulation(frame, where)
    check_imputations(frame, options, [*keys, *as_names(options.independent)], inside)
    options = without_imputed_samples(frame, options)
    placed = complete(frame, options.labels) & (weight >= 0)
    wanted = placed & (weight > 0) & complete(frame, [*required, *keys])
    if not (wanted & inside).any():
        raise no_record(inside)
    found: list[tuple[Codes, Replicates]]
    if options.replicates is not None:
        found = list(_from_weights(frame, weight, options, wanted, inside, keys))
    else:
        # As in R's survey, a PSU counts even if all its records have a weight of zero.
        zoned = options.zone is not None
        in_design = placed & (weight > 0) if zoned else placed
        groups = named_groups(frame, as_names(options.independent), in_design)
        units = (from_zones if zoned else from_strata)(frame, weight, options, groups)
        found = list(zip(groups.values(), units, strict=True))
    sample = np.full(len(frame), -1)
    for s, (rows, _) in enumerate(found):
        sample[rows] = s
    parts = [replicates for _, replicates in found]
    sample, tested = np.where(wanted, sample, -1), tested_columns(where)
    notes = spelling_notes(frame, options, tested)
    return SurveyTable(frame, options, weight, sample, parts, inside, notes, tested)
