"""Which profile a run takes, and what that may set."""

import os
import re
from collections import Counter

import pytest

from effdf.pipeline.tasks.cores import granted_cores


@pytest.mark.parametrize("home", ["slurm", "settings/snakemake/slurm", None])
def test_a_users_own_profile_comes_first(reproduce, tmp_path, home):
    (tmp_path / "slurm").mkdir()
    (tmp_path / "slurm" / "job-1.out").touch()
    if home:
        (tmp_path / home).mkdir(parents=True, exist_ok=True)
        (tmp_path / home / "config.v8+.yaml").write_text("cores: 8\nset-threads: {coverage: 7}")
    env = os.environ | {"XDG_CONFIG_HOME": str(tmp_path / "settings")}
    plan = reproduce("study", "coverage", "-n", "--profile", "slurm", cwd=tmp_path, env=env)
    assert f"threads: {7 if home else 4}" in plan


def test_threads_for_one_rule_leave_those_of_the_others(reproduce, tmp_path):
    options = ["--set-threads", "simulate=16", "--config", "replicates=1e8", "shards=200"]
    plan = reproduce(tmp_path, "-n", "--profile", "slurm", *options)
    jobs = re.findall(r"^rule (simulate\w*):.*?runtime=(\d+)", plan, re.M | re.S)
    threads = Counter(re.findall(r"^rule (\w+):(?:\n .*)*\n +threads: (\d+)", plan, re.M))
    assert threads.pop(("simulate", "16")) == 200
    assert threads["simulate_coverage_shard", "4"] > 10
    assert {count for _, count in threads} == {"4"}
    assert max(int(minutes) for _, minutes in jobs) < 30


@pytest.mark.parametrize(("profile", "threads"), [("cores: 1", 1), ("retries: 1", 999)])
def test_a_profile_in_the_environment_may_set_the_cores(reproduce, tmp_path, profile, threads):
    (tmp_path / "config.yaml").write_text(f"{profile}\nset-threads: {{simulate_coverage: 999}}")
    env = os.environ | {"SNAKEMAKE_PROFILE": str(tmp_path)}
    plan = reproduce(tmp_path, "simulate_coverage", "-np", env=env)
    assert f'"threads": {min(threads, granted_cores())},' in plan


@pytest.mark.parametrize(("words", "threads"), [([], 1), (["--cores", "3"], 3)])
def test_a_run_takes_the_cores_that_it_was_granted(reproduce, tmp_path, words, threads):
    wide = ["simulate_coverage", "-n", "--set-threads", "simulate_coverage=999"]
    plan = reproduce(tmp_path, *wide, *words, env=os.environ | {"NSLOTS": "1"})
    assert max(map(int, re.findall(r"threads: (\d+)", plan)), default=1) == threads
