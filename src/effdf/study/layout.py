"""The layout of a cube's store: its version, and the names of its folders.

Format 1 stores each variable under its own name. zarr makes a folder for each, so a disk that
ignores case takes the folders of `R` and `r` for one. Format 2 stores `r` as `r_2`, and records
that in the attribute `renamed`.
"""

import unicodedata
from collections.abc import Collection
from itertools import count

FORMAT_VERSION = 2


def _folded(name: str) -> str:
    """Give what a disk sees in a name, if it ignores case and the way that accents are encoded."""
    return unicodedata.normalize("NFKD", name).upper().casefold()


def distinct_names(names: Collection[str]) -> dict[str, str]:
    """Give a new name to each name that a disk could take for one that sorts before it.

    >>> distinct_names(["r", "R", "density"])
    {'r': 'r_2'}
    """
    taken = {_folded(name) for name in names}
    seen: set[str] = set()
    new_names = {}
    for name in sorted(names):
        if _folded(name) in seen:
            numbered = (f"{name}_{number}" for number in count(2))
            new_names[name] = next(new for new in numbered if _folded(new) not in taken)
            taken.add(_folded(new_names[name]))
        seen.add(_folded(name))
    return new_names
