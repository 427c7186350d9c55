import pytest

from effdf.study.runner.fingerprint import sources
from effdf.study.runner.job import Job, run

SCRIPT = """
def main(job):
    job.target("first").write_text("whole")
    job.target("second").write_text(str(1 / job.settings["divisor"]))
"""


def test_outputs_appear_only_if_the_whole_job_succeeds(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    folder = tmp_path / "results"
    output = {name: [folder / name] for name in ("first", "second")}
    with pytest.raises(ZeroDivisionError):
        run(Job(str(tmp_path / "script.py"), {}, output, {"divisor": 0}, {}, {}))
    assert list(folder.iterdir()) == []
    run(Job(str(tmp_path / "script.py"), {}, output, {"divisor": 2}, {}, {}))
    assert {p.name: p.read_text() for p in folder.iterdir()} == {"first": "whole", "second": "0.5"}


@pytest.mark.parametrize(
    ("script", "inside", "outside"),
    [
        ("simulate", {"kernel.py", "streams.py", "plan.py"}, {"estimators.py", "style.py"}),
        ("fit", {"estimators.py", "polynomial.py"}, {"table1.csv", "kernel.py"}),
        ("verdicts", {"table1.csv", "reasons.csv"}, {"style.py"}),
        ("report", {"report.html.j2"}, {"style.py"}),
    ],
)
def test_a_fingerprint_covers_the_code_of_its_own_stage(root, script, inside, outside):
    names = {path.name for path in sources(root / "workflow" / "scripts" / f"{script}.py")}
    assert inside <= names
    assert not outside & names
