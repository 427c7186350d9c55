# The checked settings, and what every rule needs to run its script.
# The rules' priorities start the longest chains first, and keep short jobs to fill the last gaps.

import json
import math
import shlex
import time

from snakemake.exceptions import WorkflowError

from effdf import EffdfError
from effdf.study.runner.fingerprint import PACKAGE, fingerprint
from effdf.study.simulation.plan import DRAWS_PER_SECOND
from effdf.study.settings import parse_settings

try:
    SETTINGS = parse_settings(config)
except EffdfError as error:
    raise WorkflowError(str(error)) from None

SHARDS = SETTINGS.design.shards(SETTINGS.shards)
SHARD_DRAWS = SETTINGS.replicates * max(sum(task.components for task in shard) for shard in SHARDS)
COVERAGE_DRAWS = 5 * SETTINGS.coverage_work  # the methods cost about four times the draws
STARTED = time.time()
ENVIRONMENT = str(WORKFLOW.parent / "envs" / "environment.yaml")
RUN = "{params.command} 2>&1 | tee {log:q}"


def job(name, settings, dask=False):
    """The params that run scripts/NAME.py. It reruns when its code or its `settings` change.

    Snakemake does not track a param that is a function of the input, so the interpreter's path,
    the number of threads and the scheduler's address can change without a rerun.
    """
    script = WORKFLOW / "scripts" / f"{name}.py"

    def command(wildcards, input, output, threads):
        cluster = dict(
            threads=threads, scheduler=SETTINGS.scheduler, timeout=SETTINGS.scheduler_timeout
        )
        spec = dict(
            script=str(script),
            input=paths_by_name(input),
            output=paths_by_name(output),
            settings=settings,
            wildcards=dict(wildcards.items()),
            cluster=cluster if dask else {},
        )
        return (
            f"{shlex.join(python())} -m effdf.study.runner.job <<< {shlex.quote(json.dumps(spec))}"
        )

    return dict(code=fingerprint(script), settings=json.dumps(settings).encode(), command=command)


def python():
    """Snakemake's own interpreter or, with `--sdm conda`, that of the job's environment."""
    if any(method.name == "CONDA" for method in workflow.deployment_settings.deployment_method):
        return ["env", f"PYTHONPATH={PACKAGE.parent}", "python"]
    source = ["env", f"PYTHONPATH={PACKAGE.parent}"] if PACKAGE.parent.name == "src" else []
    return [*source, sys.executable]


def paths_by_name(files):
    return {
        name: [paths] if isinstance(paths, str) else list(paths) for name, paths in files.items()
    }


def workers(draws):
    """A job's share of the cores, but at most one for each second of work."""
    if SETTINGS.scheduler:  # the job only waits
        return 1
    cores = workflow.resource_settings.cores or 1  # unset for --rulegraph and the like
    return max(1, min(cores // len(SHARDS), draws // DRAWS_PER_SECOND))


def needs(draws, cells=0):
    """Memory and run time of a job that makes `draws` variates. A retry gets more."""

    def mem_mb(wildcards, threads, attempt):
        return attempt * math.ceil(600 + 300 * threads + 0.002 * cells)

    def runtime(wildcards, threads, attempt):
        return attempt * math.ceil(5 + 2 * draws / DRAWS_PER_SECOND / threads / 60)

    return dict(mem_mb=mem_mb, runtime=runtime)


def table_files(*names):
    shown = dict(caption="../report/tables.rst", category="Tables")
    data = [report(f"results/tables/{name}.csv", **shown) for name in names]
    return data + expand("results/tables/{name}.{form}", name=names, form=["md", "tex"])


def figure_files(*names):
    shown = {name: dict(caption=f"../report/{name}.rst", category="Figures") for name in names}
    images = [report(f"results/figures/{name}.png", **shown[name]) for name in names]
    return images + expand("results/figures/{name}.pdf", name=names)


if workflow.is_main_process:  # a dry run says it too
    print(SETTINGS.design.describe(), file=sys.stderr)


onsuccess:
    summary = Path(rules.check.output.summary)
    if any(job.rule.name == "check" for job in workflow.dag.finished_jobs):
        page = Path(rules.report.output.page).resolve()
        print(f"\n{summary.read_text(encoding='utf-8')}Report: {page}", file=sys.stderr)


onerror:
    # Say the cause last, where a user looks. A cluster job has said it only in its log.
    logs = [
        path for path in Path("results/logs").rglob("*.log") if path.stat().st_mtime > STARTED
    ]
    texts = [path.read_text(encoding="utf-8", errors="replace") for path in logs]
    for cause in {"".join(f"\n{text}".partition("\nError: ")[1:]) for text in texts}:
        print(cause, file=sys.stderr, end="")
    print("Each job's log is in", Path("results/logs").resolve(), file=sys.stderr)
