"""Which kept stores a run uses, and what forcing does to them."""

import json
import shutil
import sys

import pytest

from effdf.pipeline.simulations.stores import record

MOMENTS, COVERAGE = "results/cubes/moments.zarr", "results/cubes/coverage.zarr"


def stores_behind(folder, rule):
    """The generation of each store from which a rule made its results."""
    inputs = json.loads((folder / f"results/receipts/{rule}.json").read_bytes())["inputs"]
    return {p.name: record(p)["generation"] for p in map((folder / "results").joinpath, inputs)}


def test_no_shard_is_declared_that_cannot_exist(reproduce, tmp_path):
    settings = ["--config", "shards=50", "replicates=2e6", "bounds=[[5,20]]"]
    assert reproduce(tmp_path, "-n", "join", *settings).count("rule simulate:") == 48


def test_foreign_and_damaged_shards_are_named_and_the_advice_mends_them(
    archived, finished, reproduce, small, bits, tmp_path
):
    reproduce(tmp_path / "other", MOMENTS, *small, "seed=7")
    first, second = sorted(archived.glob("results/kept/simulate-*/*.zarr"))
    shutil.rmtree(first)
    shutil.copytree(next(tmp_path.glob(f"other/results/kept/*/{first.name}")), first)
    (second / "sums/0").unlink()
    shutil.rmtree(archived / MOMENTS)
    output = reproduce(archived, MOMENTS, *small, fails=True)
    assert f"{first.name} was made with other settings (seed 7, not 20250515)" in output
    assert f"{second.name} is damaged" in output
    shutil.rmtree(first)
    second.rename(second.with_name(f"damaged-{second.name}"))
    reproduce(archived, MOMENTS, *small)
    assert bits(archived) == bits(finished)


def test_later_runs_use_what_forcing_made(archived, reproduce, small, no_simulation):
    reproduce(archived, MOMENTS, "--forceall", *small, "shards=1")
    assert stores_behind(archived, "join") == {"0-of-1.zarr": 1}
    shutil.rmtree(archived / MOMENTS)
    reproduce(archived, MOMENTS, *small, *no_simulation)
    assert stores_behind(archived, "join") == {"0-of-1.zarr": 1}


@pytest.mark.parametrize(
    "forced", [["--forceall"], ["-R", "simulate_coverage"], ["-R", "simulate_coverage_shard"]]
)
def test_either_rule_forces_a_simulation_with_or_without_shards(sharded, small, rules_in, forced):
    _, snakemake = sharded
    for shards, working in [(1, "simulate_coverage"), (2, "simulate_coverage_shard")]:
        planned = rules_in(snakemake("-n", *forced, *small, f"shards={shards}"))
        assert planned == {working, "simulate_coverage", "coverage"}


@pytest.fixture(scope="module")
def sharded(tmp_path_factory, copy_project, call, small):
    """A copy of the project in which the coverage study counts as long, and has run in 2 shards."""
    project = copy_project(tmp_path_factory.mktemp("sharded"))
    with (project / "src/effdf/pipeline/simulations/rule.py").open("a") as module:
        module.write("SHORTEST_SHARD = 0.1\n")

    def snakemake(*words):
        return call(sys.executable, "-m", "snakemake", COVERAGE, "-c2", *words, cwd=project)

    snakemake(*small)
    return project, snakemake


def test_forcing_in_one_job_does_not_join_the_old_shards(sharded, small, no_simulation):
    project, snakemake = sharded
    snakemake("--forceall", *small, "shards=1")
    assert "tasks in" in (project / "results/logs/simulate_coverage.log").read_text()
    assert "Nothing to be done" in snakemake(*small, *no_simulation)
    assert stores_behind(project, "coverage") == {"coverage.zarr": 1}
