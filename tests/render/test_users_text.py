"""A scenario's name is the user's text, and stays text in every form."""

import html
import shutil

import pandas as pd
import pytest
from markdown_it import MarkdownIt

from effdf.render.coverage.figure import coverage_figure
from effdf.render.coverage.table import coverage_table
from effdf.render.table import at_most, to_markdown, with_error
from effdf.study.coverage.scenarios import simulate_coverage

NAMES = ["=1+1", r"[a] \input{x} $b_c^d$ 5% & #1 ~", "<b>|*x*|</b> <rows>", "Größe ν 日本", "*"]


@pytest.fixture(scope="module")
def cube():
    design = {"variances": [1, 2], "dfs": [3, 4], "weights": [1, 1], "repeats": [1, 1]}
    return simulate_coverage(dict.fromkeys(NAMES, design), 0, 100).run()


def test_in_csv(cube, tmp_path):
    coverage_table(cube).write([tmp_path / "coverage.csv"])
    table = pd.read_csv(tmp_path / "coverage.csv")
    assert table.scenario.unique().tolist() == ["'=1+1", *NAMES[1:]]
    columns = "scenario method true_df mean_df coverage coverage_mcse width"
    assert list(table)[:7] == columns.split()


def test_in_markdown(cube):
    page = MarkdownIt().enable("table").render(to_markdown(coverage_table(cube)))
    assert [name for name in NAMES if f">{html.escape(name)}</td>" not in page] == []


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_in_latex(cube, tmp_path, call):
    coverage_table(cube).write([tmp_path / "coverage.tex"])
    log = call("pdflatex", "-interaction=nonstopmode", "coverage.tex", cwd=tmp_path)
    assert "Output written" in log


@pytest.mark.filterwarnings("ignore:Glyph .* missing from font")
def test_in_a_figure(cube, tmp_path):
    coverage_figure(cube).write([tmp_path / "coverage.pdf"])
    assert b"/Type3" not in (tmp_path / "coverage.pdf").read_bytes()


def test_an_error_never_shows_as_zero():
    assert with_error(-1.23456, 1e-9, 3) == "−1.235 ± 0.001"


def test_a_bound_is_rounded_up():
    assert at_most(0.0141, 3) == "0.015"
