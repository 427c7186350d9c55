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


def parse(source: str) -> ast.Module:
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


def _spell(node: Any, words: list[str]) -> None:
    """Write a syntax tree out. Empty fields are left out, as new Pythons add some."""
    if not isinstance(node, ast.AST):
        words.append(ascii(node))
        return
    words.append(type(node).__name__)
    for name in node._fields:
        value = getattr(node, name, None)
        if value is None or value == [] or name == "ctx":  # the context follows from the place
            continue
        words.append(name)
        if isinstance(value, list):
            for item in value:
                if not _does_nothing(item, node):
                    _spell(item, words)
        else:
            _spell(value, words)
    words.append(")")


def behaviour(source: str, tree: ast.Module | None = None) -> str:
    """Hash a module's syntax tree without its docstrings, in the same way on every Python."""
    words: list[str] = []
    try:
        _spell(tree or parse(source.removeprefix("\ufeff")), words)
    except (SyntaxError, ValueError, RecursionError):  # running the code then says what is wrong
        return hash_of(source)
    reads_docstrings = not {"'__doc__'", "'getdoc'"}.isdisjoint(words)
    return hash_of(source if reads_docstrings else " ".join(words))


def essence(settings: Any) -> Any:
    """Give settings as JSON values, with the behaviour of users' code in place of its text."""
    if not isinstance(settings, Mapping):
        return json.loads(json.dumps(settings))
    found = {name: essence(value) for name, value in settings.items()}
    if isinstance(found.get("source"), str):
        found["behaviour"] = behaviour(found.pop("source"))
    return found
