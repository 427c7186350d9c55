"""A scheduler and two workers, each in a network namespace of its own, with links that are cut.

They hang on a bridge in a fourth namespace, where the run takes place. No packet leaves those.
"""

import json
import os
import subprocess
import sys
from contextlib import ExitStack

import pytest

from effdf.study import cubes

pytestmark = pytest.mark.system

HOSTS = {"scheduler": "10.86.0.2", "one": "10.86.0.3", "two": "10.86.0.4"}
ADDRESS = f"tcp://{HOSTS['scheduler']}:8786"
SETTINGS = {"replicates": 200_000, "bounds": [[20, 60]]}
QUICK_TO_DROP = {"DASK_DISTRIBUTED__SCHEDULER__WORKER_TTL": "10s"}


def inside(host):
    return ["ip", "netns", "exec", f"effdf-{os.getpid()}-{host}"]


@pytest.fixture
def network(call, tmp_path):
    """Start the cluster. Gives a function that cuts a host's link."""

    def ip(host, words):
        call(*inside(host), "ip", *words.split())

    with ExitStack() as stack:
        for host in ["hub", *HOSTS]:
            call("ip", "netns", "add", inside(host)[-1])
            stack.callback(call, "ip", "netns", "delete", inside(host)[-1])
            ip(host, "link set lo up")
        ip("hub", "link add switch up type bridge")
        ip("hub", "address add 10.86.0.1/24 dev switch")
        for host, address in HOSTS.items():
            ip("hub", f"link add {host} type veth peer name eth0 netns {inside(host)[-1]}")
            ip("hub", f"link set {host} up master switch")
            ip(host, f"address add {address}/24 dev eth0")
            ip(host, "link set eth0 up")
            role = ["worker", ADDRESS, "--no-nanny", "--nthreads", "1"]
            words = [*(["scheduler"] if host == "scheduler" else role), "--host", address]
            words += ["--dashboard-address", "127.0.0.1:0", "--no-dashboard"]
            command = [*inside(host), sys.executable, "-m", "dask", *words]
            process = subprocess.Popen(command, cwd=tmp_path, env=os.environ | QUICK_TO_DROP)
            stack.enter_context(process)
            stack.callback(process.kill)
        wait = f"import distributed as d; d.Client({ADDRESS!r}, timeout=120).wait_for_workers(2)"
        call(*inside("hub"), sys.executable, "-c", wait)
        yield lambda host: ip("hub", f"link set {host} nomaster")


@pytest.fixture
def run_and_cut(network, tmp_path, wait_for):
    def run(host, timeout):
        settings = SETTINGS | {"shards": 1, "scheduler": ADDRESS, "scheduler_timeout": timeout}
        (tmp_path / "settings.json").write_text(json.dumps(settings))
        command = [sys.executable, "-m", "effdf", "reproduce", ".", "join"]
        command = [*inside("hub"), *command, "--configfile", "settings.json"]
        log = tmp_path / "results/logs/simulate/0.log"
        with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE, text=True) as process:
            wait_for(lambda: log.exists() and " tasks in " in log.read_text())
            network(host)
            assert not any(tmp_path.glob("results/kept/*/*.zarr"))
            shown = process.communicate(timeout=300)[1]
        return process.returncode, shown

    return run


def test_a_run_outlives_the_link_to_a_worker(run_and_cut, tmp_path, simulate, configure):
    status, shown = run_and_cut("one", timeout=20)
    assert status == 0, shown
    moments = cubes.load(tmp_path / "results/cubes/moments.zarr")
    assert moments.equals(simulate(configure(**SETTINGS).plan))


def test_a_run_ends_with_the_cause_when_the_scheduler_is_cut_off(run_and_cut):
    """The hour that is allowed for a queue does not delay that."""
    status, shown = run_and_cut("scheduler", timeout=3600)
    assert status == 1
    assert f"The connection to the Dask scheduler at {ADDRESS} was lost" in shown
    assert "Traceback" not in shown
