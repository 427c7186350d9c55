from effdf.study.analysis.discrepancy import discrepancy
from effdf.study.runner.job import Job


def main(job: Job) -> None:
    bounds, constants = job.settings["bounds"], job.settings["constants"]
    job.save("cube", discrepancy(job.load("moments"), job.load("exact"), bounds, constants))
