"""A job that waits in a queue does what its run decided, whatever happens meanwhile."""

import os
import signal
import subprocess
import sys
from contextlib import contextmanager

import pytest

from effdf.pipeline.simulations.stores import record
from effdf.pipeline.verify.runs import verify
from effdf.study import cubes

# This batch system holds each job until the file `go` exists, and passes it no environment.
SUBMIT = """
queue=$(dirname "$0")
job=$(mktemp "$queue/job.XXXXXX")
cp "$1" "$job"
setsid timeout 900 bash -c '
    until [[ -e $1/go ]]; do sleep 0.1; done
    env -i PATH=/usr/bin:/bin bash "$2"
    touch "$2.ended"' - "$queue" "$job" &> "$job.log" &
echo "$job"
"""
SETTINGS = "replicates: 1000\nbounds: [[6, 4]]\nexact_bound: 5\n"
ESTIMATOR = "def f(variances, dfs, weights):\n    return variances[:, 0] * 0 + {}\n"


@pytest.fixture
def queued(tmp_path, wait_for):
    """Start a run from `tmp_path`, and wait until so many of its jobs are in the queue."""
    queue = tmp_path / "queue"
    queue.mkdir()
    (queue / "submit").write_text(SUBMIT)
    executor = ["--executor", "cluster-generic", "--jobs", "4", "--seconds-between-status-checks=1"]
    executor += ["--cluster-generic-submit-cmd", f"bash '{queue}/submit'"]

    @contextmanager
    def start(jobs, *words):
        command = [sys.executable, "-m", *map(str, words), *executor]
        with subprocess.Popen(command, cwd=tmp_path, start_new_session=True) as process:
            try:
                wait_for(lambda: len(list(queue.glob("job.*.log"))) == jobs or process.poll())
                yield process
            finally:
                (queue / "go").touch()
                wait_for(lambda: len([*queue.glob("*.ended")]) == len([*queue.glob("*.log")]))

    return start


@pytest.mark.parametrize("is_plain", [False, True])
def test_edits_do_not_reach_a_queued_job(queued, root, tmp_path, is_plain):
    settings, folder = tmp_path / "mine.yaml", tmp_path / "run"
    settings.write_text(SETTINGS + "estimators: {mine: mine.py:f}")
    (tmp_path / "mine.py").write_text(ESTIMATOR.format(7))
    plain = ["snakemake", "-s", root / "Snakefile", "-d", folder]
    command = plain if is_plain else ["effdf", "reproduce", folder]
    with queued(1, *command, "simulate_own_grid", "--configfile", "mine.yaml") as run:
        (tmp_path / "mine.py").write_text(ESTIMATOR.format(8))
        settings.write_text("seed: 7\nreplicate: 5")
        if not is_plain:
            settings.unlink()
    assert run.returncode == 0
    (store,) = folder.glob("results/kept/*/*.zarr")
    found = cubes.load(store, {"seed": 20250515, "replicates": 1000})
    assert (found["mean_df"].sel({"method": "mine"}) == 7).all()


def test_a_queued_job_finds_a_scheduler_file_by_a_relative_path(
    queued, small, dask_cluster, tmp_path
):
    address, _ = dask_cluster(workers=1)
    (tmp_path / "scheduler.json").write_text(f'{{"address": "{address}"}}')
    settings = [*small, "shards=1", "scheduler=scheduler.json"]
    with queued(1, "effdf", "reproduce", "run", "join", *settings) as run:
        pass
    assert run.returncode == 0
    assert address in (tmp_path / "run/results/logs/simulate/0.log").read_text()


def test_other_calls_of_snakemake_do_not_undo_the_force(queued, archived, reproduce, small):
    with queued(2, "effdf", "reproduce", archived, "join", "-R", "simulate", *small) as run:
        reproduce(archived, "--summary", *small)
        assert "cannot be locked" in reproduce(archived, "join", "-f", *small, fails=True)
    assert run.returncode == 0
    shards = archived.glob("results/kept/simulate-*/*.zarr")
    assert [record(store)["generation"] for store in shards] == [1, 1]


def test_the_jobs_of_a_killed_run_harm_no_later_result(queued, archived, reproduce, small):
    with queued(2, "effdf", "reproduce", archived, "join", "-R", "simulate", *small) as run:
        os.killpg(run.pid, signal.SIGKILL)
        run.wait()
        reproduce(archived, "--unlock", *small)
        reproduce(archived, *small)
        assert verify([archived])["ok"]
    assert verify([archived])["ok"]
    assert "began on" in (archived / "results/logs/simulate/0.log").read_text()
