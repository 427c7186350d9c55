"""The examples in the manual give the output that it shows, and its links lead somewhere."""

import doctest
import os
import re
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [*ROOT.glob("docs/**/*.md"), *(ROOT / f / "README.md" for f in (".", "config", "results"))]


def blocks(language):
    return [
        pytest.param(block, id=page.stem)
        for page in sorted(PAGES)
        for block in re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.DOTALL)
    ]


@pytest.mark.parametrize("block", blocks("console"))
def test_commands(block, call):
    command, _, shown = block.removeprefix("$ ").partition("\n")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.defpath}"
    assert call("bash", "-c", command, cwd=ROOT, env=os.environ | {"PATH": path}) == shown


@pytest.mark.parametrize("block", blocks("pycon"))
def test_python(block, monkeypatch):
    monkeypatch.chdir(ROOT)
    example = doctest.DocTestParser().get_doctest(block, {}, "example", None, 0)
    assert doctest.DocTestRunner().run(example) == (0, block.count(">>>"))


def test_links():
    for page in PAGES:
        links = re.findall(r"\]\((?!https:)([^)#]+)", page.read_text("utf-8"))
        assert [link for link in links if not (page.parent / link).exists()] == []
