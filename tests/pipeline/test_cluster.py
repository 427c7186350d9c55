import os
import shutil
import signal
import socket
import sys
from concurrent.futures import ThreadPoolExecutor, wait
from functools import partial

import dask
import pytest
from distributed import Client
from numpy.testing import assert_equal

from effdf import EffdfError
from effdf.pipeline.tasks import cluster
from effdf.pipeline.tasks.backlog import Backlog
from effdf.pipeline.tasks.watch import LEAST_PATIENCE, LIVES, Watch
from effdf.study.coverage.own import simulate_coverage
from effdf.study.paper.kernel import BLOCK, block_sums
from effdf.study.paper.plan import Row
from effdf.study.simulation import Condition, Simulation

ALONE = 1e8  # with so many draws, a task shares its batch with no other
TASKS = [
    Condition(partial(block_sums, Row(nu, (2, 50)), 1), 5 * BLOCK, BLOCK, ALONE / 5 / BLOCK)
    for nu in range(1, 41)
]


def run(address, timeout=60, conditions=TASKS):
    simulation = Simulation(conditions, 1, list)
    backlog = Backlog(simulation, *simulation.shards(1))
    cluster.run_tasks(backlog, "study.paper.moments", scheduler=address, timeout=timeout)
    return simulation.finish(backlog.totals)


def here(conditions=TASKS):
    return Simulation(conditions, 1, list).run()


def sleeping(seconds):
    """A task that only waits. It is a user's estimator, which any worker can run."""
    source = f"import time\ntime.sleep({seconds})\nf = lambda variances, *_: variances[:, 0] + 1"
    design = {"variances": [1, 1], "dfs": [1, 1], "weights": [1, 1], "repeats": [1, 1]}
    estimator = {"source": source, "file": "slow.py", "function": "f"}
    return simulate_coverage({"pair": design}, 0, 100, {"slow": estimator}).conditions


def executed(client):
    return client.run(lambda dask_worker: dask_worker.state.executed_count, on_error="ignore")


def test_an_unreachable_scheduler(unanswered):
    with pytest.raises(EffdfError, match=r"No Dask scheduler answered at .* within 1 s"):
        run(unanswered, timeout=1)


def test_a_scheduler_that_takes_the_connection_and_stays_silent():
    with socket.create_server(("127.0.0.1", 0)) as silent:
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(EffdfError, match=r"No Dask scheduler answered at .* within 1 s"):
            run(address, timeout=1)


def test_a_scheduler_without_workers(dask_cluster):
    with pytest.raises(EffdfError, match="had no workers for 3 s"):
        run(dask_cluster(workers=0)[0], timeout=3)


@pytest.mark.parametrize(
    ("process", "code", "message"),
    [
        ("worker", "__version__ = '0.0.0'", r"worker at .* has effdf 0\.0\.0"),
        ("worker", "raise ImportError", "worker at .* has no effdf"),
        ("scheduler", "raise ImportError", "scheduler has no effdf"),
    ],
)
def test_another_version_of_effdf(dask_cluster, tmp_path, process, code, message):
    (tmp_path / "effdf.py").write_text(code)
    address, _ = dask_cluster(workers=1, **{f"{process}_env": {"PYTHONPATH": str(tmp_path)}})
    with pytest.raises(EffdfError, match=message):
        run(address)


@pytest.fixture
def package(root, tmp_path):
    """A copy of effdf, and the environment in which Dask uses it."""
    shutil.copytree(root / "src" / "effdf", tmp_path / "effdf")
    return tmp_path / "effdf", {"PYTHONPATH": str(tmp_path)}


def bias(copy):
    kernel = copy / "study" / "paper" / "kernel.py"
    kernel.write_text(kernel.read_text("utf-8").replace("(nu / 2,", "(nu / 2.02,"), "utf-8")


@pytest.mark.parametrize("process", ["worker", "scheduler"])
def test_the_same_version_with_other_code(dask_cluster, package, process):
    bias(package[0])
    address, _ = dask_cluster(workers=1, **{f"{process}_env": package[1]})
    with pytest.raises(EffdfError, match=f"{process} .*other code in study/paper/kernel.py"):
        run(address)


