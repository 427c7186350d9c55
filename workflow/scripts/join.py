from effdf.study import cubes
from effdf.study.runner.job import Job
from effdf.study.simulation import moments
from effdf.study.simulation.plan import Design


def main(job: Job) -> None:
    paths = enumerate(job.input["shards"])
    shards = (cubes.load(path, {**job.settings, "shard": index}) for index, path in paths)
    job.save("cube", moments.join(Design.of(job.settings), shards))
