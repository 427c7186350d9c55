"""A user's file as a table: first its header, and then the columns that are asked for."""

from array import array
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from importlib import import_module
from typing import Any

import numpy as np
import pandas as pd

from effdf.components import Floats
from effdf.errors import EffdfError
from effdf.reading import limits
from effdf.reading.cells import missing_values
from effdf.reading.cells.labels import LabelColumn, point_out_no_value_labels, with_value_labels
from effdf.reading.cells.numbers import NumberColumns, plain_number
from effdf.reading.cells.row_filter import Layout, Margin, RowFilter
from effdf.reading.cells.valid_ranges import Rule
from effdf.reading.checks.rounding import as_numbers
from effdf.reading.checks.spanning_names import check_spans
from effdf.reading.checks.summary_rows import find_summary_rows, group_numbers
from effdf.reading.checks.table_end import check_repeated_headers, explain
from effdf.reading.formats.detection import READERS
from effdf.reading.formats.grid import Chunk, Grid, Row, UnreadableRow, Wanted, as_text
from effdf.reading.formats.streams import open_stream
from effdf.reading.header import Header, find_header
from effdf.reading.row_numbers import RowSet, list_rows
from effdf.reading.source import Departures, Source

NARROW = 32  # columns; in a wider table, only the first two can say what a row is


