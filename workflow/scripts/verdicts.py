from effdf.study.checks import check_density, check_moments, write_checks
from effdf.study.job import Job
from effdf.study.verdicts import claims, judge


def main(job: Job) -> None:
    exact, density = job.load("exact"), job.load("density")
    found = claims(job.load("fit"), job.load("comparison"), exact, density, job.settings["bounds"])
    judge(found).to_csv(job.target("verdicts"), index=False)
    checks = [check_moments(job.load("moments"), exact), check_density(density)]
    write_checks(checks, job.target("check"))
