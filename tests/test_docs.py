"""The examples in the manual give the output that it shows, and its links lead somewhere.

The `console` and `pycon` blocks of a page run in order, in a folder of their own that holds a link
to docs/. With EFFDF_UPDATE_DOCS=1, the output of each command is written into the page.
A block with the comment <!-- tested in PATH --> above it is left to that test.
"""

import doctest
import io
import os
import re
import runpy
import shlex
import shutil
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

import numpy as np
import pytest
import typer
from markdown_it import MarkdownIt

from effdf.cli.app import app, main
from effdf.cli.help import split_examples
from effdf.components import Components
from effdf.estimators import METHODS
from effdf.study.audit import published
from effdf.study.common.intervals import pair_coverage

ROOT = Path(__file__).resolve().parents[1]
READMES = [ROOT / folder / "README.md" for folder in ("", "config", "results", "workflow")]
PAGES = [*READMES, *sorted(ROOT.glob("docs/**/*.md"))]
BLOCK = re.compile(
    r"(?:<!-- tested in (?P<test>\S+) -->\n+)?^```(?P<language>\w*)\n(?P<text>.*?)^```$",
    re.DOTALL | re.MULTILINE,
)
COMMAND = re.compile(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", re.MULTILINE)
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


class Terminal(io.StringIO):
    def isatty(self):
        return True


def shell(command):
    if "Rscript" in command and not shutil.which("Rscript") and not os.environ.get("CI"):
        pytest.skip("this page needs R")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    output = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "timeout": 600}
    return subprocess.run(["bash", "-c", command], env=os.environ | {"PATH": path}, **output).stdout


def typed(command, monkeypatch):
    """What a terminal shows. A final call of effdf runs in this process, which is quicker."""
    parts = re.fullmatch(r"(?:(.*)\|[\s\\]*)?(effdf [^|<>*$;&]*)", command, re.DOTALL)
    if not parts:
        return shell(command).decode()
    source, call = parts.groups()
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(shell(source or ":"))))
    monkeypatch.setattr(sys, "argv", shlex.split(call.replace("\\\n", " ")))
    out, err = Terminal(), Terminal()
    with redirect_stdout(out), redirect_stderr(err), pytest.raises(SystemExit) as stop:
        main()
    refusal = f"{stop.value.code}\n" if isinstance(stop.value.code, str) else ""
    notices = re.sub(r".*\r", "", err.getvalue())  # a line of progress is overwritten
    return notices + out.getvalue() + refusal


@each_page
def test_examples(page, tmp_path, monkeypatch):
    (tmp_path / "docs").symlink_to(ROOT / "docs")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "100")
    text, names = page.read_text("utf-8"), {}

    def run(block):
        if block["language"] == "pycon" and not block["test"]:
            source = re.sub(r"\n\n(?!>>>)", "\n<BLANKLINE>\n", block["text"])
            example = doctest.DocTestParser().get_doctest(source, names, page.name, None, 0)
            runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE)
            failed, tried = runner.run(example, clear_globs=False)
            assert tried > failed == 0
            names.update(example.globs)
        elif block["language"] == "console" and not block["test"]:
            commands = [found[1] for found in COMMAND.finditer(block["text"])]
            shown = "".join(f"$ {command}\n{typed(command, monkeypatch)}" for command in commands)
            return f"```console\n{shown}```"
        return block[0]

    rerun = BLOCK.sub(run, text)
    if os.environ.get("EFFDF_UPDATE_DOCS") and rerun != text:
        page.write_text(rerun, "utf-8")
    assert rerun == page.read_text("utf-8")


def parsed(page):
    return MarkdownIt("commonmark").enable("table").parse(page.read_text("utf-8"))


def anchors(page):
    """The anchors that GitHub gives to the headings."""
    tokens = parsed(page)
    titles = [tokens[i + 1].content for i, x in enumerate(tokens) if x.type == "heading_open"]
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


@each_page
def test_links(page):
    inline = [child for token in parsed(page) for child in token.children or ()]
    for link in filter(None, (x.attrs.get("href") or x.attrs.get("src") for x in inline)):
        if not link.startswith("https:"):
            path, _, anchor = link.partition("#")
            target = page.parent / path if path else page
            assert target.exists(), link
            assert not anchor or anchor in anchors(target), link


COMMANDS = typer.main.get_command(app).commands


@pytest.mark.parametrize("name", COMMANDS)
def test_help_ends_with_examples_that_the_command_accepts(name, monkeypatch):
    _, examples = split_examples(COMMANDS[name].help)
    shown = typed(f"effdf {name} --help", monkeypatch)
    assert shown.split("Examples:")[1].split() == " ".join(examples).split() != []
    for example in "\n".join(examples).replace("\\\n", " ").splitlines():
        _, found, words = example.partition(f"effdf {name}")
        assert found
        COMMANDS[name].make_context(name, shlex.split(words, comments=True))


def test_the_reference_is_current():
    for page, text in runpy.run_path(str(ROOT / "docs/_site/write_reference.py"))[
        "pages"
    ]().items():
        assert page.read_text("utf-8") == text, "run: python docs/_site/write_reference.py"


def test_the_manual_lists_the_slips_that_the_report_does():
    table = (ROOT / "docs/theory/findings.md").read_text("utf-8").partition("## Slips")[2]
    rows = re.findall(r"^\| (Section.*) \| (.*) \| (.*) \|$", table, re.MULTILINE)
    assert rows == list(published.read("slips").itertuples(index=False, name=None))


def test_the_lowest_coverage_that_the_readme_gives():
    variances = np.column_stack([np.geomspace(0.01, 1000, 200), np.ones(200)])
    truth = Components(variances, np.array([1.0, 29]), 1 / np.array([2, 30]))
    lowest = pair_coverage(truth, [METHODS["matched"]]).min()
    assert f"2 and 30, it can cover as little as {lowest:.1%}" in READMES[0].read_text("utf-8")


def test_no_page_is_a_symbolic_link():
    assert [page for page in PAGES if page.is_symlink()] == []


def test_the_pictures_show_what_the_tutorial_says():
    script = runpy.run_path(str(ROOT / "docs/images/draw.py"))
    lines = script["coverage"]().axes[0].lines[1:]
    assert [round(min(line.get_ydata())) for line in lines] == [87, 94, 92, 95]
    (curve,) = script["shares"]().axes[0].lines
    assert curve.get_ydata()[[0, 27, -1]].round(1).tolist() == [19, 22, 3]
    assert len(script["strengths"]().axes[0].lines) == 4


@each_page
def test_every_other_example_names_its_test(page):
    for block in BLOCK.finditer(page.read_text("utf-8")):
        if block["test"] or block["language"] not in ("console", "pycon", "text"):
            assert block["test"], block[0]
            assert (ROOT / block["test"]).is_file()
