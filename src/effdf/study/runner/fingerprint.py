"""A hash of the code behind a script, because Snakemake does not notice edits to a package."""

import hashlib
import re
from pathlib import Path

PACKAGE = Path(__file__).parents[2]
_IMPORT = re.compile(r"^\s*from effdf\.([\w.]+) import (\([^)]*\)|.*)", re.MULTILINE)


def _imports(path: Path) -> list[Path]:
    names = []
    for module, imported in _IMPORT.findall(path.read_text(encoding="utf-8")):
        names += [module, *(f"{module}.{name}" for name in re.findall(r"\w+", imported))]
    stems = [PACKAGE.joinpath(*name.split(".")) for name in names]
    files = [file for stem in stems for file in (stem.with_suffix(".py"), stem / "__init__.py")]
    return [file for file in files if file.exists()]


def sources(script: Path) -> list[Path]:
    """The script, the modules that it reaches through `from effdf.… import`, and their data.

    A package's data are its CSV files; a module's are the files named after it.
    """
    modules = [script]
    for module in modules:
        modules += [file for file in dict.fromkeys(_imports(module)) if file not in modules]
    patterns = {m: "*.csv" if m.stem == "__init__" else f"{m.stem}.*" for m in modules}
    data = [file for m, pattern in patterns.items() for file in sorted(m.parent.glob(pattern))]
    return list(dict.fromkeys(modules + data))


def fingerprint(script: Path) -> str:
    return hashlib.sha256(b"\0".join(path.read_bytes() for path in sources(script))).hexdigest()
