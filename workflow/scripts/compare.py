from effdf.study.comparison import comparison
from effdf.study.job import Job


def main(job: Job) -> None:
    job.save("cube", comparison(job.load("moments"), job.load("exact")))
