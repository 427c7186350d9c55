from effdf.study.job import Job
from effdf.study.plan import axes
from effdf.study.quadrature import exact_grid, growth


def main(job: Job) -> None:
    job.save("cube", exact_grid(*axes(job.settings["K_max"], job.settings["nu_max"])))
    job.save("growth", growth(job.settings["exact_bound"]))
