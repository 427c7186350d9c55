"""A run that is killed or interrupted goes on from where it was."""

import os
import random
import signal
import socket
import subprocess
import sys
import time

import pytest

from effdf.pipeline.verify.runs import verify


@pytest.mark.parametrize(
    ("sent", "words"), [(signal.SIGINT, "Interrupted."), (signal.SIGTERM, "Stopped by SIGTERM")]
)
def test_a_signal_is_not_called_a_failure(tmp_path, small, reproduce, sent, words):
    """The signal comes once the only job is waiting, as one that starts after it would miss it."""
    silent = socket.create_server(("127.0.0.1", 0))
    silent.settimeout(180)
    waiting = [*small, f"scheduler=127.0.0.1:{silent.getsockname()[1]}", "scheduler_timeout=180"]
    command = [sys.executable, "-m", "effdf", "reproduce", tmp_path, "join", *waiting, "--cores=1"]
    options = {"stderr": subprocess.PIPE, "text": True, "start_new_session": True}
    # A test that a shell runs in the background would hand down that Ctrl-C is to be ignored.
    command = ["env", "--default-signal=INT", *command]
    with silent, subprocess.Popen(command, **options) as process, silent.accept()[0]:
        os.killpg(process.pid, sent)
        shown = process.communicate(timeout=120)[1]
    assert process.returncode != 0
    assert shown.splitlines()[-1].startswith(words)
    assert "failed" not in shown
    assert "rule simulate:" in reproduce(tmp_path, "-n", *small)
    assert list(tmp_path.glob(".snakemake/locks/*")) == []


@pytest.mark.system
def test_ten_kills_change_no_bit(finished, reproduce, small, all_bits, wait_for, tmp_path):
    """Each kill comes a random time after a random number of jobs have begun."""
    rng, written = random.Random(1), {}

    def kill_after(jobs, seconds):
        command, began = [sys.executable, "-m", "effdf", "reproduce", tmp_path, *small], time.time()

        def is_due():
            logs = list(tmp_path.glob("results/logs/**/*.log"))
            return len(logs) >= jobs and max(map(modified, logs)) > began

        with subprocess.Popen(command, start_new_session=True) as process:
            wait_for(lambda: process.poll() is not None or is_due())
            time.sleep(seconds)
            if process.returncode is None:
                os.killpg(process.pid, signal.SIGKILL)

    for jobs in sorted(rng.randint(1, 14) for _ in range(10)):
        kill_after(jobs, rng.uniform(0, 2.5))
        assert not (tmp_path / "results/summary.txt").exists() or verify([tmp_path])["ok"]
        assert {path: modified(path) for path in written} == written
        for stamp in tmp_path.glob("results/kept/*/*/.zmetadata"):
            written[stamp] = modified(stamp)
        reproduce(tmp_path, *small, "--unlock")
    reproduce(tmp_path, *small)
    assert {path: modified(path) for path in written} == written != {}
    assert all_bits(tmp_path) == all_bits(finished)
    assert verify([tmp_path])["ok"]
    for path in [*finished.glob("results/tables/*"), *finished.glob("results/figures/*")]:
        assert (tmp_path / path.relative_to(finished)).read_bytes() == path.read_bytes()


def modified(path):
    try:
        return path.stat().st_mtime
    except FileNotFoundError:  # Snakemake removes a log before it reruns the job
        return 0
