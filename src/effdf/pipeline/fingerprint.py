"""Hashes of the code behind a result, because Snakemake does not notice edits to a package."""

import hashlib
import json
import re
from collections.abc import Iterable
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).parents[1]
_IMPORT = re.compile(r"^\s*from effdf\.([\w.]+) import (\([^)]*\)|.*)", re.MULTILINE)


def hash_of(*values: object) -> str:
    """Give the SHA-256 of some JSON values."""
    return hashlib.sha256(json.dumps(values).encode()).hexdigest()


def _files(modules: Iterable[str]) -> list[Path]:
    stems = [PACKAGE.joinpath(*name.split(".")) for name in modules]
    files = [file for stem in stems for file in (stem.with_suffix(".py"), stem / "__init__.py")]
    return [file for file in files if file.exists()]


@cache
def _imports(path: Path) -> list[Path]:
    names = []
    for module, imported in _IMPORT.findall(path.read_text(encoding="utf-8")):
        names += [module, *(f"{module}.{name}" for name in re.findall(r"\w+", imported))]
    return _files(names)


def _hashes(files: Iterable[Path]) -> dict[str, str]:
    """Line endings are left out, since git changes them on some machines."""
    texts = {file.relative_to(PACKAGE).as_posix(): file.read_bytes() for file in sorted(files)}
    return {k: hashlib.sha256(v.replace(b"\r\n", b"\n")).hexdigest() for k, v in texts.items()}


def sources(*modules: str) -> dict[str, str]:
    """Hash each file that some modules reach through `from effdf.… import`.

    A module may be named by one of its functions, as `module:name`.
    The files include data: a package's CSV files, and the files that are named after a module.
    """
    files = _files(module.removeprefix("effdf.").partition(":")[0] for module in modules)
    for file in files:
        files += [found for found in dict.fromkeys(_imports(file)) if found not in files]
    patterns = {
        file: "[!.]*.csv" if file.stem == "__init__" else f"{file.stem}.*.j2" for file in files
    }
    return _hashes(
        [*files, *(data for f, name in patterns.items() for data in f.parent.glob(name))]
    )


def fingerprint(function: str) -> str:
    """Hash the code behind a function, which is given as `module:name`."""
    return hash_of(sources(function))


# A Dask worker can outlive an edit or an upgrade, and then runs code that is no longer on disk.
AT_START = _hashes(PACKAGE.rglob("*.py"))
