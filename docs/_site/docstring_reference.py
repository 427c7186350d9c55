"""Add the docstrings to the site's page of functions, in place of <!-- docstrings -->."""

import inspect
import re

import effdf


def rst(*lines):
    return "\n".join(["```{eval-rst}", *lines, "```"])


def docstrings():
    classes = [name for name in effdf.__all__ if inspect.isclass(getattr(effdf, name))]
    calls = [name for name in effdf.__all__ if name not in classes]
    yield rst(".. currentmodule:: effdf")
    yield "## Functions"
    yield from (rst(f".. autofunction:: effdf.{name}") for name in calls)
    yield "## Classes"
    for name in classes:
        # Users never build a result themselves, so its constructor is not shown.
        signature = "()" if hasattr(getattr(effdf, name), "to_frame") else ""
        yield rst(f".. autoclass:: effdf.{name}{signature}", "   :members:")
    yield "## Stored cubes"
    yield rst(".. autofunction:: effdf.study.cubes.load")


def to_docstring(link):
    module = "effdf" if link[1] in effdf.__all__ else "effdf.study.cubes"
    return f"{{py:obj}}`~{module}.{link[1]}`"


def fill(app, name, source):
    if name == "reference/functions":
        # The table of names links to the source, which the site does not have.
        source[0] = re.sub(r"\[`(\w+)`\]\(\.\./\.\./src/\S+\)", to_docstring, source[0])
        source[0] = source[0].replace("<!-- docstrings -->", "\n\n".join(docstrings()))


def setup(app):
    app.connect("source-read", fill)
