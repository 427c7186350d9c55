"""Finding the header among a file's first rows, and a column in the header."""

import re
from collections.abc import Iterable, Sequence

from effdf.errors import EffdfError
from effdf.keywords import option
from effdf.names import loose
from effdf.reading.formats.grid import Grid, Row

HEADER_WITHIN = 100  # rows
SYNONYMS = {
    **{f"{name}s": name for name in ("variance", "df", "weight", "estimate")},
    **dict.fromkeys(["std.error", "standard error"], "se"),
}
_UNIT = re.compile(r"(?<=.)(\((?!y\))[^=]*\)|\[[^=]*\]| / .*)$")
_NUMBER = re.compile(r"[-+−]?([.,]?\d[\d.,]*(e[-+]?\d+)?|inf)", re.IGNORECASE)

Need = Sequence[str]  # names of columns, of which one is enough


def loose_key(name: str) -> str:
    key = loose(name)
    return SYNONYMS.get(key, key)


def bare_key(name: str) -> str:
    """Reduce a name to its letters and digits, without a unit such as (µm) at its end.

    Brackets that hold = or y, as in U (k=2) and u(y), change the meaning and are kept.
    """
    return re.sub(r"[\W_]", "", _UNIT.sub("", loose_key(name)))


def _by_number(name: str) -> int | None:
    match = re.fullmatch(r"column ([1-9]\d{0,6})", name)
    return int(match[1]) - 1 if match else None


class Header:
    """The names of the columns. A column also answers to "column 3", so that it needs no name."""

    def __init__(self, cells: Sequence[str]) -> None:
        self.names = [cell.strip() for cell in cells]
        self._places: dict[str, list[int]] = {}
        for place, name in enumerate(self.names):
            if name:
                self._places.setdefault(loose_key(name), []).append(place)

    def identifies(self, place: int) -> bool:
        """Return whether this column has a name that no other answers to."""
        name = self.names[place]
        alike = [self.names[other] for other in self._places.get(loose_key(name), [])[:100]]
        return alike.count(name) == 1 and _by_number(name) in (None, place)

    def position(self, name: str) -> int | None:
        alike = self._places.get(loose_key(name), [])
        found = [place for place in alike if self.names[place] == name] or alike
        if len(found) > 1:
            places = " and ".join(str(place + 1) for place in found[:5])
            raise EffdfError(f"columns {places} are both named {name!r}: rename or remove one")
        if found:
            return found[0]
        if (place := _by_number(name)) is None or place >= len(self.names):
            return None
        if _NUMBER.fullmatch(self.names[place]):
            raise EffdfError(
                f"{name} starts with the number {self.names[place]}, which would be lost as its "
                "name: put a header above the data"
            )
        return place


def _absent(row: Row, needs: Sequence[Need]) -> list[Need]:
    keys = set(map(loose_key, set(row.cells))) - {""}

    def is_there(name: str) -> bool:
        place = _by_number(name)
        return loose_key(name) in keys or (place is not None and place < len(row.cells))

    absent = [names for names in needs if not (keys and any(map(is_there, names)))]
    if any(len(names) > 1 for names in absent):  # usual names may have other spellings
        bare = {bare_key(key) for key in keys if len(key) < 100}
        return [
            names for names in absent if len(names) == 1 or bare.isdisjoint(map(bare_key, names))
        ]
    return absent


def _stacked(grid: Grid, header: Row) -> Row:
    """In a header of two rows, a column that has no name below takes the one above."""
    above = next((cells for number, cells in grid.head if number == header.number - 1), [])
    names, known = list(header.cells), set(map(loose_key, header.cells))
    if len(set(above) - {""}) > 1:  # else it is a title
        for place, name in enumerate(above[: len(names)]):
            if not names[place].strip() and loose_key(name) not in known:
                names[place] = name
    return Row(header.number, names)


def find_header(grids: Iterable[Grid], needs: Sequence[Need], advice: str) -> tuple[Grid, Row]:
    """Find the first row that names every needed column. Rows above it are a title."""
    best: tuple[Grid, Row] | None = None
    sheets, nearest = [], []
    for grid in grids:
        is_spaced = grid.delimiter == " "  # the last resort, as any title splits at spaces
        for row in [] if is_spaced and best else grid.head[:HEADER_WITHIN]:
            if absent := _absent(row, needs):
                filled = set(row.cells) - {""}
                is_data = 2 * sum(bool(_NUMBER.fullmatch(cell)) for cell in filled) > len(filled)
                lacks = len(needs if is_data else absent)  # a row labelled Mean names no column
                nearest.append((lacks, is_spaced, -len(filled), row.number, absent, row.cells))
                continue
            sheets += [grid.sheet] if grid.sheet else []
            if best is None or row.number < best[1].number:
                best = grid, row
            break
        if best and best[1].number == 1 and not grid.sheet:
            break  # no other delimiter can find an earlier header
    if len(sheets) > 1:
        raise EffdfError(
            f"the sheets {', '.join(sheets)} all fit: choose one with {option('sheet')}"
        )
    if best:
        return best[0], best[0].complete(_stacked(*best))
    if not nearest:
        raise EffdfError("the file has no rows that can be read")
    *_, number, absent, cells = min(nearest)
    where = f"The likeliest header is row {number}, which" if number else "The file"
    raise EffdfError(
        f"there is no column {' or '.join(map(repr, absent[0][:2]))}. {where} has "
        f"{str(list(cells[:100]))[1:-1]:.300}{advice and '. '}{advice}"
    )
