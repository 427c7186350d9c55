"""Rows that are not data, such as totals, means and standard deviations.

Rows are left out if they equal a statistic of the other rows more closely than chance explains. A
label or the layout lowers the bar for that, and never clears it alone. `set_apart` adds the rows
that hold the statistic which their label names, and those that earn a notice.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from effdf.components import Floats
from effdf.errors import EffdfError
from effdf.reading.cells.row_filter import Layout
from effdf.reading.checks.row_marks import Kind, Mark, find_marks
from effdf.reading.checks.row_statistics import Match, match_part, match_record
from effdf.reading.checks.set_apart import Reasons, SetApart
from effdf.reading.checks.subtotals import MAX_PARTS, point_out_totals
from effdf.reading.limits import FOOTER_ROWS, LONG_TABLE
from effdf.reading.row_numbers import keep_option, list_rows, point_out_rows, skip_option
from effdf.reading.source import Departures

# Rows are left out if data would match as closely with a chance below these.
LABELLED = 0.1  # with a label such as Total
SET_APART = 0.01  # with a blank row above, no label, or a word among numbered rows
ONE_NUMBER = 1e-3  # if they are set apart in just one way, and just one number matches
LAST_PART = 1e-3  # in the last row of a sum, where a total usually stands, if its df match too
UNMARKED = 1e-4  # one number never gets below this
PARTIAL = 1e-3  # without a label, a weaker match does not count if the row's other number differs
NEAR_MISS = 10  # rows that miss their bar by less than this factor get a notice
FAR = 2  # ranges of the data; a row that is set apart and lies further out gets a notice


class Suspect(NamedTuple):
    """Rows that stand or fall together."""

    rows: Any
    matches: list[Match]  # for the first few of them
    excess: float  # their chance over its bar; below 1, they contradict the plain reading
    unexplained: Any  # those of the rows that may be data all the same

    @property
    def best(self) -> int:
        return int(np.argmin([match.chance for match in self.matches]))

    def rank(self) -> tuple[int, bool, int]:
        """Of overlapping suspects, the first in this order explains the most."""
        matching = sum(match.chance < LABELLED for match in self.matches)
        return -matching, len(self.unexplained) > 0, -len(self.rows)


class _Rows:
    """The rows that are checked. Parts of a sum have a `kind` from `row_statistics.TOTALS`."""

    def __init__(self, columns: list[Floats], group: Any, marks: list[Mark], kind: str) -> None:
        self.columns, self.group, self.marks, self.kind = columns, group, marks, kind
        self.count = len(group)
        self.is_named = np.zeros(self.count, dtype=bool)  # unlike the data
        for mark in marks:
            is_scattered = np.ptp(mark.rows) >= len(mark.rows)
            self.is_named[mark.rows] |= mark.kind != Kind.LAYOUT or is_scattered

    def marks_on(self, row: int) -> dict[str, Kind]:
        return {mark.words: mark.kind for mark in self.marks if row in mark.rows}

    def references(self, row: int, suspects: Any) -> Iterator[Any]:
        """Yield the rows that `row` may summarise: all, its group, or those just above it."""
        others = np.ones(self.count, dtype=bool)
        others[suspects] = False
        unnamed = others & ~self.is_named
        for rows in [others, unnamed] if (others != unnamed).any() else [others]:
            yield rows
            if self.group.any():
                yield rows & (self.group == self.group[row])
        if self.is_named.any() and unnamed[:row].any():
            run = np.cumsum(self.is_named)
            yield unnamed & (run == run[np.flatnonzero(unnamed[:row])[-1]])

    def _match(self, row: int, suspects: Any) -> Match:
        references = self.references(row, suspects)
        if self.kind:
            matches = [match_part(self.columns, row, rows, self.kind) for rows in references]
        else:
            matches = [match_record(self.columns, row, rows) for rows in references]
        if not self._is_labelled(row):
            matches = [one for one in matches if not one.is_partial or one.chance < PARTIAL]
        return min([*matches, Match()], key=lambda match: (match.chance, not match.statistic))

    def _excess(self, evidence: Mapping[int, Match], tries: int) -> float:
        """Return the chance of some rows' matches, over the bar that their marks set."""
        chance = float(np.prod([match.chance for match in evidence.values()]))
        if any(map(self._is_labelled, evidence)):
            return chance / LABELLED
        marks = min((len(self.marks_on(row)) for row in evidence), default=0)  # none is borrowed
        has_one_number = sum(match.cells for match in evidence.values()) == 1
        if marks:
            bar = ONE_NUMBER if has_one_number and marks == 1 else SET_APART
        elif self.kind and self.count - 1 in evidence and not has_one_number:
            bar = LAST_PART
        else:
            bar = UNMARKED
        return tries * chance / bar

    def _is_labelled(self, row: int) -> bool:
        return not {Kind.OUTRIGHT, Kind.SUMMARY}.isdisjoint(self.marks_on(row).values())

    def _proof(self, matches: Mapping[int, Match], is_footer: bool, tries: int) -> float:
        """Return the excess of some rows together, or else that of the one that matches best."""
        closest = {}  # each statistic counts once in a group, as many rows lie near the mean
        for row in sorted(matches, key=lambda row: -matches[row].chance):
            if matches[row].chance < 1:
                closest[self.group[row], matches[row].statistic] = row
        matching = sum(bool(match.statistic) for match in matches.values())
        if matching == len(matches):
            return self._excess({row: matches[row] for row in closest.values()}, tries)
        proofs = [np.inf]
        for row in closest.values():  # other results may stand beside a summary
            is_plain = self._is_labelled(row) or matches[row].chance < UNMARKED
            if 2 * matching >= len(matches) or (is_footer and is_plain):
                places = 1 if row == min(matches) else len(matches)  # where else it might stand
                proofs.append(self._excess({row: matches[row]}, tries * places))
        return min(proofs)

    def judge(self, rows: Any, tries: int) -> Suspect:
        """Weigh the evidence against some rows, which were picked from `tries` like them."""
        matches = {row: self._match(row, rows) for row in rows[:FOOTER_ROWS]}
        is_footer = rows[0] == self.count - len(rows)
        close = {match.statistic for match in matches.values() if match.chance < SET_APART}
        unexplained = []
        for row, match in matches.items():
            kinds = set(self.marks_on(row).values())
            is_marked = Kind.OUTRIGHT in kinds or (kinds and is_footer)
            is_named = match.statistic and kinds - {Kind.LAYOUT}
            is_close = match.statistic in close if kinds else match.chance < SET_APART
            if not (is_marked or is_named or is_close):
                unexplained.append(row)
        if any(np.array_equal(rows, mark.rows) for mark in self.marks):
            tries = 1  # the file itself sets just these rows apart
        return Suspect(
            rows, [*matches.values()], self._proof(matches, is_footer, tries), unexplained
        )

    def suspects(self) -> Iterator[Suspect]:
        """Judge the last rows, the rows that share a mark, and each part of a short sum."""
        most = min(FOOTER_ROWS if self.count <= LONG_TABLE else 1, self.count - 1)
        for size in range(1, most + 1):
            yield self.judge(np.arange(self.count - size, self.count), tries=size)
        for mark in self.marks:
            if self.is_named[mark.rows].all():
                yield self.judge(mark.rows, tries=1)
        if self.kind and self.count <= MAX_PARTS:
            for row in range(self.count - 1):
                yield self.judge(np.array([row]), tries=self.count)

    def evidence(self, suspect: Suspect) -> list[str]:
        """Describe the row that matches best."""
        statistic = suspect.matches[suspect.best].statistic
        marks = self.marks_on(suspect.rows[suspect.best])
        return [*marks, f"matches the {statistic} of other rows"]

    def why(self, suspect: Suspect) -> str:
        return _sentence(len(suspect.rows), self.evidence(suspect))

    def lie_far_out(self, rows: Any) -> bool:
        """Return whether all numbers in some rows lie far from the others, as p-values do."""
        for column in self.columns[-1:] if self.kind else self.columns:  # of parts, their terms
            values, others = column[rows], np.delete(column, rows)
            low, high = np.fmin.reduce(others), np.fmax.reduce(others)
            is_far = (np.fmax(low - values, values - high) > FAR * (high - low)) & (high > low)
            if not (is_far | np.isnan(values)).all():
                return False
        return True


