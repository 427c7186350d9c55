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
    for child in ast.iter_child_nodes(node):
        if not isinstance(child, ast.expr):  # no import stands within an expression
            yield from _imported(child)


@cache
def _imports(text: bytes) -> list[Path]:
    return _files(_imported(parse(text)))


@cache
def hash_of_file(suffix: str, text: bytes) -> str:
    """Hash what a module does, or else a file's text. git may change its line endings."""
    source = text.decode().replace("\r\n", "\n")
    return behaviour(source) if suffix == ".py" else hash_of(source.rstrip())


def sources(*modules: str) -> dict[str, str]:
    """Hash each file that some modules reach through `from effdf.… import`.

    A module may be named by one of its functions, as `module:name`.
    The files include data: a package's CSV files, and the files that are named after a module.
    """
    files = _files(module.removeprefix("effdf.").partition(":")[0] for module in modules)
    for file in files:
        files += [f for f in dict.fromkeys(_imports(file.read_bytes())) if f not in files]
    for file in list(files):
        files += file.parent.glob("[!.]*.csv" if file.stem == "__init__" else f"{file.stem}.*.j2")
    return {
        file.relative_to(PACKAGE).as_posix(): hash_of_file(file.suffix, file.read_bytes())
        for file in sorted(files)
    }


def fingerprint(function: str) -> str:
    """Hash the code behind a function, which is given as `module:name`."""
    return hash_of(sources(function))


@cache
def text_at_start() -> str:
    """Hash the bytes of every module. That is far quicker than finding what they do."""
    return hashlib.sha256(b"\0".join(AT_START[file] for file in sorted(AT_START))).hexdigest()
