"""The shipped profile and dask-jobqueue, on a real Slurm. `make test-slurm` provides one."""

import os
import pwd
import re
import signal
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path
from queue import Queue

import pytest

from effdf.pipeline.verify.runs import verify
from snakemake_logger_plugin_effdf import slurm

pytestmark = pytest.mark.slurm

IMPATIENT = "--slurm-init-seconds-before-status-checks 2 --seconds-between-status-checks 2"
PROFILE = ["--profile", "slurm", *IMPATIENT.split()]
QUIETLY = ["--parsable", "--output=/dev/null"]
WATCHFUL = """from snakemake_logger_plugin_effdf import slurm
from effdf.cli.app import main
slurm.POLL = 1
main()"""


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


@pytest.fixture
def partition(call, queued, wait_for):
    """Add partitions over both nodes, for one test."""
    names = []

    def create(name, *settings):
        call("scontrol", "create", f"PartitionName={name}", "Nodes=one,two", *settings)
        names.append(name)

    yield create
    for name in names:
        call("scancel", "--partition", name)
    wait_for(lambda: not queued("PENDING", "RUNNING", "COMPLETING"))
    for name in names:
        call("scontrol", "delete", f"PartitionName={name}")


@pytest.fixture
def preempt(call, partition):
    """Take both nodes for a moment."""
    partition("urgent", "PriorityTier=2")
    whole = ["--partition=urgent", "--nodes=2", "--exclusive", "--output=/dev/null"]
    return lambda: call("sbatch", *whole, "--wrap", "true")


@pytest.fixture
def watch(monkeypatch):
    """A watch that hardly waits, with the queues of its warnings and of its causes to stop."""
    monkeypatch.setattr(slurm, "POLL", 0.5)
    monkeypatch.setattr(slurm, "GRACE", 1)
    warnings, causes = Queue(), Queue()
    watching = slurm.QueueWatch(warnings.put, causes.put)
    yield watching, warnings, causes
    watching.ended.set()


def follow(watching, number, slurm_id, **resources):
    watching.start(number, resources)
    watching.read(f"Job {number} has been submitted with SLURM jobid {slurm_id} (log: absent).")


@contextmanager
def started(folder, *words, **options):
    command = [sys.executable, "-c", WATCHFUL, "reproduce", folder, *words]
    with subprocess.Popen(command, start_new_session=True, **options) as process:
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


def test_an_array_that_sbatch_refuses(partition, reproduce, small, tmp_path):
    partition("short", "MaxTime=2")
    options = ["--slurm-array-jobs", "all", "--default-resources", "slurm_partition=short"]
    shown = reproduce(tmp_path, "join", *PROFILE, *options, "--retries", "0", *small, fails=True)
    assert re.search("Slurm refused an array of jobs:\n.*Requested time limit is invalid", shown)
    assert "killed" not in shown


def test_an_array_that_can_never_start(call, partition, queued, wait_for, small, tmp_path):
    """This Slurm refuses a job that is over a limit, so the limit comes after the job."""
    partition("small", "State=DOWN")
    options = ["--slurm-array-jobs", "all", "--default-resources", "slurm_partition=small"]
    shown = tmp_path / "shown"
    with shown.open("w") as log, started(tmp_path, "join", *PROFILE, *options, *small, stderr=log):
        wait_for(lambda: any("_[" in job for job in queued("PENDING")))
        call("scontrol", "update", "PartitionName=small", "MaxMemPerNode=100", "State=UP")
        wait_for(lambda: "will never start (MaxMemPerLimit)" in shown.read_text("utf-8"))


def test_a_user_is_preempted_in_a_hidden_partition(
    call, partition, preempt, queued, wait_for, finished, small, bits
):
    """Nothing is hidden from root. The watch must also work without effdf's display."""
    partition("secret", "Hidden=YES")
    nobody = pwd.getpwnam("nobody")
    as_nobody = {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}
    options = ["--snakemake-output", "--default-resources", "slurm_partition=secret"]
    with tempfile.TemporaryDirectory() as home:
        os.chown(home, nobody.pw_uid, nobody.pw_gid)
        env = {"PATH": os.defpath, "HOME": home, "SQUEUE_PARTITION": "test"}
        words = ["coverage", *PROFILE, *options, *small]
        with started(home, *words, env=env, cwd=home, **as_nobody) as run:
            wait_for(lambda: queued("RUNNING"))
            (job,) = queued("RUNNING")
            assert call("squeue", "--noheader", cwd=home, **as_nobody) == ""
            preempt()
            wait_for(lambda: job in queued("PENDING"))
            call("scontrol", "update", f"JobId={job}", "StartTime=now+3")  # not in two minutes
            assert run.wait(timeout=900) == 0
        assert "Restarts=1 " in call("scontrol", "show", "job", job)
        assert bits(Path(home), "coverage") == bits(finished, "coverage")


def test_a_preempted_job_that_may_not_be_queued_again(call, preempt, queued, wait_for, watch):
    watching, warnings, causes = watch
    job = call("sbatch", *QUIETLY, "--no-requeue", "--wrap", "sleep 600").strip()
    wait_for(lambda: job in queued("RUNNING"))
    follow(watching, 1, job)
    preempt()
    for said in (warnings, causes):
        assert re.search(f"job {job} was preempted.* --slurm-requeue", said.get(timeout=120))


def test_a_run_on_another_cluster(call, reproduce, finished, small, bits, tmp_path):
    reproduce(tmp_path, "coverage", *PROFILE, "--default-resources", "clusters=annex", *small)
    assert str(tmp_path) in call("sacct", "--clusters=annex", "-XnP", "--format=WorkDir")
    assert bits(tmp_path, "coverage") == bits(finished, "coverage")


@pytest.mark.parametrize("cluster", ["effdf", "annex"])
def test_a_run_is_stopped_once_all_its_jobs_have_long_ended(call, watch, cluster):
    watching, _, causes = watch
    held = call("sbatch", *QUIETLY, "-M", cluster, "--hold", "--wrap", "true").partition(";")[0]
    follow(watching, 1, held, **({"clusters": cluster} if cluster == "annex" else {}))
    follow(watching, 2, 999999)
    watching.thread.join(3)
    assert causes.empty()
    call("scancel", "-M", cluster, held)
    cause = causes.get(timeout=60)
    assert f"job {held} has ended as CANCELLED, and Snakemake has not noticed" in cause
    assert "Slurm has forgotten the job 999999" in cause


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


def test_users_code_gives_the_same_bits(reproduce, root, small, bits, accounts, tmp_path):
    targets = ["own_fit", "own_designs", "--configfile", root / "docs/examples/tilted.yaml"]
    reproduce(tmp_path / "here", *targets, "--cores", 1, *small)
    reproduce(tmp_path / "slurm", *targets, *PROFILE, *small)
    assert len(accounts(tmp_path / "slurm")) == 2
    for name in ("own_discrepancy", "own_designs"):
        assert bits(tmp_path / "slurm", name) == bits(tmp_path / "here", name)
