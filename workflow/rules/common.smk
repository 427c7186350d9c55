# What the rules share: the settings, and the words in which they name their files and functions.

import os

import yaml
from snakemake.utils import update_config

from effdf import EffdfError
from effdf.pipeline.outline import STARTED, Outline
from effdf.pipeline.own_files import CALLED_FROM, locate_scheduler, read_estimators
from effdf.pipeline.settings import parse_settings


def read(path):
    """Read a file of the project, which may lie in a git repository or on the web."""
    return Path(workflow.source_path(f"../../{path}")).read_text(encoding="utf-8")


def cores():
    try:
        return workflow.cores
    except WorkflowError:  # there are none for --rulegraph and the like
        return 1


if internals.uses_storage_provider(workflow):
    raise WorkflowError(
        "This workflow keeps its results in a folder, and cannot use a default storage provider. "
        "Run it without --default-storage-provider, on a file system that all its jobs share."
    )

# No `configfile:` line holds the defaults, because a module with a config would skip it.
CONFIG = yaml.safe_load(read("config/config.yaml")) | yaml.safe_load(read("config/scenarios.yaml"))
SHIPPED_SCENARIOS = list(CONFIG["scenarios"])
update_config(CONFIG, config)
FOLDERS = [Path(os.environ.get(CALLED_FROM, "")), Path()]  # where a user's files may lie
FOLDERS += [file.parent for file in internals.settings_files(workflow)]
try:
    SETTINGS = parse_settings(CONFIG)
    ESTIMATORS = {"estimators": read_estimators(SETTINGS.estimators, FOLDERS)}
except EffdfError as error:
    raise WorkflowError(str(error)) from None

OUTLINE = Outline(workflow, SETTINGS, locate_scheduler(SETTINGS.scheduler, FOLDERS), cores())
# These two add a rule to the outline, from which the run learns what is stale.
declare_job, declare_simulation = OUTLINE.declare_job, OUTLINE.declare_simulation
ENVIRONMENT = "../../envs/environment.yaml"


def if_stale(rule):
    """An input that reruns a rule if its code, its settings or its files differ from its receipt.

    The file is written anew at every start. For a rule that is up to date it counts as ancient.
    """
    started = str(STARTED)
    return lambda wildcards: local(started if rule in OUTLINE.stale else ancient(started))


def kept(simulated, store):
    """The output of a simulation: a file inside its store, so that Snakemake removes only that."""
    return simulated.output(store)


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