def test_code_that_does_not_simulate_may_differ(dask_cluster, package):
    (package[0] / "render" / "style.py").write_text("")
    assert_equal(run(dask_cluster(workers=1, worker_env=package[1])[0])[:1], here(TASKS[:1]))


def test_a_worker_that_was_not_restarted_after_an_upgrade(dask_cluster, package, root):
    bias(package[0])
    address, _ = dask_cluster(workers=1, worker_env=package[1])
    with pytest.raises(EffdfError, match="other code"):
        run(address)
    shutil.copytree(root / "src" / "effdf", package[0], dirs_exist_ok=True)
    with pytest.raises(EffdfError, match=r"other code in study/paper/kernel.py.* restart"):
        run(address)


@pytest.mark.parametrize("process", ["worker", "scheduler"])
def test_other_random_streams(dask_cluster, tmp_path, process):
    (tmp_path / "sitecustomize.py").write_text("import numpy.random as r; r.SFC64 = r.PCG64")
    address, _ = dask_cluster(workers=1, **{f"{process}_env": {"PYTHONPATH": str(tmp_path)}})
    with pytest.raises(EffdfError, match=f"{process} .*has other random streams, from NumPy"):
        run(address)


@pytest.mark.parametrize(("change", "message"), [("bias", "other code"), ("remove", "no effdf")])
def test_a_worker_that_joins_late(dask_cluster, package, wait_for, change, message):
    bias(package[0])
    if change == "remove":
        (package[0] / "__init__.py").write_text("raise ImportError")
    address, _ = dask_cluster(workers=0)
    with Client(address, set_as_default=False) as watcher, ThreadPoolExecutor() as pool:
        running = pool.submit(run, address)
        wait_for(lambda: watcher.run_on_scheduler(lambda dask_scheduler: len(dask_scheduler.tasks)))
        dask_cluster(workers=1, worker_env=package[1], address=address)
        with pytest.raises(EffdfError, match=f"worker at .* has {message}"):
            running.result()


def test_tasks_that_a_failure_cuts_off_leave_no_traceback(call):
    code = """import contextlib, effdf.study.coverage.own as own
from effdf.pipeline.tasks import backlog, cluster
design = {"variances": [1, 1], "dfs": [1, 1], "weights": [1, 1], "repeats": [1, 1]}
empty = {"mine": {"source": "", "file": "", "function": "f"}}
work = own.simulate_coverage(dict.fromkeys(range(64), design), 0, 10**6, empty)
for _ in range(5):
    with contextlib.suppress(own.EffdfError):
        cluster.run_tasks(backlog.Backlog(work, *work.shards(1)), "study.coverage.own")"""
    assert call(sys.executable, "-c", code) == ""


def test_a_killed_worker_costs_only_its_tasks(dask_cluster, wait_for):
    address, workers = dask_cluster(workers=2)
    with Client(address, set_as_default=False) as watcher, ThreadPoolExecutor() as pool:
        watcher.wait_for_workers(2)
        running = pool.submit(run, address)
        wait_for(lambda: min(executed(watcher).values()) >= 5)
        workers[0].kill()
        assert not running.done()
        results = running.result()
        (survivor,) = executed(watcher).values()
    assert survivor < len(TASKS)
    assert_equal(results, here())


def test_losing_every_worker_is_an_error_and_not_a_hang(dask_cluster, wait_for):
    address, (worker,) = dask_cluster(workers=1)
    with Client(address, set_as_default=False) as watcher, ThreadPoolExecutor() as pool:
        watcher.wait_for_workers(1)
        running = pool.submit(run, address, timeout=3)
        wait_for(lambda: any(executed(watcher).values()))
        worker.kill()
        with pytest.raises(EffdfError, match="had no workers"):
            running.result()


@pytest.mark.parametrize(
    ("fault", "cause"),
    [(signal.SIGSTOP, "has not answered for 10 s"), (signal.SIGKILL, "was lost")],
)
def test_a_scheduler_that_freezes_or_dies_during_the_run(dask_cluster, wait_for, fault, cause):
    address, _ = dask_cluster(workers=0)
    with ThreadPoolExecutor() as pool:
        with Client(address, set_as_default=False) as watcher:
            running = pool.submit(run, address, timeout=10)
            wait_for(
                lambda: watcher.run_on_scheduler(lambda dask_scheduler: len(dask_scheduler.tasks))
            )
        dask_cluster.scheduler.send_signal(fault)
        with pytest.raises(EffdfError, match=f"scheduler at {address} {cause}"):
            running.result()


