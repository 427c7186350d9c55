"""Rows that are not data, such as totals, means and standard deviations.

Each piece of evidence against a row is the chance that a row of true data would show it: its
`signs`, and how closely its numbers match a statistic of the other rows. The chances are
multiplied. Rows are left out if the product is tiny, and the file is refused if it is merely small.
"""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from effdf.components import Floats
from effdf.errors import EffdfError
from effdf.reading.checks.row_labels import FOOTER, LONG, Layout, Sign, find_signs
from effdf.reading.checks.row_statistics import (
    STATISTICS,
    TOTALS,
    UNEXPLAINED,
    Match,
    match_parts,
    match_records,
    run_above,
)
from effdf.reading.row_numbers import as_option, list_rows
from effdf.reading.source import notify

CLEAR, DOUBTFUL, NOTABLE = 1e-5, 1e-3, 3e-3  # below these: leave out, refuse, and point out
LAST = 0.15  # below this, point out the last part of a sum
SHORT = 100  # rows; in a short table of parts, any row may be a total
TESTED = 5  # of the rows that share a label


class Suspect(NamedTuple):
    chance: float
    rows: Any
    why: str
    is_whole: bool  # whether each of the rows has evidence of its own


class _Rows:
    """The rows that are checked, with their signs. Parts of a sum have a `kind` from `TOTALS`."""

    def __init__(self, columns: list[Floats], group: Any, signs: list[Sign], kind: str) -> None:
        self.columns, self.group, self.signs = columns, group, signs
        self.kind, self.are_parts = kind, bool(kind)
        self.sign_chance = np.ones(len(group))
        self.is_labelled = np.zeros(len(group), dtype=bool)
        for sign in {sign.words: sign for sign in signs}.values():  # columns may repeat a sign
            self.sign_chance[sign.rows] *= sign.chance
            self.is_labelled[sign.rows] |= sign.is_label

    def _references(self, row: int, suspects: Any) -> Iterator[Any]:
        """Yield the rows that `row` may summarise: all, its group, or those just above it."""
        others = np.ones(len(self.group), dtype=bool)
        others[suspects] = False
        yield others
        if self.group.any():
            yield others & (self.group == self.group[row])
        if self.is_labelled.any():
            others = others & ~self.is_labelled
            yield others
            yield others & (self.group == self.group[row])
            data_above = np.cumsum(others)[: row + 1]
            block = np.cumsum(self.is_labelled)
            nearest = np.searchsorted(data_above, data_above[-1])
            yield others & (block == block[nearest])

    def match(self, row: int, suspects: Any) -> Match:
        compare = partial(match_parts, kind=self.kind) if self.are_parts else match_records
        return min(compare(self.columns, row, rows) for rows in self._references(row, suspects))

    def possible_totals(self) -> Iterator[Suspect]:
        """Yield the parts that match a proper total, and so may be counted twice.

        The last row of a sum needs less evidence than a subtotal, as totals usually stand there.
        """
        written, _, terms = self.columns
        total, power = next(iter(TOTALS[self.kind].items()))
        count, ends = len(terms), np.append(np.diff(self.group) != 0, True)
        rows = np.flatnonzero(written == terms)  # a total has no factor
        rows = rows[rows >= (2 if count <= SHORT else count - 1)]

        def holds(match: Match, below: float) -> bool:
            return match[0] < below and match[1] == total

        def is_subtotal(row: int) -> bool:
            above = run_above(terms, row, power)
            return holds(match_parts(self.columns, row, above, self.kind), NOTABLE)

        found = {
            "other rows": [row for row in rows[ends[rows]] if holds(self.match(row, [row]), LAST)],
            "the rows just above": [row for row in rows.tolist() if is_subtotal(row)],
        }
        for what, matching in found.items():
            if matching:
                yield Suspect(NOTABLE, np.array(matching), f"matches the {total} of {what}", False)

    def judge(self, rows: Any, tested: int, tries: int = 1) -> Suspect:
        """Weigh the evidence against rows that stand or fall together."""
        matches = [self.match(row, rows) for row in rows[:tested]]
        numbers = np.array([chance for chance, _ in matches])
        signs = self.sign_chance[rows[:tested]]
        has_evidence = numbers * signs < DOUBTFUL
        is_unexplained = ~has_evidence & (numbers > 0.1) & (len(rows) > 1)
        # Such rows count more against the rest if they come first, where the data may go on.
        penalty = UNEXPLAINED ** (is_unexplained.sum() + 1.5 * is_unexplained[0])
        # Among several rows with no sign, each may match any of the statistics.
        choices = (
            len(STATISTICS) if len(rows) > 1 and signs.min() == 1 and not self.are_parts else 1
        )
        chance = tries * signs.min() * np.minimum(choices * numbers, 1).prod() * penalty
        worst = int(np.argmin(numbers * signs))
        why = [sign.words for sign in self.signs if rows[worst] in sign.rows]
        why += [f"matches the {matches[worst][1]} of other rows"] if matches[worst][1] else []
        return Suspect(chance, rows, _in_a_list(why), bool(has_evidence.all()))

    def suspects(self) -> Iterator[Suspect]:
        count = len(self.group)
        for size in range(1, min(FOOTER if count <= LONG else 1, count - 1) + 1):
            yield self.judge(np.arange(count - size, count), size, tries=size)
        for sign in self.signs:
            if sign.is_label:
                yield self.judge(sign.rows, TESTED)
            elif sign.chance < DOUBTFUL:
                yield Suspect(sign.chance, sign.rows, sign.words, False)
        for row in range(count - 1) if self.are_parts and count <= SHORT else ():
            yield self.judge(np.array([row]), 1, tries=count)


