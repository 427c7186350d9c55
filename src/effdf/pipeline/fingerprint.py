"""Hashes of the code behind a result, because Snakemake does not notice edits to a package."""

import ast
import hashlib
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path

from effdf.pipeline.behaviour import behaviour, hash_of, parse

PACKAGE = Path(__file__).parents[1]
UNKEYED = PACKAGE / "study" / "costs.py"  # estimates of time, which change no value
# A Dask worker can outlive an edit or an upgrade, and then runs code that is no longer on disk.
AT_START = {file: file.read_bytes() for file in PACKAGE.rglob("*.py")}


def _files(modules: Iterable[str]) -> list[Path]:
    stems = [PACKAGE.joinpath(*name.split(".")) for name in modules]
    files = [file for stem in stems for file in (stem.with_suffix(".py"), stem / "__init__.py")]
    return [file for file in files if file.exists() and file != UNKEYED]


def _imported(node: ast.AST) -> Iterator[str]:
    if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("effdf."):
        module = str(node.module).removeprefix("effdf.")
        yield from (module, *(f"{module}.{alias.name}" for alias in node.names))
    for block in ("body", "orelse", "finalbody", "handlers", "cases"):  # what holds statements
        for child in getattr(node, block, ()):
            yield from _imported(child)


@cache
def _examine(text: bytes) -> tuple[str, list[Path]]:
    """Give the hash of what a module does, and the files of effdf that it imports."""
    source = _decoded(text)
    tree = parse(source)
    return behaviour(source, tree), _files(_imported(tree))


def _decoded(text: bytes) -> str:
    return text.decode().replace("\r\n", "\n")  # git may change the line endings


def hash_of_file(suffix: str, text: bytes) -> str:
    """Hash what a module does, or else a file's text."""
    return behaviour(_decoded(text)) if suffix == ".py" else hash_of(_decoded(text).rstrip())


def sources(*modules: str) -> dict[str, str]:
    """Hash each file that some modules reach through `from effdf.… import`.

    A module may be named by one of its functions, as `module:name`.
    The files include data: a package's CSV files, and the files that are named after a module.
    """
    files = _files(module.removeprefix("effdf.").partition(":")[0] for module in modules)
    hashes = {}
    for file in files:
        hashes[file], imported = _examine(file.read_bytes())
        files += [found for found in dict.fromkeys(imported) if found not in files]
        for data in file.parent.glob(
            "[!.]*.csv" if file.stem == "__init__" else f"{file.stem}.*.j2"
        ):
            hashes[data] = hash_of_file(data.suffix, data.read_bytes())
    return {file.relative_to(PACKAGE).as_posix(): hashes[file] for file in sorted(hashes)}


def fingerprint(function: str) -> str:
    """Hash the code behind a function, which is given as `module:name`."""
    return hash_of(sources(function))


@cache
def text_at_start() -> str:
    """Hash the bytes of every module. That is far quicker than finding what they do."""
    return hashlib.sha256(b"\0".join(AT_START[file] for file in sorted(AT_START))).hexdigest()