def _sentence(count: int, phrases: Sequence[str]) -> str:
    *first, last = phrases
    subject = "it" if count == 1 else "one of them"
    return f"{subject} {', '.join(first)} and {last}" if first else f"{subject} {last}"


def _refuse(numbers: pd.Index, why: str) -> EffdfError:
    return EffdfError(
        f"{list_rows(numbers)} may not be data, because {why}. To leave out what is in doubt, give "
        f"{skip_option(numbers)}. To use it, give {keep_option(numbers)}"
    )


def _record(at: pd.Index, why: str, departures: Departures) -> None:
    departures.add(
        f"left out {list_rows(at)} as a summary",
        f"Left out {list_rows(at)}, because {why}. If that is wrong, give {keep_option(at)}",
    )


def _leave_out(rows: _Rows, suspect: Suspect, numbers: pd.Index, departures: Departures) -> None:
    """Record the rows that match, and then any results that stand among them."""
    pairs = zip(suspect.rows, suspect.matches, strict=False)
    companions = [row for row, match in pairs if not match.statistic]
    matching = np.setdiff1d(suspect.rows, companions)
    reasons = [(matching, _sentence(len(matching), rows.evidence(suspect)))]
    if companions:
        marks = [*rows.marks_on(companions[0]), "stands with a summary"]
        reasons.append((np.array(companions), _sentence(len(companions), marks)))
    for places, why in reasons:
        _record(numbers[places], why, departures)


