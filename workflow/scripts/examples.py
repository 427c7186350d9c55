from effdf.render.table import write_tables
from effdf.render.use_tables import examples_table
from effdf.study.examples import examples
from effdf.study.job import Job


def main(job: Job) -> None:
    write_tables([examples_table(examples(job.settings["seed"]))], job.output["tables"])