class Table:
    """A file whose header has been found. Its rows can be read once."""

    def __init__(self, source: Source, grid: Grid, header: Row) -> None:
        self._source, self._grid, self._row = source, grid, header
        self._header = Header(header.cells)
        self._codes = missing_values.parse_codes(source.missing or (), self._header)
        self.names = self._header.names
        self._ignored = set(map(self._place, source.ignore))
        self._spared: set[int] = set()
        self.departures = Departures()
        self.margin = pd.DataFrame()  # once the rows are read, the other columns as text
        self.decimal = source.decimal  # and the decimal mark, if it is given or a cell shows it

    @property
    def read_as(self) -> str:
        """Each departure from the plain reading so far, in words. Empty if there is none."""
        return str(self.departures)

    def find(self, *names: str) -> str | None:
        """Return the first of `names` that is a column, and is not to be ignored."""
        absent = {None, *self._ignored}
        return next((name for name in names if self._header.position(name) not in absent), None)

    def spelling(self, name: str) -> str:
        """Return a column's name as the file has it, or its place if that name does not tell."""
        return self._name_at(self._place(name))

    def columns(self) -> list[str]:
        """Return the name of each column that is not to be ignored."""
        return [self._name_at(p) for p in range(len(self.names)) if p not in self._ignored]

    def is_text(self, name: str) -> bool:
        """Return whether a column holds words and no numbers, by its type or its first rows."""
        place = self._place(name)
        if self._grid.texts is not None:
            return place in self._grid.texts
        below = [cells for number, cells in self._grid.head if number > self._row.number]
        cells = {row[place].strip().lower() for row in below if place < len(row)}
        cells -= {*missing_values.NO_NUMBER, *map(str.lower, self._codes_of(place))}
        return bool(cells) and np.isnan(as_numbers(pd.Series(list(cells)))).all().item()

    def value_labels(self, name: str) -> Mapping[str, str]:
        """Return the labels that an SPSS or Stata file gives to a column's codes."""
        return self._grid.value_labels.get(self._place(name), {})

    @property
    def bare_codes(self) -> list[str]:
        """The missing codes that name no column."""
        return self._codes[None]

    def spare(self, name: str) -> None:
        """Exempt a column from the `bare_codes`."""
        self._spared.add(self._place(name))

    def read(
        self, numbers: Mapping[str, Rule], labels: Sequence[str] = (), by: Sequence[str] = ()
    ) -> pd.DataFrame:
        """Return the records by row number, with NaN for what is missing, and without summary rows.

        `by` and `labels` become categories in the order of their codes. They differ in that NA may
        be the name of a subgroup in `by`.
        """
        records, layout = self._read(numbers, labels, by, is_whole=False)
        if self._source.as_is:
            return records
        amounts, keys = list(numbers)[:2], [*by, *labels]
        used = records[amounts + keys].dropna(subset=amounts, how="all").dropna(subset=keys)
        group = group_numbers(used, keys)
        left_out = find_summary_rows(used[amounts], group, layout, self.departures)
        return records.drop(left_out) if len(left_out) else records

    def read_whole(
        self, numbers: Mapping[str, Rule], labels: Sequence[str] = (), by: Sequence[str] = ()
    ) -> tuple[pd.DataFrame, Layout]:
        """Return all records and the other columns, for a caller that checks the rows itself."""
        return self._read(numbers, labels, by, is_whole=True)

    def _place(self, name: str) -> int:
        if (place := self._header.position(name)) is None:
            raise EffdfError(
                f"there is no column {name!r}. The header has {str(self.names[:100])[1:-1]:.300}"
            )
        return place

    def _name_at(self, place: int) -> str:
        return self.names[place] if self._header.identifies(place) else f"column {place + 1}"

    def _codes_of(self, place: int) -> list[str]:
        general = [] if place in self._spared else self.bare_codes
        return [*general, *self._codes.get(place, [])]

    def _margin(self, used: Iterable[int]) -> tuple[dict[int, str], list[str]]:
        """Return the other columns that may say what a row is, and those with which it starts."""
        first = next(place for place, name in enumerate(self.names) if name)
        reach = len(self.names) if len(self.names) - first <= NARROW else first + 2
        unused = set(range(max(first - 2, 0), reach)) - {*used, *self._ignored}
        others = {place: self._name_at(place) for place in sorted(unused)}
        return others, [name for place, name in others.items() if place <= first]

    def _chunks(self, wanted: Wanted, seen: RowFilter) -> Iterator[Chunk]:
        try:
            yield from map(seen.sift, self._grid.body(self._row, wanted))
        except UnreadableRow as fault:
            raise explain([fault], seen) from None

    def _read(
        self, rules: Mapping[str, Rule], labels: Sequence[str], by: Sequence[str], is_whole: bool
    ) -> tuple[pd.DataFrame, Layout]:
        source, groups = self._source, {name: LabelColumn(name) for name in (*by, *labels)}
        places = {name: self._place(name) for name in (*rules, *groups)}
        if len(set(places.values())) < len(rules) + len(by) + len(labels):
            raise EffdfError("one column cannot serve twice: check the options")
        others, stubs = self._margin(places.values())
        skipped, kept = RowSet("skip_rows", source.skip_rows), RowSet("keep_rows", source.keep_rows)
        wanted = Wanted(
            [places[name] for name in rules],
            [places[name] for name in groups],
            [*others],
            skipped=skipped,
            only_text=not is_whole,
            comments=None if source.as_is else [],
        )
        if not source.as_is:
            below = [row for row in self._grid.head if row.number > self._row.number]
            below = [row for row in below if row.number not in skipped]
            named = {name: places[name] for name in rules if self.names[places[name]]}
            check_spans(self._row, named, below, kept)

        seen = RowFilter(self._row, skipped, wanted.numbers or wanted.labels)
        numbers = NumberColumns(source.decimal, self._grid.delimiter)
        rows, margin = array("q"), Margin(others, is_whole)
        for chunk in self._chunks(wanted, seen):
            rows.frombytes(chunk.rows.astype(np.int64).tobytes())
            faults = []
            for name, rule in rules.items():
                cells, codes = chunk.cells.pop(places[name]), self._codes_of(places[name])
                try:
                    numbers.add(name, cells, chunk.rows, codes, rule.allows_formulas)
                except UnreadableRow as fault:
                    faults.append(fault)
            if faults:
                raise explain(faults, seen)
            for name, column in groups.items():
                column.add(chunk.cells[places[name]])
            margin.add(chunk)
            labels_size = sum(column.size for column in groups.values())
            limits.check_kept(len(rows) * limits.row_bytes(len(places)) + labels_size + margin.size)
        if wanted.comments:
            self.departures.add(
                f"left out {list_rows(pd.Index(wanted.comments))} as a comment",
                f"Skipped {len(wanted.comments)} comment lines that start with #, from row "
                f"{wanted.comments[0]}.",
            )
        if not rows:
            raise EffdfError("the file has a header, but no rows below it")

        index, data = np.frombuffer(rows, np.int64), numbers.finish()
        categories = self._categories(groups, by)
        layout = Layout(margin.finish(), stubs, seen.blank_rows(), kept)
        self.margin, self.decimal = layout.margin, numbers.proven
        if seen.headers:
            keys = pd.DataFrame(categories, index)
            check_repeated_headers(seen, keys, layout.margin, source.as_is, self.departures)
        for name, rule in rules.items():
            self._check_numbers(name, data[name], index, rule)
        return pd.DataFrame(data | categories, index, copy=False), layout

    def _categories(self, groups: Mapping[str, LabelColumn], by: Sequence[str]) -> dict[str, Any]:
        categories = {}
        for name, column in groups.items():
            categories[name] = column.finish(self._codes_of(self._place(name)), name in by)
            if self._source.labels and self.value_labels(name):
                categories[name] = with_value_labels(categories[name], self.value_labels(name))
        if self._source.labels and not any(map(self.value_labels, groups)):
            point_out_no_value_labels()
        return categories

    def _check_numbers(self, name: str, values: Floats, rows: Any, rule: Rule) -> None:
        place = self._place(name)
        values[missing_values.is_code(values, map(plain_number, self._codes_of(place)))] = np.nan
        if (bad := ~rule.holds(values) & ~np.isnan(values)).any():
            i = np.argmax(bad)
            cell = as_text(float(values[i]))
            raise EffdfError(f"row {rows[i]}, column {name}: {cell!r:.60} must be {rule.words}")
        missing_values.point_out_codes(name, values, self.value_labels(name))


@contextmanager
def open_table(
    source: Source, needs: Sequence[str | Sequence[str]], advice: str = ""
) -> Iterator[Table]:
    """Open a file, and find the sheet, the delimiter and the header that have what is needed.

    Each need is a column's name, or several names of which one is enough. `advice` ends the error
    that says that a column is absent.
    """
    with open_stream(source.path) as (kind, stream):
        grids = import_module(f"effdf.reading.formats.{READERS[kind]}").grids(stream, source, kind)
        listed = [[need] if isinstance(need, str) else need for need in needs]
        yield Table(source, *find_header(grids, listed, advice))
