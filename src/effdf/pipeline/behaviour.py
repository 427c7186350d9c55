"""What a piece of Python does, apart from how it is written."""

import ast
import hashlib
import json
from collections.abc import Mapping
from contextlib import suppress
from typing import Any


def hash_of(*values: object) -> str:
    """Give the SHA-256 of some JSON values."""
    return hashlib.sha256(json.dumps(values).encode()).hexdigest()


def parse(source: str | bytes) -> ast.Module:
    """Python before 3.11.8 can fail if another thread parses meanwhile, as many imports do."""
    for _ in range(3):
        with suppress(SystemError):
            return ast.parse(source)
    return ast.parse(source)


def _does_nothing(node: Any, parent: ast.AST) -> bool:
    """Tell a docstring, or the empty text that some Pythons put into an f-string."""
    if isinstance(node, ast.Expr):
        return isinstance(node.value, ast.Constant) and isinstance(node.value.value, str)
    return isinstance(parent, ast.JoinedStr) and isinstance(node, ast.Constant) and not node.value


def _outline(node: Any) -> Any:
    """Write a syntax tree as JSON values. Empty fields are left out, as new Pythons add some."""
    if not isinstance(node, ast.AST):
        return ascii(node)
    found: list[Any] = [type(node).__name__]
    for name, value in ast.iter_fields(node):
        if isinstance(value, list):
            if items := [_outline(item) for item in value if not _does_nothing(item, node)]:
                found.append([name, items])
        elif value is not None:
            found.append([name, _outline(value)])
    return found


def behaviour(source: str) -> str:
    """Hash a module's syntax tree without its docstrings, in the same way on every Python."""
    try:
        tree = parse(source.removeprefix("\ufeff"))
        outline = _outline(tree)
    except (SyntaxError, ValueError, RecursionError):  # running the code then says what is wrong
        return hash_of(source)
    reads_docstrings = any(
        name in source and ascii(name) in str(outline) for name in ("__doc__", "getdoc")
    )
    return hash_of(source if reads_docstrings else outline)


def essence(settings: Any) -> Any:
    """Give settings as JSON values, with the behaviour of users' code in place of its text."""
    if not isinstance(settings, Mapping):
        return json.loads(json.dumps(settings))
    found = {name: essence(value) for name, value in settings.items()}
    if isinstance(found.get("source"), str):
        found["behaviour"] = behaviour(found.pop("source"))
    return found
