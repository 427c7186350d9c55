"""Which profile a run takes, and what that may set."""

import os

import pytest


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


@pytest.mark.parametrize(("profile", "threads"), [("cores: 1", 1), ("retries: 1", 999)])
def test_a_profile_in_the_environment_may_set_the_cores(reproduce, tmp_path, profile, threads):
    (tmp_path / "config.yaml").write_text(f"{profile}\nset-threads: {{simulate_coverage: 999}}")
    env = os.environ | {"SNAKEMAKE_PROFILE": str(tmp_path)}
    plan = reproduce(tmp_path, "simulate_coverage", "-np", env=env)
    assert f'"threads": {min(threads, len(os.sched_getaffinity(0)))},' in plan
