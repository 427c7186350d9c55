from effdf.study.discrepancy import discrepancy
from effdf.study.job import Job


def main(job: Job) -> None:
    bounds, constants = job.settings["bounds"], job.settings["constants"]
    job.save("cube", discrepancy(job.load("moments"), job.load("exact"), bounds, constants))
