"""The command that starts a job's Python, so that it runs this effdf and nothing in its way."""

import os
import shlex
import sys
from contextlib import suppress
from pathlib import Path

from effdf.pipeline.behaviour import hash_of
from effdf.pipeline.fingerprint import PACKAGE

SCRATCH = Path(".snakemake", "effdf")  # for effdf's own working files


def _link_to_package() -> Path:
    """Give a folder that holds only a link to effdf, and none of the libraries installed by it."""
    folder = (SCRATCH / hash_of(str(PACKAGE))[:16]).absolute()
    folder.mkdir(parents=True, exist_ok=True)
    with suppress(FileExistsError):
        (folder / "effdf").symlink_to(PACKAGE, target_is_directory=True)
    return folder


def python(conda: bool) -> str:
    """Use Snakemake's own Python or, with `conda`, that of the job's environment.

    A file such as random.py in the working folder must not hide a module, and nor must the
    Matplotlib backend of the user's notebook reach the figures.
    """
    words = ["env", "MPLBACKEND=agg", "PYTHONSAFEPATH=1"]
    if conda:
        return shlex.join([*words, f"PYTHONPATH={_link_to_package()}", "python", "-s"])
    if PACKAGE.parent.name == "src":  # a checkout runs its own code, whatever is installed
        folders = filter(None, [str(PACKAGE.parent), os.environ.get("PYTHONPATH")])
        words.append(f"PYTHONPATH={os.pathsep.join(folders)}")
    return shlex.join([*words, sys.executable])
