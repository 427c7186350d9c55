"""All that effdf reads of Snakemake beyond its documented interface. Nothing here changes it.

`workflow` is the object of that name in a Snakefile. tests/workflow/test_internals.py fails if a
new Snakemake answers any of these questions differently.
"""

import io
from contextlib import redirect_stderr, suppress
from pathlib import Path
from typing import Any

from snakemake.cli import parse_args


def is_main_process(workflow: Any) -> bool:
    """A job on a cluster reads the Snakefile again, in a process of its own."""
    return bool(workflow.is_main_process)


def settings_files(workflow: Any) -> list[Path]:
    return [Path(file) for file in [*workflow.configfiles, *workflow.config_settings.configfiles]]


def uses_conda(workflow: Any) -> bool:
    return any(method.name == "CONDA" for method in workflow.deployment_settings.deployment_method)


def uses_storage_provider(workflow: Any) -> bool:
    return workflow.storage_settings.default_storage_provider is not None


def is_forced(workflow: Any, rule: str) -> bool:
    """Call this in an input function, as it is not known earlier. A module may prefix the name."""
    asked = workflow.dag_settings
    return bool(asked.forceall or any(str(name).endswith(rule) for name in asked.forcerun))


def granted(workflow: Any, rule: str) -> tuple[Any, dict[str, Any]]:
    """Give the threads and resources that --set-threads and --set-resources have for a rule."""
    asked = workflow.resource_settings
    resources = asked.overwrite_resources.get(rule, {}).items()
    return asked.overwrite_threads.get(rule), {name: given._value for name, given in resources}


def leaves_cores_open(arguments: list[str]) -> bool:
    """Tell whether a run is local, and has no number of cores from its options or any profile."""
    with suppress(SystemExit, Exception), redirect_stderr(io.StringIO()):  # the run reports these
        _, asked = parse_args(arguments)
        return asked.cores is None and asked.jobs is None and asked.executor in (None, "local")
    return False