def test_a_worker_that_cannot_be_called_back(dask_cluster, unanswered):
    """So it is behind a firewall. The sound worker beside it must not hide that."""
    address, _ = dask_cluster(workers=1)
    hidden = ["--listen-address", "tcp://127.0.0.1:0", "--contact-address", unanswered]
    dask_cluster(workers=1, address=address, options=hidden)
    with Client(address, set_as_default=False) as watcher:
        watcher.wait_for_workers(2)
    with pytest.raises(EffdfError, match=f"worker at {unanswered} has joined .* firewall"):
        run(address, timeout=10)


def test_a_task_may_take_longer_than_the_timeout(dask_cluster):
    address, _ = dask_cluster(workers=1)
    with Client(address, set_as_default=False) as watcher:
        watcher.wait_for_workers(1)
    assert_equal(run(address, 2, sleeping(LEAST_PATIENCE + 2)), here(sleeping(0)))


@pytest.mark.slow
def test_workers_that_never_outlive_a_task(dask_cluster, wait_for):
    """Dask does not count such an end as a death, and would hand the task on for ever."""
    address, _ = dask_cluster(workers=0)
    with Client(address, set_as_default=False) as watcher, ThreadPoolExecutor() as pool:
        running = pool.submit(run, address, 60, sleeping(600))
        for _ in range(3 * LIVES):
            if not running.done():
                dask_cluster(workers=1, address=address, options=["--lifetime", "4s"])
                watcher.wait_for_workers(1)
                wait_for(lambda: not watcher.nthreads())
        with pytest.raises(EffdfError, match=r"\d workers have left .* --lifetime"):
            running.result()


def test_a_scheduler_file_that_is_written_late(dask_cluster, tmp_path):
    file = tmp_path / "scheduler.json"
    with pytest.raises(EffdfError, match=r"scheduler\.json still does not exist after 0\.1 s"):
        run(str(file), timeout=0.1)
    file.write_text("{}")
    with pytest.raises(EffdfError, match="still holds no address"):
        run(str(file), timeout=0.1)
    with ThreadPoolExecutor() as pool:
        running = pool.submit(run, str(file), conditions=TASKS[:2])
        dask_cluster(workers=1)
        shutil.copy(
            dask_cluster.scheduler.args[dask_cluster.scheduler.args.index("--scheduler-file") + 1],
            file,
        )
        assert_equal(running.result(), here(TASKS[:2]))


@pytest.mark.parametrize(
    ("key", "value", "advice"),
    [
        ("temporary-directory", f"{os.devnull}/dask", "DASK_TEMPORARY_DIRECTORY"),
        ("distributed.scheduler.worker-ttl", "soon", "Check your Dask configuration"),
    ],
)
def test_an_unusable_dask_configuration(key, value, advice):
    with dask.config.set({key: value}), pytest.raises(EffdfError, match=advice):
        run(None)


def test_the_scheduler_holds_few_tasks_and_busy_workers_are_left_alone(dask_cluster, monkeypatch):
    address, _ = dask_cluster(workers=1)
    held, asked, ask = [], [], Watch._ask_worker
    monkeypatch.setattr(Watch, "_ask_worker", lambda *call: asked.append(call) or ask(*call))
    many = [TASKS[0]._replace(replicates=25, draws=ALONE)] * 400
    with Client(address, set_as_default=False) as watcher, ThreadPoolExecutor() as pool:
        watcher.wait_for_workers(1)
        running = pool.submit(run, address, 5, many)
        while not wait([running], timeout=0.1).done:
            held.append(watcher.run_on_scheduler(lambda dask_scheduler: len(dask_scheduler.tasks)))
    assert len(running.result()) == 400
    assert 0 < max(held) < 2 * cluster.SPARE_BATCHES
    assert len(asked) == 2  # for its version and for its code
