from effdf.study.density import density
from effdf.study.job import Job


def main(job: Job) -> None:
    job.save("cube", density(job.settings["seed"]))
