"""The shipped profile and dask-jobqueue, on a real Slurm. `make test-slurm` provides one."""

import os
import re
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path
from queue import Queue

import pytest

from effdf.pipeline.verify.runs import verify
from snakemake_logger_plugin_effdf import slurm

pytestmark = pytest.mark.slurm

IMPATIENT = "--slurm-init-seconds-before-status-checks 2 --seconds-between-status-checks 2"
PROFILE = ["--profile", "slurm", *IMPATIENT.split()]


@pytest.fixture(autouse=True)
def private_cluster(call):
    assert call("sinfo", "--noheader", "--format", "%N") == "one,two\n", "use make test-slurm"


@pytest.fixture
def queued(call):
    return lambda *states: call("squeue", "-h", "-o", "%i", "-t", ",".join(states)).split()


@pytest.fixture
def accounts(call):
    """State, node and resources of each job that has run in a folder."""

    def read(folder):
        fields = "--format=WorkDir,State,NodeList,Timelimit,AllocTRES"
        rows = [
            line.split("|") for line in call("sacct", "-XnP", "-Snow-1days", fields).splitlines()
        ]
        return [row[1:] for row in rows if row[0] == str(folder)]

    return read


@contextmanager
def started(folder, *words):
    command = [sys.executable, "-m", "effdf", "reproduce", folder, *words]
    with subprocess.Popen(command, start_new_session=True) as process:
        try:
            yield process
        finally:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)


def test_two_nodes_and_a_cancelled_job(
    call, queued, accounts, wait_for, finished, small, all_bits, tmp_path
):
    folder = tmp_path / "on slurm"
    with started(folder, *PROFILE, *small, "shards=3") as run:
        log = folder / "results/logs/simulate/0.log"
        wait_for(lambda: log.exists() and log.read_text("utf-8"))
        (slurm_log,) = folder.glob(".snakemake/slurm_logs/rule_simulate/0/*.log")
        call("scancel", slurm_log.stem)
        assert run.wait(timeout=900) == 0
    jobs = accounts(
        folder
    )  # three shards, two other simulations and a retry; light rules are local
    assert sorted(job[0] for job in jobs) == ["CANCELLED by 0", *["COMPLETED"] * 5]
    assert {job[1] for job in jobs} == {"one", "two"}
    needs = sorted(
        re.search(r"(\d+):00 .*cpu=4,mem=(\d\d)", " ".join(job)).groups() for job in jobs
    )
    assert needs == [("06", "18")] * 5 + [("12", "36")]
    assert all_bits(folder) == all_bits(finished)


def test_a_rerun_beside_the_jobs_of_a_killed_run(
    call, queued, accounts, wait_for, reproduce, finished, small, all_bits, tmp_path
):
    """The old jobs are held still until the new ones run, so that each store has two makers."""
    words = [*PROFILE, "--set-threads", "simulate=1", "coverage=1", "simulate_weighted=1", *small]
    with started(tmp_path, *words):
        wait_for(lambda: len(queued("RUNNING")) == 4)
    old = queued("RUNNING")
    call("scontrol", "suspend", ",".join(old))
    reproduce(tmp_path, "--unlock", *words)
    with started(tmp_path, *words) as run:
        wait_for(lambda: len(queued("RUNNING")) == 4)
        call("scontrol", "resume", ",".join(old))
        assert run.wait(timeout=900) == 0
    wait_for(lambda: not queued("RUNNING", "COMPLETING"))
    assert len(accounts(tmp_path)) == 8
    assert all_bits(tmp_path) == all_bits(finished)
    assert verify([tmp_path])["ok"]


@pytest.mark.parametrize(
    "grouped", [[], ["--groups", "simulate=both", "--group-components", "both=2"]]
)
def test_a_job_that_sbatch_refuses(call, reproduce, small, tmp_path, grouped):
    call("scontrol", "update", "PartitionName=test", "MaxTime=2")
    try:
        shown = reproduce(
            tmp_path, "simulate_coverage", "join", *PROFILE, *grouped, *small, fails=True
        )
    finally:
        call("scontrol", "update", "PartitionName=test", "MaxTime=UNLIMITED")
    assert "Requested time limit is invalid" in shown
    assert shown.count("refused the job of the group both" if grouped else "rule simulate:") == 1
    assert "killed" not in shown
    log = "".join(path.read_text("utf-8") for path in tmp_path.glob(".snakemake/log/*"))
    limits = re.findall(r"rule_simulate.* -t (\d+)", log)
    assert "Trying to restart" in log
    assert set(limits) == {"6"}  # no retry asks for more


def test_a_run_is_stopped_once_slurm_has_forgotten_all_its_jobs(call, monkeypatch):
    monkeypatch.setattr(slurm, "POLL", 0.5)
    monkeypatch.setattr(slurm, "GRACE", 1)
    held = call("sbatch", "--parsable", "--hold", "--wrap", "true").strip()
    running, said = [1, 2], Queue()
    watch = slurm.QueueWatch(lambda: running, said.put, said.put)
    watch.read(f"Job 1 has been submitted with SLURM jobid {held} (log: absent).")
    watch.read("Job 2 has been submitted with SLURM jobid 999999 (log: absent).")
    watch.thread.join(3)
    call("scancel", held)
    assert said.empty()
    running.remove(1)
    assert "Slurm has forgotten the job 999999" in said.get(timeout=60)


def test_an_adaptive_dask_cluster(call, accounts, root, finished, small, all_bits, tmp_path):
    manual = (root / "docs/guides/clusters.md").read_text("utf-8")
    (recipe,) = re.findall(r"```python\n(.*?)```", manual, re.DOTALL)
    recipe = recipe.replace('"--config"', ", ".join(map(repr, small)))
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    call(
        sys.executable,
        "-c",
        recipe.replace("ib0", "lo"),
        cwd=tmp_path,
        env=os.environ | {"PATH": path},
    )
    assert accounts(tmp_path)
    assert all_bits(tmp_path / "study") == all_bits(finished)
