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


def rule_count(workflow: Any) -> int:
    """Count the rules that have been read so far."""
    return len(workflow.rules)


def settings_files(workflow: Any) -> list[Path]:
    return [Path(file) for file in [*workflow.configfiles, *workflow.config_settings.configfiles]]


def uses_conda(workflow: Any) -> bool:
    return any(method.name == "CONDA" for method in workflow.deployment_settings.deployment_method)


def uses_storage_provider(workflow: Any) -> bool:
    return workflow.storage_settings.default_storage_provider is not None


def forced(workflow: Any) -> list[str]:
    """List the rules and files that are forced. This is not known until the rules are read."""
    asked = workflow.dag_settings
    if asked.forceall:
        return [rule.name for rule in workflow.rules]
    return [str(name) for name in (*asked.forcerun, *(asked.targets if asked.forcetargets else ()))]


def is_dry_run(workflow: Any) -> bool:
    return bool(workflow.dryrun)


def is_on_cluster(workflow: Any) -> bool:
    """Tell whether jobs go to a queue. This too is not known until the rules have been read.

    A dry run replaces the executor, but keeps the threads that a cluster's executor needs.
    """
    if workflow.dryrun:
        return bool(workflow.execution_settings.use_threads)
    return bool(workflow.non_local_exec or workflow.remote_exec)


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


def names_a_slurm_cluster(arguments: list[str]) -> bool:
    """Tell whether a run's options or profiles send jobs to a Slurm cluster by its name."""
    with suppress(SystemExit, Exception), redirect_stderr(io.StringIO()):  # the run reports these
        _, asked = parse_args(arguments)
        given = [asked.default_resources or {}, *asked.set_resources.values()]
        names = {name for resources in given for name in resources}
        return asked.executor == "slurm" and bool(names & {"cluster", "clusters", "slurm_cluster"})
    return False
