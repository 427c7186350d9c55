"""A key follows what code does, and not how it is written."""

import pytest

from effdf.pipeline.behaviour import behaviour, essence

CODE = """
import numpy as np
from math import *

LIMIT: int = 1_000


@np.vectorize
def f(a, /, b=None, *c, d, e=1.0, **g):
    match a:
        case [1, *rest] | {"k": None, **rest} if b:
            return {**g, "é": ...}
    try:
        text = f"{a!r:>{d}} and {b=} {e:.2f}" "\\u0378" f"{a}{b}"
    except (ValueError, TypeError) as error:
        raise SystemExit from error
    return [x**2 for x in c if not x][::-1], lambda: (yield), b"", text, 2j


class A(dict, metaclass=type):
    async def g(self):
        async with self as x:
            await x
"""


def test_the_hash_is_the_same_on_every_python():
    """The tests run on each Python that effdf supports."""
    assert behaviour(CODE)[:16] == "acd4701d0f43a8ef"


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("import numpy", '"""A docstring."""\n# A comment.\n\n\nimport numpy'),
        ("    match a:", '    """A docstring."""\n    match (a):  # a comment'),
        ("1_000", "0x3E8"),
        ('"é"', "'é'"),
        ("\n", "\r\n"),
    ],
)
def test_prose_and_layout_do_not_count(old, new):
    assert old in CODE
    assert behaviour(CODE.replace(old, new)) == behaviour(CODE)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("1_000", "1_000.0"),
        ("1_000", "'1000'"),
        ("e=1.0", "e=True"),
        ("b=None", "b='None'"),
        ("d, e=1.0", "d=1.0, e"),
        ("x**2", "x*2"),
        ("[::-1]", "[:-1]"),
        ("a!r", "a!s"),
        (" and ", " and  "),
        ('b""', '""'),
        ("            await x", "            pass\n        await x"),
        ("@np.vectorize\n", ""),
    ],
)
def test_any_other_edit_counts(old, new):
    assert old in CODE
    assert behaviour(CODE.replace(old, new)) != behaviour(CODE)


def test_a_docstring_counts_for_code_that_reads_it():
    assert behaviour('"1"\nC = float(__doc__)') != behaviour('"2"\nC = float(__doc__)')


def test_users_code_counts_by_its_behaviour_even_if_it_has_none():
    def settings(source):
        return essence({"estimators": {"mine": {"source": source}}, "bounds": ((5, 5),)})

    assert settings("x = 1") == settings("x = 1  # one") != settings("x = 2")
    assert settings("def (") != settings("def )")
