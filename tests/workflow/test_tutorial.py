"""The tutorial on a new estimator, followed in an empty folder."""

import os
import re
import sys
from pathlib import Path

import pytest

from effdf.study import cubes

MARKED = r"<!-- tested in tests/workflow/test_tutorial.py -->\n```\w+\n(.*?)```"
ENV = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.defpath}"}


def tables(text):
    """Each Markdown table, as a list of rows by heading."""
    for table in re.findall(r"(?:^\|.*\n)+", text, re.M):
        header, _, *rows = ([x.strip() for x in row.split("|")[1:-1]] for row in table.splitlines())
        yield [dict(zip(header, row, strict=True)) for row in rows]


@pytest.fixture(scope="module")
def page(root):
    return (root / "docs/tutorials/new-estimator.md").read_text("utf-8")


@pytest.fixture(scope="module")
def folder(page, root, call, tmp_path_factory):
    code, settings, command, _ = re.findall(MARKED, page, re.S)
    assert (root / "docs/examples/tilted.py").read_text("utf-8").endswith(code)
    assert (root / "docs/examples/tilted.yaml").read_text("utf-8") == settings
    folder = tmp_path_factory.mktemp("tutorial")
    (folder / "tilted.py").write_text(code, "utf-8")
    (folder / "tilted.yaml").write_text(settings, "utf-8")
    call("bash", "-ec", command, cwd=folder, env=ENV)
    return folder


def test_the_page_shows_the_rows_that_the_run_makes(page, folder):
    for shown, name in zip(tables(page), ["own_optimal_constant", "own_designs"], strict=True):
        (made,) = tables((folder / f"study/results/tables/{name}.md").read_text("utf-8"))
        for row in shown:
            assert any(row.items() <= other.items() for other in made), row


def test_the_guide_shows_the_bias_and_coverage_of_that_design(root, folder):
    guide = (root / "docs/guides/choosing.md").read_text("utf-8")
    cube = cubes.load(folder / "study/results/cubes/own_designs.zarr").isel(design=0)
    for nu in (1, 3, 9, 30):
        cells = cube.sel({"nu": nu, "method": ["calibrated", "satterthwaite", "matched"]})
        bias = 100 * (cells["mean_df"] / cells["true_df"] - 1).values
        row = [nu, *(f"{round(x.min())} to {round(x.max())}".replace("-", "−") for x in bias)]
        row += [f"{100 * x.min():.1f}" for x in cells["coverage"].values]
        assert f"| {' | '.join(map(str, row))} |" in guide


def test_the_command_for_slurm_divides_the_full_grid(page, folder, call):
    *_, command = re.findall(MARKED, page, re.S)
    plan = call("bash", "-ec", f"{command.strip()} --dry-run", cwd=folder, env=ENV)
    assert plan.count("rule simulate_own_constant_tilted_shard:") == 20
