from effdf.render.paper_tables import paper_tables
from effdf.render.table import write_tables
from effdf.study.runner.job import Job


def main(job: Job) -> None:
    fit, comparison, growth = map(job.load, ["fit", "comparison", "growth"])
    write_tables(
        paper_tables(fit, comparison, growth, job.settings["bounds"]), job.output["tables"]
    )
