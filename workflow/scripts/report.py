import pandas as pd

from effdf.render.outcome import read_rows
from effdf.render.paper_tables import paper_tables
from effdf.render.report import report
from effdf.render.use_tables import coverage_table, examples_table
from effdf.study.runner.job import Job


def main(job: Job) -> None:
    fit, comparison, growth = map(job.load, ["fit", "comparison", "growth"])
    captions = {path.stem: path for path in job.input["captions"]}
    page = report(
        **{name: read_rows(job.input[name]) for name in ("verdicts", "checks", "table1")},
        tables=[
            *paper_tables(fit, comparison, growth, job.settings["bounds"]),
            coverage_table(job.load("coverage")),
            examples_table(pd.read_csv(job.source("examples"))),
        ],
        figures=[
            (path, captions[path.stem]) for path in job.input["figures"] if path.suffix == ".png"
        ],
        settings=job.settings,
    )
    job.target("page").write_text(page, encoding="utf-8")
