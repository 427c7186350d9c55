import io
import json
import os
import random
import socket
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

import pytest
import yaml
from hypothesis import settings

from effdf.cli.app import main
from effdf.pipeline.settings import parse_settings
from effdf.pipeline.simulations.join import shard_cube, sums_in
from effdf.study.paper import moments
from effdf.study.totals import Totals

ROOT = Path(__file__).parents[1]
QUICK_WORKFLOW = {"test_full_run.py", "test_rule_graph.py"}

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """One workflow run is part of `make test`. The others are slow, unless they have a target."""
    for item in items:
        is_workflow = item.path.parent.name == "workflow" and item.path.name not in QUICK_WORKFLOW
        if is_workflow and not any(map(item.get_closest_marker, ["install", "slurm", "system"])):
            item.add_marker(pytest.mark.slow)


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def assessment():
    """The path of a real assessment file, which the project may not distribute."""
    folder = Path(os.environ.get("EFFDF_TEST_DATA", ROOT.parent / "shared" / "data"))

    def find(name):
        if not (folder / name).exists():
            pytest.skip(f"{name} is not in {folder}; set EFFDF_TEST_DATA to its folder")
        return folder / name

    return find


@pytest.fixture(scope="session")
def configure():
    """The shipped settings, with some replaced."""
    texts = [(ROOT / "config" / f"{n}.yaml").read_text("utf-8") for n in ("config", "scenarios")]
    defaults = yaml.safe_load("\n".join(texts))
    return lambda **changes: parse_settings(defaults | changes)


@pytest.fixture(scope="session")
def simulate():
    """A plan's cube of moments, made in this process."""

    def run(plan):
        return moments.simulate_moments(**plan._asdict()).run()

    return run


@pytest.fixture(scope="session")
def call():
    """Run a command, and check its exit status and that it showed no traceback."""

    def run(*command, fails=False, **options):
        output = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "encoding": "utf-8"}
        result = subprocess.run(list(map(str, command)), timeout=1200, **output, **options)
        assert bool(result.returncode) == fails, result.stdout
        assert "Traceback" not in result.stdout, result.stdout
        return result.stdout

    return run


@pytest.fixture(scope="session")
def wait_for():
    def wait(condition):
        deadline = time.monotonic() + 180
        while not condition():
            assert time.monotonic() < deadline
            time.sleep(0.02)

    return wait


@pytest.fixture(scope="session")
def unanswered():
    """An address on loopback that is ours, and at which nothing listens."""
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        yield f"tcp://127.0.0.1:{reserved.getsockname()[1]}"


@pytest.fixture
def dask_cluster(tmp_path_factory, wait_for):
    """Start `dask scheduler` and `dask worker` on loopback, each in an empty folder of its own."""

    def launch(*words, env=None):
        local = ["--dashboard-address", "127.0.0.1:0", "--no-dashboard"]
        local += [] if "--listen-address" in words else ["--host", "127.0.0.1"]
        process = subprocess.Popen(
            [sys.executable, "-m", "dask", *words, *local],
            cwd=tmp_path_factory.mktemp("dask"),
            env=os.environ | (env or {}),
        )
        stack.enter_context(process)
        stack.callback(process.kill)
        return process

    def scheduler(env):
        file = tmp_path_factory.mktemp("scheduler") / "address.json"
        start.scheduler = launch("scheduler", "--port", "0", "--scheduler-file", str(file), env=env)
        wait_for(lambda: file.exists() and file.read_text().endswith("}"))
        return json.loads(file.read_text())["address"]

    def start(workers, worker_env=None, scheduler_env=None, address=None, options=()):
        address = address or scheduler(scheduler_env)
        words = ["worker", address, "--no-nanny", "--nthreads", "1", *options]
        return address, [launch(*words, env=worker_env) for _ in range(workers)]

    with ExitStack() as stack:
        yield start


class Outcome(NamedTuple):
    out: str
    err: str
    error: object  # what the command exited with; false if it succeeded

    @property
    def rows(self):
        assert not self.error, self.error
        return json.loads(self.out, parse_constant=pytest.fail)

    @property
    def answers(self):
        """The rows, without the column that says how the file was read."""
        return [{name: x for name, x in row.items() if name != "read_as"} for row in self.rows]


@pytest.fixture
def effdf(capsys, monkeypatch):
    """Run a command in this process on some bytes or text as standard input."""

    def run(command, data="", *more, form="json"):
        raw = data.encode() if isinstance(data, str) else data
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(raw)))
        monkeypatch.setattr(sys, "argv", ["effdf", *command.split(), *more, "--format", form])
        with pytest.raises(SystemExit) as stop:
            main()
        return Outcome(*capsys.readouterr(), stop.value.code)

    return run


@pytest.fixture(scope="session")
def in_shards():
    """A simulation's cube, by way of the cubes of its shards in a random order."""

    def run(simulation, count, add_up=None):
        shards = [(add_up or simulation.add_up)(spans) for spans in simulation.shards(count)]
        random.Random(count).shuffle(shards)
        totals = Totals(simulation.segment_counts())
        for shard in shards:
            for span, sums in sums_in(shard_cube(shard)):
                totals.add(span, sums)
        return simulation.finish(totals)

    return run
