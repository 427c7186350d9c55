"""Finding and reading the files that the settings `estimators`, `designs` and `scheduler` name."""

import json
import os
import re
from collections.abc import Iterable, Sequence
from importlib.util import decode_source
from pathlib import Path

from effdf.errors import EffdfError
from effdf.pipeline.behaviour import hash_of
from effdf.pipeline.settings import ADDRESS, Settings, Tuned

# Snakemake leaves the folder in which it was called, and gets copies of the settings files. So
# `effdf reproduce` lists that folder here, and then those of the originals, in JSON.
USERS_FOLDERS = "EFFDF_USERS_FOLDERS"


def _read(kind: str, name: str, reference: str, folders: list[Path]) -> dict[str, str]:
    file, _, function = reference.rpartition(":")
    tried = list(dict.fromkeys((folder / Path(file).expanduser()).resolve() for folder in folders))
    try:
        found = {decode_source(path.read_bytes()): path for path in tried if path.is_file()}
    except (OSError, SyntaxError, ValueError) as error:
        raise EffdfError(f"The file of the {kind} {name!r} cannot be read: {error}") from None
    if not found:
        where = " or ".join(map(str, tried))
        raise EffdfError(f"The file of the {kind} {name!r} is missing: there is no {where}.")
    if len(found) > 1:
        where = " or ".join(map(str, found.values()))
        raise EffdfError(f"The {kind} {name!r} could be in {where}. Give the whole path.")
    return {"source": next(iter(found)), "file": Path(file).name, "function": function}


def search_path(settings_files: Iterable[Path]) -> list[Path]:
    """List the folders in which a user's files may lie."""
    called_from, *homes = map(Path, json.loads(os.environ.get(USERS_FOLDERS, '["."]')))
    return [called_from, Path(), *homes, *(file.parent for file in settings_files)]


def read_own_code(settings: Settings, folders: list[Path]) -> dict[str, dict[str, dict[str, str]]]:
    """Read the source text of each function. A relative path may start from any of the folders."""
    estimators = {
        name: _read("estimator", name, x.function if isinstance(x, Tuned) else x, folders)
        for name, x in settings.estimators.items()
    }
    designs = {name: _read("design", name, x, folders) for name, x in settings.designs.items()}
    return {"estimators": estimators, "designs": designs}


def locate_scheduler(setting: str | None, folders: Sequence[Path]) -> str | None:
    """Give an address as it is, and a scheduler file as an absolute path.

    A file that is in none of the folders yet is expected in the first.
    """
    if setting is None or re.fullmatch(ADDRESS, setting):
        return setting
    tried = [(folder / Path(setting).expanduser()).absolute() for folder in folders]
    return str(next((path for path in tried if path.exists()), tried[0]))


def as_word(name: str) -> str:
    """Make of a user's name a word for rules and folders, which is distinct on any disk."""
    word = re.sub("[^a-z0-9]", "", name.lower())[:30]
    return word if word == name else f"{word}_{hash_of(name)[:8]}"
