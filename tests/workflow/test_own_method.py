"""Fitting a user's constant, and users' designs, through the whole workflow."""

import os
import re
import shutil
import signal
import subprocess
import sys

import pytest

from effdf.pipeline.verify.runs import verify
from effdf.study import cubes

CUBES = ["own_discrepancy", "own_designs"]
TARGETS = ["own_fit", "own_designs"]
SETTINGS = """
replicates: 1000
bounds: [[6, 4]]
exact_bound: 5
estimators:
  tilted: {function: 'tilted.py:tilted', constants: {start: 6, stop: 18, count: 9}}
  Tilted <b>: {function: 'other.py:tilted'}
designs: {one heavy: 'design.py:one_heavy'}
"""


def write_files(folder, root):
    for name in ("tilted", "other", "design"):
        shutil.copy(root / "docs/examples/tilted.py", folder / f"{name}.py")
    (folder / "mine.yaml").write_text(SETTINGS)
    return ["--configfile", folder / "mine.yaml"]


@pytest.fixture
def named(root, tmp_path):
    return write_files(tmp_path, root)


@pytest.fixture(scope="module")
def whole(tmp_path_factory, finished, reproduce, root):
    folder = tmp_path_factory.mktemp("own")
    shutil.copytree(finished / "results", folder / "results")
    return folder, reproduce(folder, *write_files(folder, root))


def test_the_report_and_verify_cover_the_results(whole):
    folder, output = whole
    assert "All 9 simulations of the run take" in output.splitlines()[0]
    page = (folder / "results/report.html").read_text("utf-8")
    section = page.partition('id="own"')[2].partition("<h2")[0]
    assert section.count("<img") == 2
    assert 'id="own_optimal_constant"' in section
    assert 'id="own_designs"' in section
    assert "For Tilted &lt;b&gt;, the minimum lies outside the range" in page
    assert "Tilted <b>" not in page
    assert verify([folder])["ok"]
    fit = cubes.load(folder / "results/cubes/own_discrepancy.zarr").sel(criterion="relative")
    assert fit["c_opt"].notnull().values.ravel().tolist() == [True, False]
    names = [str(path).lower() for path in folder.rglob("*")]
    assert len(set(names)) == len(names)


@pytest.mark.parametrize(
    ("file", "old", "new", "simulated"),
    [
        ("design.py", "= 10", "= 20", {"designs"}),
        ("tilted.py", "4 *", "3 *", {"constant_tilted", "designs", "coverage", "grid", "weighted"}),
        ("mine.yaml", "count: 9", "count: 7", {"constant_tilted"}),
        ("other.py", "Q − 2", "Q minus 2", set()),
    ],
)
def test_an_edit_repeats_only_what_depends_on_it(
    whole, named, reproduce, rules_in, tmp_path, file, old, new, simulated
):
    text = (tmp_path / file).read_text("utf-8")
    assert old in text
    (tmp_path / file).write_text(text.replace(old, new), "utf-8")
    shutil.copytree(whole[0] / "results", tmp_path / "results")
    planned = {rule for rule in rules_in(reproduce(tmp_path, "-n", *named)) if "simulate" in rule}
    assert planned == {f"simulate_own_{name}" for name in simulated}


def test_shards_on_a_remote_cluster_give_the_same_bits_after_a_kill(
    whole, named, copy_project, call, bits, dask_cluster, wait_for, tmp_path
):
    """In this copy, even a short simulation counts as long."""
    project = copy_project(tmp_path / "project")
    with (project / "src/effdf/pipeline/simulations/rule.py").open("a") as module:
        module.write("SHORTEST_SHARD = 0.001\n")
    address, _ = dask_cluster(workers=2)
    command = [sys.executable, "-m", "snakemake", *TARGETS, "-c2", "--rerun-incomplete", *named]
    command += ["--config", "shards=3", f"scheduler={address}"]
    with subprocess.Popen(command, cwd=project, start_new_session=True) as run:
        wait_for(lambda: any(project.glob("results/kept/*/*-of-3.zarr/.finished")))
        os.killpg(run.pid, signal.SIGKILL)
    kept = {path: path.stat().st_ino for path in project.glob("results/kept/*/*/.zmetadata")}
    call(*command, "--unlock", cwd=project)
    call(*command, cwd=project)
    assert {path: path.stat().st_ino for path in kept} == kept != {}
    assert len(list(project.glob("results/kept/*/*-of-3.zarr"))) == 9
    for name in CUBES:
        assert bits(project, name) == bits(whole[0], name)


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("other.py", "import numpy", "import os; os._exit(3); import numpy", "crashed Python"),
        ("other.py", ", C=2.0", "", "'Tilted <b>' .* needs a keyword C"),
        ("design.py", "return 1,", "return 100 - K,", "'one heavy' .* -60 .*\n.* K = 160, nu = 1"),
    ],
)
def test_a_fault_stops_the_run_before_any_job(named, reproduce, tmp_path, file, old, new, message):
    path = tmp_path / file
    path.write_text(path.read_text("utf-8").replace(old, new), "utf-8")
    output = reproduce(tmp_path, *named, fails=True)
    assert re.search(message, output)
    assert ".smk" not in output
    assert list(tmp_path.glob("results/logs/**/*.log")) == []
    assert list(tmp_path.glob(".snakemake/locks/*")) == []
