"""Which column plays which role: the one that the user names, or one with a usual name."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from effdf.errors import EffdfError
from effdf.keywords import option
from effdf.names import loose
from effdf.reading.header import bare_key
from effdf.reading.source import notify
from effdf.reading.table import Table

MAX_NAMED = 8  # of the columns that are ignored


class Roles(NamedTuple):
    """Both mappings are by role, which is also the name of the option."""

    usual: Mapping[str, Sequence[str]]
    named: Mapping[str, str | None]
    by: Sequence[str]

    def _given(self, roles: Sequence[str]) -> dict[str, str]:
        given = {role: name for role in roles if (name := self.named.get(role))}
        if len(given) > 1:
            raise EffdfError(f"give only one of {' and '.join(map(option, roles))}")
        for name in given.values():
            if list(self.named.values()).count(name) > 1:
                raise EffdfError(f"the column {name} cannot serve twice: check the options")
        return given

    def names(self, *roles: str) -> list[str]:
        """Return the names to look for in a header, where one of `roles` is enough."""
        usual = [self.usual[role] for role in roles]
        others = [names[0] for names in usual] + [name for names in usual for name in names[1:]]
        return list(self._given(roles).values()) or others

    def find(self, table: Table, *roles: str, exactly: bool = False) -> dict[str, str]:
        """Return the column for the first of `roles` that has one, if any.

        If no column has a usual name, one may have it with other punctuation or with a unit.
        """
        if given := self._given(roles):
            return {role: table.spelling(name) for role, name in given.items()}
        taken = {table.spelling(name) for name in (*self.named.values(), *self.by) if name}
        usual = [(role, name) for role in roles for name in self.usual[role]]
        for role, name in usual:
            if table.find(name) and table.spelling(name) not in taken:
                return {role: table.spelling(name)}
        free = {} if exactly else {n: bare_key(n) for n in table.columns() if n not in taken}
        for role, name in usual:
            fitting = [column for column, key in free.items() if key == bare_key(name)]
            if len(fitting) > 1:
                raise EffdfError(
                    f"the columns {fitting[0]} and {fitting[1]} both fit: choose one with "
                    + option(role)
                )
            if fitting:
                return {role: fitting[0]}
        return {}

    def require(self, table: Table, *roles: str) -> dict[str, str]:
        if found := self.find(table, *roles):
            return found
        options = " or ".join(map(option, roles))
        raise EffdfError(f"no column is left for the {roles[0]}: name one with {options}")

    def report(self, table: Table, columns: Mapping[str, str], more: Iterable[str] = ()) -> None:
        """Say in one line which columns were chosen without being asked for, and which ignored."""
        chosen = [
            name if loose(name) == role else f"{name} as {role}"
            for role, name in columns.items()
            if not self.named.get(role)
        ]
        used = {*columns.values(), *map(table.spelling, self.by)}
        ignored = [name for name in table.columns() if name not in used and name in table.names]
        if len(ignored) > MAX_NAMED:
            ignored[MAX_NAMED:] = [f"and {len(ignored) - MAX_NAMED} more"]
        lists = {"Columns used": chosen, "Ignored": ignored}
        sentences = [f"{what}: {', '.join(names)}." for what, names in lists.items() if names]
        if line := " ".join([*sentences, *more]):
            notify(line)
