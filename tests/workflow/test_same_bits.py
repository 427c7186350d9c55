import json
import sys

import pytest
import xarray as xr

from effdf.study import cubes

MOMENTS, COVERAGE = "results/cubes/moments.zarr", "results/cubes/coverage.zarr"
SMALL = ["--config", "replicates=1e3", "bounds=[[6,4]]"]


@pytest.fixture(scope="module")
def reference(tmp_path_factory, reproduce):
    folder = tmp_path_factory.mktemp("reference")
    reproduce(folder, MOMENTS, COVERAGE, "--cores", 1, *SMALL, "shards=1")
    return folder


def test_with_worker_processes(reference, reproduce, bits, tmp_path):
    threads = ["--cores", 2, "--set-threads", "simulate=2", "coverage=2"]
    reproduce(tmp_path, MOMENTS, COVERAGE, *threads, *SMALL, "shards=1")
    assert bits(tmp_path) == bits(reference)
    assert bits(tmp_path, "coverage") == bits(reference, "coverage")


def test_in_three_shards_on_a_running_cluster(reference, reproduce, bits, tmp_path, dask_cluster):
    address, _ = dask_cluster(workers=2)
    (tmp_path / "scheduler.json").write_text(json.dumps({"address": address}))
    settings = [*SMALL, "shards=3", "scheduler=scheduler.json"]
    reproduce(".", MOMENTS, COVERAGE, *settings, cwd=tmp_path)
    assert bits(tmp_path) == bits(reference)
    assert bits(tmp_path, "coverage") == bits(reference, "coverage")


def test_a_long_simulation_gets_shards_of_its_own(reference, copy_project, call, bits, tmp_path):
    """In this copy, even a short one counts as long."""
    module = copy_project(tmp_path) / "src/effdf/pipeline/simulations/rule.py"
    module.write_text(f"{module.read_text('utf-8')}SHORTEST_SHARD = 0.1\n", "utf-8")
    command = [sys.executable, "-m", "snakemake", COVERAGE, "-c2", *SMALL]
    assert call(*command, cwd=tmp_path).count("rule simulate_coverage_shard:") == 2
    assert bits(tmp_path, "coverage") == bits(reference, "coverage")
    assert "Nothing to be done" in call(*command, "shards=3", cwd=tmp_path)


def test_wider_bounds_leave_existing_cells_unchanged(reference, simulate, configure):
    narrow = cubes.load(reference / MOMENTS)
    wide = simulate(configure(replicates=1000, bounds=[[170, 12]]).plan)
    xr.testing.assert_equal(wide.sel(K=narrow.K, nu=narrow.nu), narrow)


def test_independent_draws_run_through_every_rule(reproduce, simulate, configure, tmp_path):
    mine = """scenarios={"<i>it's $(touch run) {x}": {variances: [1, 2], dfs: 3}}"""
    settings = ["--configfile", "independent", *SMALL, "constants={count: 5}", "shards=3", mine]
    output = reproduce(tmp_path, "--snakemake-output", *settings)
    page = (tmp_path / "results/report.html").read_text("utf-8")
    assert "&lt;i&gt;it&#39;s $(touch run) {x}" in page  # a user's text, through shell and HTML
    assert output.index("independent draws: ") < output.index("rule simulate:")
    assert "not run" in output[-500:]
    axis = {"start": 2.0, "stop": 3.2, "count": 5}
    design = configure(replicates=1000, bounds=[[6, 4]], draws="independent", constants=axis).plan
    xr.testing.assert_equal(cubes.load(tmp_path / MOMENTS), simulate(design))
    fit = cubes.load(tmp_path / "results/cubes/discrepancy.zarr")
    assert fit.r2.where(~fit.refitted).max() < 0.9999  # a refit of five values meets them all
