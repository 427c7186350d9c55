"""A run that ends well has the results of its own settings and code."""

import json
import os
import shutil
import sys
import time

import pytest

from effdf.study import cubes

OTHER = ["seed=7", "replicates=5000"]


def made_with(folder):
    found = [json.loads(cubes.load(path).settings) for path in folder.glob("results/*/*.zarr")]
    return {(s["seed"], s.get("replicates", 5000)) for s in found if "seed" in s}


@pytest.fixture
def snakemake(call, root, archived):
    command = [sys.executable, "-m", "snakemake", "-s", root / "Snakefile", "-d", archived, "-c2"]
    return lambda *words, **options: call(*command, *words, **options)


def test_copied_results_follow_new_settings(archived, snakemake, small):
    before = (archived / "results/summary.txt").read_text("utf-8")
    for path in archived.rglob("*"):  # as if from a machine whose clock is ahead
        os.utime(path, (time.time() + 3600,) * 2)
    snakemake("results/cubes/density.zarr", *small, *OTHER)
    assert '"seed": 7' in cubes.load(archived / "results/cubes/density.zarr").settings
    snakemake("--rerun-triggers", "mtime", *small, *OTHER)
    assert made_with(archived) == {(7, 5000)}
    assert (archived / "results/summary.txt").read_text("utf-8") != before


def test_touch_does_not_pass_off_old_results(archived, reproduce, small, rules_in):
    assert "reproduced" not in reproduce(archived, "--touch", *small, *OTHER)
    assert json.loads((archived / "results/summary.json").read_bytes())["settings"]["seed"] != 7
    assert {"simulate", "join", "density"} < rules_in(reproduce(archived, "-n", *small, *OTHER))


def test_a_result_follows_its_input_whatever_their_times(archived, reproduce, small, rules_in):
    """The settings and the code of `compare` are the same, and its cube is the newer one."""
    reproduce(archived, "exact", *small, "exact_bound=6")
    shutil.rmtree(archived / ".snakemake")
    for path in archived.rglob("*"):
        os.utime(path, (1e9, 1e9))
    assert "compare" in rules_in(reproduce(archived, "-n", "compare", *small, "exact_bound=6"))


def test_a_skipped_job_fails_the_run(archived, snakemake, small):
    output = snakemake("--consider-ancient", "exact=0", *small, "exact_bound=7", fails=True)
    assert "The results of exact are not those of this run's settings" in output
    assert not (archived / "results/summary.txt").exists()


def test_a_failed_run_leaves_no_claim_of_success(
    finished, tmp_path, reproduce, small, no_simulation
):
    folder = shutil.copytree(finished, tmp_path / "copy")
    output = reproduce(folder, *small, *OTHER, *no_simulation, fails=True)
    assert "No Dask scheduler answered" in output
    assert [*folder.glob("results/summary.*"), *folder.glob("results/report.*")] == []


def test_a_dry_run_changes_no_result(archived, reproduce, call, small):
    assert "rule simulate:" in reproduce(archived, "--dry-run", *small, *OTHER)
    call(sys.executable, "-m", "effdf", "verify", archived)
    assert "Nothing to be done" in reproduce(archived, *small)


def test_an_edited_result_is_made_again(archived, reproduce, small, no_simulation):
    table = archived / "results/tables/examples.csv"
    right, written = table.read_bytes(), table.stat().st_mtime_ns
    table.write_bytes(right.replace(b"1", b"2"))
    os.utime(table, ns=(written, written))
    reproduce(archived, *small, *no_simulation)
    assert table.read_bytes() == right


def test_workers_with_other_code_store_nothing(root, tmp_path, dask_cluster, reproduce, small):
    kernel = shutil.copytree(root / "src/effdf", tmp_path / "effdf") / "study/paper/kernel.py"
    kernel.write_text(kernel.read_text("utf-8").replace("(nu / 2,", "(nu / 2.02,"), "utf-8")
    address, _ = dask_cluster(workers=1, worker_env={"PYTHONPATH": str(tmp_path)})
    target = "results/cubes/moments.zarr"
    output = reproduce(tmp_path / "run", target, *small, f"scheduler={address}", fails=True)
    assert "has other code in study/paper/kernel.py" in output
    assert list(tmp_path.rglob(".zmetadata")) == []


def test_results_without_receipts_are_set_aside_and_rebuilt(archived, reproduce, small, bits):
    """So are those of effdf 0.1, which has the same cubes and shards."""
    results, old = archived / "results", bits(archived)
    for name in ("receipts", "kept"):
        shutil.rmtree(results / name)
    reproduce(archived, "join", *small, *OTHER, "shards=1")
    assert bits(archived) != old
    (aside,) = results.glob("kept/unrecorded-*/cubes/moments.zarr")
    assert json.loads(cubes.load(aside).checksums) == old
