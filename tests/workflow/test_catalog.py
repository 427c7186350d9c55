"""Modules, snakedeploy and executors: the recipes of docs/guides/deploying.md, run for real."""

import json
import os
import re
import shutil
import sys
from pathlib import Path

import pytest

from effdf.pipeline.verify.runs import verify
from effdf.study import cubes

pytestmark = pytest.mark.system

SETTINGS = "replicates: 1000\nbounds: [[6, 4]]\nexact_bound: 5\n"
PATH = f"{Path(sys.executable).parent}{os.pathsep}{os.defpath}"


@pytest.fixture(scope="module")
def recipes(root):
    manual = (root / "docs/guides/deploying.md").read_text("utf-8")
    return dict(re.findall(r"^## (.*?)\n.*?```\w+\n(.*?)```", manual, re.DOTALL | re.MULTILINE))


@pytest.fixture
def shell(call, tmp_path):
    def run(script, env=(), **options):
        env = os.environ | {"PATH": PATH, "XDG_CACHE_HOME": str(tmp_path / "cache"), **dict(env)}
        return call("bash", "-ec", script, cwd=tmp_path, env=env, **options)

    return run


def test_snakedeploy_from_a_local_repository(recipes, repository, shell, tmp_path):
    script = recipes["With snakedeploy"].replace("/path/to/effdf", str(repository))
    *deploy, run = script.splitlines()
    shell("\n".join(deploy))
    (tmp_path / "study/config/config.yaml").write_text(SETTINGS)
    shell(f"cd study; {run}")
    assert verify([tmp_path / "study"])["ok"]


def test_snakedeploy_from_github(repository, shell, tmp_path):
    """git takes the address for that of a local repository, so no network is used."""
    shutil.copytree(repository, tmp_path / "owner" / "effdf")
    shutil.copytree(repository, tmp_path / "owner" / "effdf.git")
    key = f"url.{tmp_path.as_uri()}/.insteadOf"
    local = {"GIT_CONFIG_COUNT": "1", "GIT_CONFIG_KEY_0": key, "GIT_ALLOW_PROTOCOL": "file"}
    local["GIT_CONFIG_VALUE_0"] = "https://github.com/"
    shell("snakedeploy deploy-workflow https://github.com/owner/effdf study --branch main", local)
    assert 'github("owner/effdf"' in (tmp_path / "study/workflow/Snakefile").read_text()
    shell("cd study; snakemake -c1 results/cubes/exact.zarr", local)
    assert cubes.load(tmp_path / "study/results/cubes/exact.zarr", {"K_max": 100}).sizes["K"] == 100


def test_a_module_from_a_path(recipes, repository, shell, tmp_path, finished, all_bits):
    snakefile = recipes["As a module"].replace("/path/to/effdf", str(repository))
    (tmp_path / "Snakefile").write_text(snakefile)
    (tmp_path / "config.yaml").write_text("effdf:\n  " + SETTINGS.replace("\n", "\n  "))
    shell("snakemake -c2")
    assert verify([tmp_path / "paper"])["ok"]
    assert all_bits(tmp_path / "paper") == all_bits(finished)
    assert "Nothing to be done" in shell("snakemake -c2")
    shell("snakemake -c1 effdf_coverage --config 'effdf={seed: 7}'")
    assert '"seed": 7' in cubes.load(tmp_path / "paper/results/cubes/coverage.zarr").settings
    assert not (tmp_path / "paper/results/summary.txt").exists()
    assert shell("snakemake -c1 -n -R effdf_simulate").count("rule effdf_simulate:") == 2


def test_a_module_from_git(recipes, repository, shell, tmp_path):
    (tmp_path / "Snakefile").write_text(
        recipes["From git"].replace("/path/to/effdf", str(repository))
    )
    shell("snakemake -c2")
    assert verify([tmp_path])["ok"]
    settings = json.loads((tmp_path / "results/summary.json").read_bytes())["settings"]
    assert (settings["seed"], settings["replicates"]) == (20250515, 1000)


def test_a_module_from_git_refuses_other_code(recipes, repository, shell, tmp_path):
    shutil.copytree(repository, tmp_path / "fork")
    shell("""cd fork; echo >> src/effdf/study/streams.py "BLOCK = 1"
        git -c user.name=effdf -c user.email=effdf@example.invalid commit -am Edit""")
    snakefile = recipes["From git"].replace("/path/to/effdf", str(tmp_path / "fork"))
    (tmp_path / "Snakefile").write_text(snakefile)
    assert "study/streams.py differs" in shell("snakemake -c1", fails=True)


def test_the_executor_cluster_generic(reproduce, small, finished, all_bits, tmp_path):
    """Each cluster job starts Snakemake again, in a folder where random.py lies in wait."""
    (tmp_path / "random.py").write_text("raise ImportError")
    submit = ["--cluster-generic-submit-cmd", "bash", "--seconds-between-status-checks", "1"]
    reproduce(tmp_path, "--executor", "cluster-generic", "--jobs", "2", *submit, *small)
    assert all_bits(tmp_path) == all_bits(finished)
