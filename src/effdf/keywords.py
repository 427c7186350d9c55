"""How a message names an option: as a keyword in Python, and as a flag on the command line."""

import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_AS_FLAGS = ContextVar("as_flags", default=False)


@contextmanager
def as_flags() -> Iterator[None]:
    """Let the messages that are written within this context name flags."""
    token = _AS_FLAGS.set(True)
    try:
        yield
    finally:
        _AS_FLAGS.reset(token)


def either(*, python: str, command: str) -> str:
    """Choose the words for advice that differs by more than the spelling of an option."""
    return command if _AS_FLAGS.get() else python


def option(keyword: str, value: object = None) -> str:
    """Spell an option, with its value if one is given, as the user would type it.

    Call this when the message is written, and not when a module is imported.

    >>> print(option("lonely", "adjust"), option("link_error"), option("log", False))
    lonely='adjust' link_error= log=False
    >>> with as_flags():
    ...     print(option("lonely", "adjust"), option("link_error"), option("log", False))
    --lonely adjust --link-error --no-log
    """
    if not _AS_FLAGS.get():
        return f"{keyword}=" if value is None else f"{keyword}={value!r}"
    name = keyword.replace("_", "-")
    if value is None or value is True:
        return f"--{name}"
    if value is False:
        return f"--no-{name}"
    values = value if isinstance(value, list | tuple) else [value]
    return f"--{name} {shlex.quote(','.join(map(str, values)))}"


def named(keyword: str) -> str:
    """An option as the subject of a sentence: ``per_zone`` in Python, and its flag in a command."""
    return either(python=keyword, command=option(keyword))
