import json
import os
import re
import shutil
import signal
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import ExitStack
from functools import partial

import dask
import pytest
from dask.system import CPU_COUNT
from distributed import Client
from numpy.testing import assert_equal

from effdf import EffdfError
from effdf.pipeline.tasks import cluster
from effdf.pipeline.tasks.backlog import Backlog
from effdf.pipeline.tasks.cores import GRANTS, granted_cores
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
    return running_code(f"import time\ntime.sleep({seconds})")


def running_code(code):
    """A task that runs some code. It is a user's estimator, which any worker can run."""
    source = f"{code}\nf = lambda variances, *_: variances[:, 0] + 1"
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
    with (package[0] / "study/paper/kernel.py").open("a") as kernel:
        kernel.write("# A comment.\n")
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
    code = """import contextlib, effdf, effdf.study.coverage.own as own
from effdf.pipeline.tasks import backlog, cluster
design = {"variances": [1, 1], "dfs": [1, 1], "weights": [1, 1], "repeats": [1, 1]}
empty = {"mine": {"source": "", "file": "", "function": "f"}}
work = own.simulate_coverage(dict.fromkeys(range(64), design), 0, 10**6, empty)
for _ in range(5):
    with contextlib.suppress(effdf.EffdfError):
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


NODE = """import asyncio, resource, sys
from distributed import Worker

async def serve(address, count):
    here = {"nthreads": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    workers = [await Worker(address, **here) for _ in range(int(count))]
    await workers[0].finished()

resource.setrlimit(resource.RLIMIT_NOFILE, (1024, 1024))  # macOS starts with 256
asyncio.run(serve(*sys.argv[1:]))"""


@pytest.fixture
def node(tmp_path):
    """Start many workers in one process, so that they all die at once."""

    def start(address, count):
        command = [sys.executable, "-c", NODE, address, str(count)]
        process = stack.enter_context(subprocess.Popen(command, cwd=tmp_path))
        stack.callback(process.kill)
        return process

    with ExitStack() as stack:
        yield start


@pytest.mark.parametrize("survivors", [1, 0])
def test_the_death_of_a_node_costs_only_its_tasks(dask_cluster, node, wait_for, survivors):
    """Dask hands its tasks from one dead worker to the next, and then gives up on them.

    A scheduler that holds no tasks back does so every time, and not just often.
    """
    eager = {"DASK_DISTRIBUTED__SCHEDULER__WORKER_SATURATION": "inf"}
    address, _ = dask_cluster(workers=survivors, scheduler_env=eager)
    doomed = node(address, 24)
    with Client(address, set_as_default=False) as watcher, ThreadPoolExecutor() as pool:
        watcher.wait_for_workers(24 + survivors)
        doomed.send_signal(signal.SIGSTOP)
        running = pool.submit(run, address)
        wait_for(lambda: sum(map(bool, watcher.processing().values())) >= 20)
        doomed.kill()
        dask_cluster(workers=1 - survivors, address=address)
        assert_equal(running.result(), here())
        assert watcher.run_on_scheduler(
            lambda dask_scheduler: dask_scheduler.task_prefixes["loads"].state_counts["erred"]
        )


@pytest.mark.parametrize(("workers", "cause"), [(1, "had no workers"), (5, "given to 3 Dask")])
def test_a_task_that_kills_its_workers(dask_cluster, workers, cause):
    """This scheduler gives up on a task at the first death, so that few workers are needed."""
    impatient = {"DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES": "0"}
    address, processes = dask_cluster(workers, scheduler_env=impatient if workers > 1 else None)
    with Client(address, set_as_default=False) as watcher:
        watcher.wait_for_workers(workers)
    with pytest.raises(EffdfError, match=rf"a task kills its workers.*\n.*{cause}"):
        run(address, 3, running_code("import os\nos.kill(os.getpid(), 9)"))
    assert sum(process.poll() is None for process in processes) == max(workers - 3, 0)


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


def test_a_scheduler_file_that_a_dead_scheduler_left(dask_cluster, unanswered, tmp_path):
    file = tmp_path / "scheduler.json"
    file.write_text(json.dumps({"address": unanswered}))
    with pytest.raises(EffdfError, match=rf"answered at {unanswered} .*scheduler\.json, which"):
        run(str(file), timeout=1)
    with ThreadPoolExecutor() as pool:
        running = pool.submit(run, str(file), conditions=TASKS[:2])
        address, _ = dask_cluster(workers=1)
        file.write_text(json.dumps({"address": address}))
        assert_equal(running.result(), here(TASKS[:2]))


@pytest.mark.parametrize(
    ("limits", "said"),
    [
        ((20, 200), "^Dask at .*1 of 1 tasks"),
        ((40, 40), r"40 open files .* room for 1 of 2 workers. All would need 60.\n.*1 of 1 tasks"),
        ((20, 20), r"^The limit of 20 open files \(ulimit -n\) is too low.* to 60"),
    ],
)
def test_a_low_limit_on_open_files(call, limits, said):
    code = f"""import resource, effdf.study.coverage.scenarios as study
from effdf import EffdfError
from effdf.pipeline.tasks import backlog, cluster
design = dict(variances=[1, 1], dfs=[1, 1], weights=[1, 1], repeats=[1, 1])
work = study.simulate_coverage(dict(pair=design), 0, 100)
resource.setrlimit(resource.RLIMIT_NOFILE, {limits})
try:
    cluster.run_tasks(backlog.Backlog(work, *work.shards(1)), "study.coverage.scenarios", threads=2)
except EffdfError as error:
    print(error)"""
    assert re.search(said, call(sys.executable, "-c", code))


@pytest.mark.parametrize("variable", GRANTS)
def test_a_batch_systems_grant_limits_the_cores(monkeypatch, variable):
    for name in GRANTS:
        monkeypatch.delenv(name, raising=False)
    for value, cores in [("1", 1), ("9999", CPU_COUNT), ("0", CPU_COUNT), ("4(x2)", CPU_COUNT)]:
        monkeypatch.setenv(variable, value)
        assert granted_cores() == cores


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
