# What the rules share: the settings, and the words in which they name their files and functions.

from contextlib import contextmanager

import yaml
from snakemake.utils import update_config

from effdf import EffdfError
from effdf.pipeline.decision import Decision
from effdf.pipeline.dispatch import Dispatch
from effdf.pipeline.outline import STARTED, Outline
from effdf.pipeline.own_files import locate_scheduler, read_own_code, search_path
from effdf.pipeline.settings import parse_settings


def read(path):
    """Read a file of the project, which may lie in a git repository or on the web."""
    return Path(workflow.source_path(f"../../{path}")).read_text(encoding="utf-8")


def cores():
    try:
        return workflow.cores
    except WorkflowError:  # there are none for --rulegraph and the like
        return 1


@contextmanager
def refusals():
    """End the run with effdf's message. To an exception, Snakemake would add a line of this file."""
    try:
        yield
    except EffdfError as error:
        logger.error(str(error))
        sys.exit(1)


def read_inputs():
    """Read the settings, and the files that they name."""
    if internals.uses_storage_provider(workflow):
        raise EffdfError(
            "This workflow keeps its results in a folder, and cannot use a default storage "
            "provider. Run it without --default-storage-provider, on a file system that all its "
            "jobs share."
        )
    # No `configfile:` line holds the defaults, because a module with a config would skip it.
    merged = yaml.safe_load(read("config/config.yaml"))
    merged |= yaml.safe_load(read("config/scenarios.yaml"))
    shipped = list(merged["scenarios"])
    update_config(merged, config)
    settings, folders = parse_settings(merged), search_path(internals.settings_files(workflow))
    return {
        "settings": settings.model_dump(mode="json"),
        "config": settings.as_config(shipped),
        "own_code": read_own_code(settings, folders),
        "scheduler": locate_scheduler(settings.scheduler, folders),
    }


with refusals():
    DECISION = Decision(workflow)
    INPUTS = DECISION.once("inputs", read_inputs)


envvars:
    DECISION.variable,


SETTINGS = parse_settings(INPUTS["settings"])
ESTIMATORS = {"estimators": INPUTS["own_code"]["estimators"]}
DISPATCH = Dispatch(workflow, DECISION, SETTINGS, INPUTS["scheduler"], cores())
OUTLINE = Outline(DISPATCH)
# These two add a rule to the outline, from which the run learns what is stale.
declare_job, declare_simulation = OUTLINE.declare_job, refusals()(OUTLINE.declare_simulation)
ENVIRONMENT = "../../envs/environment.yaml"


def if_stale(rule):
    """An input that reruns a rule if its code, its settings or its files differ from its receipt.

    The file is written anew at every start. For a rule that is up to date it counts as ancient.
    A simulation has no receipt, and is stale if it is forced.
    """
    started = str(STARTED)
    return lambda wildcards: local(started if rule in OUTLINE.stale else ancient(started))


def cube(name):
    return directory(f"results/cubes/{name}.zarr")


def table_files(*names):
    shown = dict(caption="../report/tables.rst", category="Tables")
    data = [report(f"results/tables/{name}.csv", **shown) for name in names]
    forms = ["tables/{name}.md", "tables/{name}.tex", "receipts/shown/{name}.json"]
    return data + expand([f"results/{form}" for form in forms], name=names)


def figure_files(*names):
    shown = {name: dict(caption=f"../report/{name}.rst", category="Figures") for name in names}
    images = [report(f"results/figures/{name}.png", **shown[name]) for name in names]
    return images + expand("results/figures/{name}.pdf", name=names)
