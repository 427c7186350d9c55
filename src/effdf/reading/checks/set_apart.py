"""Rows that a statistic's name or the layout sets apart: summaries, and rows that are in doubt."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from effdf.components import Floats
from effdf.reading.cells.row_filter import Layout
from effdf.reading.cells.summary_labels import TOTAL, is_label
from effdf.reading.checks.named_statistics import (
    Label,
    chance_of_named,
    find_labels,
    statistic_held,
)
from effdf.reading.checks.row_marks import (
    AMONG_NUMBERED,
    BELOW_BLANK,
    Kind,
    Mark,
    find_faint_marks,
    searched_margin,
)
from effdf.reading.limits import MOST_RESULTS

Reasons = dict[int, list[str]]  # for each row, phrases that follow "it"
References = Callable[[int, Any], Iterator[Any]]  # what a row may summarise, without some others


def _labelled(label: Label) -> str:
    return f"is labelled {label.text!r:.60}"


def _matches(statistic: str) -> str:
    return f"matches the {statistic} of other rows"


class SetApart:
    """The rows of `amounts`, by position, with their labels and their layout."""

    def __init__(
        self,
        amounts: pd.DataFrame,
        layout: Layout,
        group: Any,
        marks: list[Mark],
        references: References,
        are_parts: bool,
    ) -> None:
        self._columns = [column.to_numpy() for _, column in amounts.items()]
        self._group, self._references, self._are_parts = group, references, are_parts
        self._count, margin = len(amounts), searched_margin(amounts, layout)
        self._is_kept = layout.kept.has(amounts.index.to_numpy())
        self._follows_blank = np.isin(amounts.index - 1, layout.blank_rows)
        shapes = [mark for mark in marks if mark.kind == Kind.LAYOUT]
        shapes += find_faint_marks(amounts, layout, group)
        # What many rows of one group share is a category, such as 65+ among 18-24 and 25-64.
        self._shapes = [one for one in shapes if np.bincount(group[one.rows]).max() <= MOST_RESULTS]
        found = [label for _, cells in margin.items() for label in find_labels(cells)]
        found = [one._replace(rows=one.rows[~self._is_kept[one.rows]]) for one in found]
        # A label that most rows have is the name of a category.
        self._labels = [one for one in found if 0 < 2 * len(one.rows) <= len(margin)]
        self._is_labelled = np.zeros(self._count, dtype=bool)
        for label in self._labels:
            self._is_labelled[label.rows] = True
        self._runs = np.cumsum(~self._is_labelled)

    def _summarised(self, row: int) -> Iterator[Any]:
        """Yield the rows that `row` may summarise, without the results that stand with it."""
        is_beside = self._is_labelled & (self._runs == self._runs[row])
        block = np.union1d(np.flatnonzero(is_beside), [row])
        marked = [mark.rows for mark in self._shapes if row in mark.rows]
        choices = [block, np.flatnonzero(self._is_labelled), *marked]
        for results in dict.fromkeys(tuple(np.union1d(block, rows)) for rows in choices):
            yield from self._references(row, list(results))

    def _chance_of(self, statistic: str, row: int, columns: Sequence[Floats] = ()) -> float:
        columns = columns or self._columns
        return min(chance_of_named(columns, row, rows, statistic) for rows in self._summarised(row))

    def _chance(self, row: int, label: Label) -> float:
        """Return the chance that data fit the label as well; infinity if the row does not fit."""
        columns, is_total = self._columns, self._are_parts and label.statistic == "sum"
        lacks_its_part = is_total and np.isnan(columns[0][row])
        if is_total and is_label(label.text, TOTAL):
            if lacks_its_part:
                return 0.0
            columns = columns[1:]  # in an analysis of variance, only the df add up
        chance = self._chance_of(label.statistic, row, columns)
        return 0.0 if lacks_its_part and chance <= 1 else chance

    def _is_summary(self, row: int, label: Label, chance: float, bar: float) -> bool:
        """Among other names, a row that fits its label must also stand where summaries do."""
        for mark in self._shapes:
            holds_no_data = mark.words == AMONG_NUMBERED or self._is_labelled[mark.rows].all()
            if holds_no_data and row in mark.rows and not self._are_parts:
                return True
        below = slice(row + 1, None)
        is_last = self._is_labelled[below][self._group[below] == self._group[row]].all()
        is_last &= (self._group[label.rows] == self._group[row]).sum() == 1  # else it is a category
        may_be_a_name = label.may_be_a_name or self._are_parts
        return chance == 0 or bool(is_last and (chance < bar or not may_be_a_name))

    def _borne_out(self, label: Label) -> list[float]:
        """Return each row's chance, or none unless all rows with this label fit it."""
        chances = []
        for row in label.rows:
            chances.append(self._chance(row, label))
            if chances[-1] > 1:
                return []
        return chances

    def named_summaries(self, bar: float) -> Reasons:
        """Return the rows that hold the statistic which their label names.

        A label that may be a subject's name needs a match whose chance is below `bar`.
        """
        found: Reasons = {}
        for label in self._labels:
            for row, chance in zip(label.rows, self._borne_out(label), strict=False):
                if self._is_summary(row, label, chance, bar):
                    is_empty = self._are_parts and np.isnan(self._columns[0][row])
                    fact = "lacks a value" if is_empty else _matches(label.statistic)
                    found[row] = [_labelled(label), fact]
        return found

    def numbered_summaries(self, named: Reasons, bars: tuple[float, float]) -> Reasons:
        """Return the words below numbered rows, if all hold a usual statistic, and not by chance.

        `bars` are for rows without and with a blank row above. Any `named` one among them will do.
        """
        found: Reasons = {}
        for mark in self._shapes:
            is_footer = self._count - mark.rows[0] == len(mark.rows) <= MOST_RESULTS
            if mark.words != AMONG_NUMBERED or not is_footer or self._are_parts:
                continue
            held = {row: self._held(row) for row in mark.rows if row not in named}
            if not all(held.values()):
                continue
            # A statistic counts once in a group, as many rows of data lie near the middle.
            distinct = {(self._group[row], name): row for row, name in held.items()}
            chances = [self._chance_of(name, row) for (_, name), row in distinct.items()]
            bar = bars[int(self._follows_blank[mark.rows[0]])]
            numbers = sum(np.isfinite(x[[*distinct.values()]]).sum() for x in self._columns)
            # One number would match one of so many statistics too often.
            if len(held) < len(mark.rows) or (numbers > 1 and np.prod(chances) < bar):
                found |= {row: [mark.words, _matches(name)] for row, name in held.items()}
        return found

    def _held(self, row: int) -> str:
        held = (statistic_held(self._columns, row, rows) for rows in self._summarised(row))
        return next(filter(None, held), "")

    def _ways(self) -> Reasons:
        """Return the ways in which each row is set apart."""
        ways: Reasons = {}
        marks = [(mark.rows, mark.words) for mark in self._shapes]
        marks += [(label.rows, _labelled(label)) for label in self._labels if len(label.rows) == 1]
        for rows, words in marks:
            for row in rows:
                first = [BELOW_BLANK] if self._follows_blank[row] else []
                ways[row] = list(dict.fromkeys([*ways.get(row, first), words]))
        return ways

    def doubts(self, is_settled: Any) -> Reasons:
        """Return the rows that must not be used as data in silence, some of them settled."""
        found = {row: ways for row, ways in self._ways().items() if len(ways) > 1}
        for label in self._labels:
            is_plain = not (label.may_be_a_name or self._are_parts)
            if is_settled[label.rows].all():
                continue
            if self._borne_out(label):
                found |= {row: [_labelled(label), _matches(label.statistic)] for row in label.rows}
            elif is_plain and len(label.rows) == 1 and label.rows[0] >= self._count - MOST_RESULTS:
                found.setdefault(label.rows[0], [_labelled(label)])
        for mark in self._shapes:
            rows = [row for row in mark.rows if not is_settled[row] and row not in found]
            held = [self._held(row) for row in rows[:MOST_RESULTS]]
            # A blank row may also part two runs of data, of which a few rows match by chance.
            least = len(held) if mark.words == BELOW_BLANK else len(held) / 2
            if (names := [*filter(None, held)]) and len(names) >= least:
                found |= {row: [mark.words, _matches(names[0])] for row in rows}
        return found
