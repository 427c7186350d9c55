import json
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
