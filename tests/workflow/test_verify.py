"""`effdf verify` on real runs. tests/pipeline has the statistics of its comparison."""

import json
import re
import shutil
import sys

import pytest

from effdf.pipeline.verify.runs import verify as findings


@pytest.fixture
def verify(call):
    return lambda *words, **options: call(
        sys.executable, "-m", "effdf", "verify", *words, **options
    )


def verdicts(output):
    return {name: cube["verdict"] for name, cube in json.loads(output)["cubes"].items()}


def test_a_moved_folder_passes(archived, verify):
    assert "the run passed" in verify(archived)
    moved = (archived / "results").rename(archived / "supplement 1")
    (moved / "tables" / "mine.csv").touch()
    assert "tables/mine.csv is not from this run" in verify(moved)


def test_other_shards_are_identical(finished, archived, reproduce, small, verify):
    reproduce(archived, *small, "shards=3")
    output = verify(finished, archived, "--format", "json")
    assert set(verdicts(output).values()) == {"identical"}
    assert json.loads(output)["differences"] == {"settings.shards": [2, 3]}


def test_another_seed_is_consistent(finished, reproduce, small, verify, tmp_path):
    reproduce(tmp_path, *small, "seed=2", "replicates=300", "bounds=[[6,4],[7,7]]")
    found = verdicts(verify(finished, tmp_path, "--format", "json"))
    exact = {found.pop(name) for name in ("exact", "growth", "weighted_exact")}
    assert exact <= {"identical", "equal up to rounding"}
    assert set(found.values()) == {"consistent"}


def test_a_bias_that_the_runs_own_checks_miss(
    finished, copy_project, call, small, verify, tmp_path
):
    kernel = copy_project(tmp_path) / "src/effdf/study/paper/kernel.py"
    kernel.write_text(kernel.read_text("utf-8").replace("(nu / 2,", "(nu / 2.001,"), "utf-8")
    call(sys.executable, "-m", "snakemake", "-c2", *small, cwd=tmp_path)
    verify(tmp_path)
    output = verify(finished, tmp_path, fails=True)
    assert "\n  code: " in output
    assert re.search(r"\nmoments +different \(\w+ in \d+ of \d+ values, most at K=", output)


def test_an_edited_table_and_a_missing_chunk(archived, verify):
    table = archived / "results/tables/table4_matched.csv"
    table.write_text(table.read_text().replace("1", "2", 1))
    (archived / "results/cubes/moments.zarr/mean/0.0").unlink()
    (archived / "results/figures/coverage.pdf").unlink()
    (run,) = json.loads(verify(archived, "--format", "json", fails=True))["runs"]
    assert run["faults"] == [
        "cubes/moments.zarr is damaged (missing or altered data in mean)",
        "figures/coverage.pdf is missing",
        "tables/table4_matched.csv has changed",
    ]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda s: s | {"c_opt": 2.69}, "summary.json has c_opt 2.69, but the results give"),
        (lambda s: s | {"settings": {"seed": 1}}, "other settings (seed 20250515, not 1)"),
        (lambda s: s | {"claims": {}}, "summary.json has claims {}, but the results give"),
        (lambda s: s | {"files": {}}, "does not list verdicts.csv"),
        (lambda s: s | {"files": {"../x": ""}}, "outside the folder"),
        (lambda s: [s], "is not effdf's"),
    ],
)
def test_an_edited_summary(archived, change, message):
    path = archived / "results/summary.json"
    path.write_text(json.dumps(change(json.loads(path.read_bytes()))))
    assert message in findings([archived])["runs"][0]["faults"][0]


def test_results_from_before_the_weighted_study(archived, finished):
    path = archived / "results/summary.json"
    summary = json.loads(path.read_bytes())
    del summary["claims"]
    files = summary["files"]
    summary["files"] = {k: v for k, v in files.items() if not re.search("weighted|claims", k)}
    path.write_text(json.dumps(summary))
    assert "summary.json does not list claims.csv" in findings([archived])["runs"][0]["faults"]
    del summary["settings"]["weight_ratios"]
    for receipt in archived.glob("results/receipts/*.json"):
        if re.search("weighted|claims", receipt.name):
            receipt.unlink()
    path.write_text(json.dumps(summary))
    found = findings([archived, finished])
    assert (found["ok"], found["cubes"]["weighted"]["verdict"]) == (True, "not compared")


def test_damaged_and_foreign_folders(archived, finished, verify):
    summary = archived / "results/summary.json"
    summary.write_bytes(summary.read_bytes()[:100])
    assert "summary.json is damaged" in verify(finished, archived, fails=True)
    summary.unlink()
    assert "its run failed, has not finished" in verify(archived, fails=True)
    shutil.rmtree(archived / "results")
    assert "does not look like results of effdf" in verify(archived, fails=True)
    assert "no such folder" in verify(archived / "absent", fails=True)