def _doubts(rows: _Rows, suspects: list[Suspect], is_out: Any) -> Iterator[tuple[Any, str]]:
    """Yield the rows that weak evidence speaks against, with that evidence."""
    for suspect in sorted(suspects, key=Suspect.rank):
        is_plain_part = rows.kind and not rows.marks_on(suspect.rows[0])  # left to `subtotals`
        if suspect.excess < NEAR_MISS and not (suspect.unexplained or is_plain_part):
            yield suspect.rows, rows.why(suspect)
    for mark in rows.marks:
        is_apart = mark.kind == Kind.LAYOUT
        if mark.is_notable:
            yield mark.rows, _sentence(len(mark.rows), [mark.words])
        elif is_apart and rows.lie_far_out(mark.rows):
            yield mark.rows, _sentence(len(mark.rows), [mark.words, "lies far from the other rows"])
    if is_out.any() and not rows.kind:
        last = np.flatnonzero(is_out)[-1]
        below = np.arange(last + 1, rows.count)
        if 0 < len(below) < FOOTER_ROWS and (rows.group[below] == rows.group[last]).all():
            yield below, _sentence(len(below), ["is below a summary"])


@np.errstate(all="ignore")
def find_summary_rows(
    amounts: pd.DataFrame,
    group: Any,
    layout: Layout,
    departures: Departures,
    *,
    terms: Floats | None = None,
) -> pd.Index:
    """Return the rows to leave out. Refuse a file that has summaries but does not show which.

    `amounts` has the rows that would be used, and the columns that someone might summarise. If the
    rows are the parts of one sum, `terms` is what each adds to it, and the first column is named
    variance or uncertainty.
    """
    numbers, columns = amounts.index, [column.to_numpy() for _, column in amounts.items()]
    if len(numbers) < 2:
        return numbers[:0]
    marks = find_marks(amounts, layout, group, are_parts=terms is not None)
    if terms is None:
        rows = _Rows(columns, group, marks, kind="")
    else:
        rows = _Rows([*columns, terms], group, marks, kind=amounts.columns[0])
    is_kept, is_out = layout.kept.has(numbers.to_numpy()), np.zeros(len(numbers), dtype=bool)
    apart = SetApart(amounts, layout, group, marks, rows.references, are_parts=terms is not None)
    stated = apart.named_summaries(LABELLED)
    stated |= apart.numbered_summaries(stated, (ONE_NUMBER, SET_APART))
    beside: Reasons = {}
    suspects, found = list(rows.suspects()), []
    for suspect in sorted(suspects, key=Suspect.rank):
        if suspect.excess < 1 and not (is_kept | is_out)[suspect.rows].any():
            rest = [row for row in suspect.rows if row not in stated]
            if set(rest).isdisjoint(suspect.unexplained):
                is_out[suspect.rows] = True
                found.append(suspect)
            elif any(map(rows.marks_on, suspect.rows)) and not any(map(rows.marks_on, rest)):
                beside |= {row: ["stands with a summary"] for row in rest}  # but is not set apart
            else:
                raise _refuse(numbers[suspect.rows], rows.why(suspect))
    others = [row for row in sorted(stated) if not is_out[row]]
    is_out[others] = True
    labelled = [m for m in marks if m.kind == Kind.OUTRIGHT and not is_out[m.rows].all()]
    if labelled:
        doubtful = np.setdiff1d(np.concatenate([m.rows for m in labelled]), np.flatnonzero(is_out))
        raise _refuse(numbers[doubtful], _sentence(len(doubtful), [labelled[0].words]))
    for suspect in found:
        _leave_out(rows, suspect, numbers, departures)
    if others:
        _record(numbers[others], _sentence(len(others), stated[others[0]]), departures)

    is_settled = is_kept | is_out
    doubts = [one for one in _doubts(rows, suspects, is_out) if not is_settled[one[0]].any()]
    more = beside | apart.doubts(is_settled)
    more = {row: why for row, why in more.items() if not is_settled[row]}
    is_doubted = np.zeros(len(numbers), dtype=bool)
    is_doubted[[*more]] = True
    if doubts:
        is_doubted[doubts[0][0]] = True
    if is_doubted.any():  # one notice, so that one option leaves out all its rows
        why = doubts[0][1] if doubts else _sentence(len(more), more[min(more)])
        point_out_rows(numbers[is_doubted], why)
    if rows.kind and not doubts:
        point_out_totals(rows.columns, rows.kind, group, numbers, is_out, is_kept | is_doubted)
    return numbers[is_out]


def group_numbers(records: pd.DataFrame, by: Sequence[str]) -> Any:
    """Number the groups from 0, for each row. A missing label is a group, too."""
    if not by:
        return np.zeros(len(records), dtype=np.intp)
    return records.groupby(list(by), observed=True, dropna=False).ngroup().to_numpy()
