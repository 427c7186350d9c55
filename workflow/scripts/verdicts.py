from effdf.study.audit.checks import check_density, check_moments, write_checks
from effdf.study.audit.verdicts import claims, judge
from effdf.study.runner.job import Job
from effdf.study.simulation.plan import Design


def main(job: Job) -> None:
    exact, density = job.load("exact"), job.load("density")
    found = claims(job.load("fit"), job.load("comparison"), exact, density, job.settings["bounds"])
    judge(found).to_csv(job.target("verdicts"), index=False)
    cells = Design.of(job.settings).cells
    checks = [check_moments(job.load("moments"), exact, cells), check_density(density)]
    write_checks(checks, job.target("check"))
