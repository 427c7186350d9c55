# Finds the package whose code the jobs run: that of this checkout, or else an installed effdf.

import sys
from pathlib import Path

from snakemake.exceptions import WorkflowError

INSTALL = (
    "Install it from the commit that the module names: pip install --force-reinstall git+URL@COMMIT"
)
PROJECT = Path(str(workflow.current_basedir)).absolute().parents[1]  # no path under github(…)
if (PROJECT / "src").is_dir():
    sys.path.insert(0, str(PROJECT / "src"))
try:
    from effdf.pipeline import snakemake_internals as internals
    from effdf.pipeline.fingerprint import PACKAGE, hash_of_file, sources
except ImportError:
    raise WorkflowError(f"This workflow needs its own version of effdf. {INSTALL}") from None


def check_package(*modules):
    """Refuse to run a workflow from git on the code of some other commit."""
    is_ours = PROJECT.resolve() in (PACKAGE.resolve() / "bundle", PACKAGE.resolve().parents[1])
    if is_ours or not internals.is_main_process(workflow):
        return
    for name, ours in sources(*modules).items():
        try:
            theirs = Path(workflow.source_path(f"../../src/effdf/{name}")).read_bytes()
        except WorkflowError:
            theirs = None
        if theirs is None or hash_of_file(Path(name).suffix, theirs) != ours:
            raise WorkflowError(
                f"The effdf in {PACKAGE} is not the one that this workflow came with: {name} "
                f"differs. {INSTALL}"
            )


check_package(
    *(f"pipeline.{name}" for name in ["outline", "own_files", "__main__", "derive", "simulate"])
)
