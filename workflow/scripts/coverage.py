from functools import partial

from effdf.study.checks import check_coverage, write_checks
from effdf.study.cluster import run_tasks
from effdf.study.coverage import coverage_cube, simulate_scenario
from effdf.study.job import Job


def main(job: Job) -> None:
    scenarios, replicates = job.settings["scenarios"], job.settings["replicates"]
    simulate = partial(simulate_scenario, seed=job.settings["seed"], replicates=replicates)
    results = run_tasks(simulate, list(scenarios.values()), label="Coverage", **job.cluster)
    cube = coverage_cube(dict(zip(scenarios, results, strict=True)))
    job.save("cube", cube)
    write_checks([check_coverage(cube)], job.target("check"))
