import fcntl
import json
import re
import shutil
import subprocess
import sys

import pytest

from effdf.study import cubes


@pytest.fixture(scope="session")
def reproduce(call):
    def run(folder, *words, **options):
        return call(sys.executable, "-m", "effdf", "reproduce", folder, *words, **options)

    return run


@pytest.fixture(scope="session")
def rules_in():
    """The rules of the jobs that Snakemake's output lists."""
    return lambda text: set(re.findall(r"^(?:local)?rule (\w+):", text, re.M)) - {"all", "study"}


@pytest.fixture(scope="session")
def copy_project(root):
    """Copy the files that git tracks or would track, with any edits."""

    def copy(target):
        listing = ["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"]
        for name in subprocess.check_output(listing, cwd=root, text=True).split("\0"):
            if (root / name).is_file():
                (target / name).parent.mkdir(parents=True, exist_ok=True)
                shutil.copy(root / name, target / name)
        return target

    return copy


@pytest.fixture(scope="session")
def bits():
    """The hash of each variable's bytes in a run's cube."""
    return lambda folder, name="moments": json.loads(
        cubes.load(folder / "results" / "cubes" / f"{name}.zarr").checksums
    )


@pytest.fixture(scope="session")
def small():
    """Options for the smallest whole run. Further settings can follow them."""
    return ["--config", "replicates=1000", "bounds=[[6,4]]", "exact_bound=5"]


@pytest.fixture(scope="session")
def finished(tmp_path_factory, reproduce, small, worker_id):
    """Such a run, which no test may change. The processes of pytest-xdist share it."""
    base = tmp_path_factory.getbasetemp()
    folder = (base if worker_id == "master" else base.parent) / "finished"
    with folder.with_suffix(".lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (folder / "results/summary.txt").exists():
            reproduce(folder, *small)
    return folder


@pytest.fixture
def archived(finished, tmp_path):
    """A copy of its results, without Snakemake's records."""
    shutil.copytree(finished / "results", tmp_path / "archive" / "results")
    return tmp_path / "archive"


@pytest.fixture(scope="session")
def no_simulation(unanswered):
    """Settings under which any job on Dask fails."""
    return [f"scheduler={unanswered}", "scheduler_timeout=0.5"]


@pytest.fixture(scope="session")
def all_bits(bits):
    return lambda folder: {p.stem: bits(folder, p.stem) for p in folder.glob("results/cubes/*")}


@pytest.fixture(scope="session")
def repository(tmp_path_factory, copy_project, call):
    """A git repository of the project as it stands, on the branch main."""
    origin = copy_project(tmp_path_factory.mktemp("origin") / "effdf")
    author = ["-c", "user.name=effdf", "-c", "user.email=effdf@example.invalid"]
    for words in [["init", "-b", "main"], ["add", "."], [*author, "commit", "-m", "Snapshot"]]:
        call("git", *words, cwd=origin)
    return origin
