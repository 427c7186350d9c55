"""The study on exFAT, which ignores case as the disk of a Mac does by default."""

import os
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.system

# The mount and its daemon end with their namespaces, and the loop device is then released.
MOUNT = """
truncate --size 200M image
mkfs.exfat image
device=$(losetup --find --show image)
mkdir disk
mount.exfat-fuse "$device" disk || { losetup --detach "$device"; false; }
losetup --detach "$device"
touch disk/case
test -e disk/CASE
"""


@pytest.fixture
def on_exfat(call, tmp_path):
    """Run a script beside the folder `disk`, which lasts only that long."""
    private = ["unshare", "--mount", "--pid", "--fork", "--kill-child", "--mount-proc"]
    env = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.defpath}:/usr/sbin:/sbin"}
    return lambda script, *words: call(
        *private, "bash", "-ec", MOUNT + script, "bash", *words, cwd=tmp_path, env=env
    )


def test_the_quick_study(on_exfat):
    shown = on_exfat("""
        effdf reproduce disk/study --configfile quick
        effdf verify disk/study
        effdf reproduce disk/study --configfile quick
    """)
    assert "disk/study/results: the run passed" in shown
    assert shown.count("Nothing to be done") == 1


def test_a_folder_that_was_copied_there(on_exfat, finished):
    shown = on_exfat('cp -R "$1/results" disk; effdf verify "$1" disk', finished)
    assert "disk/results: the run passed" in shown
    assert ["density", "identical"] in map(str.split, shown.splitlines())
