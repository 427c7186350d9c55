from effdf.study.analysis.comparison import comparison
from effdf.study.runner.job import Job


def main(job: Job) -> None:
    job.save("cube", comparison(job.load("moments"), job.load("exact")))