def find_summaries(
    amounts: pd.DataFrame, group: Any, layout: Layout, *, terms: Floats | None = None
) -> pd.Index:
    """Return the rows to leave out, and say why. Refuse the file if some are in doubt.

    `amounts` has the rows that would be used, and the columns that someone might summarise. If the
    rows are the parts of one sum, `terms` is what each adds to it, and the first column is named
    variance or uncertainty.
    """
    numbers, are_parts = amounts.index, terms is not None
    if len(numbers) < 2:
        return numbers[:0]
    columns = [column.to_numpy() for _, column in amounts.items()]
    columns += [] if terms is None else [terms]
    is_settled = layout.kept.has(numbers.to_numpy())
    signs = find_signs(amounts, layout, group, are_parts)
    signs = [sign._replace(rows=sign.rows[~is_settled[sign.rows]]) for sign in signs]
    kind = amounts.columns[0] if are_parts else ""
    rows = _Rows(columns, group, [sign for sign in signs if len(sign.rows)], kind)
    with np.errstate(all="ignore"):
        suspects = sorted(rows.suspects(), key=lambda suspect: (suspect.chance, -len(suspect.rows)))
        totals = list(rows.possible_totals()) if are_parts else []
    clear: list[Suspect] = []
    doubtful: list[Suspect] = []
    for suspect in suspects:
        if suspect.chance < DOUBTFUL and not is_settled[suspect.rows].any():
            is_settled[suspect.rows] = True
            follows = any(other.rows[-1] + 1 == suspect.rows[0] for other in clear)
            is_clear = suspect.is_whole and (suspect.chance < CLEAR or follows)
            (clear if is_clear else doubtful).append(suspect)
    notable = [Suspect(s.chance, s.rows, s.words, False) for s in rows.signs if s.is_notable]
    notable += [s for s in suspects if s.chance < NOTABLE and (are_parts or len(s.rows) == 1)]
    used = [s for s in notable + totals if not is_settled[s.rows].any()]
    _report(numbers, clear, doubtful, used[:1])
    return numbers[[row for suspect in clear for row in suspect.rows]]


def _report(
    numbers: pd.Index, clear: list[Suspect], doubtful: list[Suspect], used: list[Suspect]
) -> None:
    def words(suspect: Suspect) -> tuple[str, str, str]:
        at = numbers[suspect.rows]
        subject = "it" if len(at) == 1 else "one of them"
        return list_rows(at), f"{subject} {suspect.why}", as_option(at)

    for rows, why, _ in map(words, doubtful[:1]):
        option = as_option(row for suspect in doubtful for row in numbers[suspect.rows])
        raise EffdfError(
            f"{rows} may not be data, because {why}. To leave out what is in doubt, give "
            f"--skip-rows {option}. To use it, give --keep-rows {option}"
        )
    for rows, why, option in map(words, clear):
        notify(f"Left out {rows}, because {why}. If that is wrong, give --keep-rows {option}")
    for rows, why, option in map(words, used):
        advice = f" If that is wrong, give --skip-rows {option}" if len(option) < 200 else ""
        notify(f"Used as data: {rows}, although {why}.{advice}")


def _in_a_list(phrases: Sequence[str]) -> str:
    *first, last = dict.fromkeys(phrases) or [""]
    return f"{', '.join(first)} and {last}" if first else last


def group_numbers(records: pd.DataFrame, by: Sequence[str]) -> Any:
    """Number the groups from 0, for each row. A missing label is a group, too."""
    if not by:
        return np.zeros(len(records), dtype=np.intp)
    return records.groupby(list(by), observed=True, dropna=False).ngroup().to_numpy()
