import json
import os
import signal
import subprocess
import sys
import time
from dataclasses import replace
from functools import partial

import pytest

from effdf import EffdfError
from effdf.study import cubes
from effdf.pipeline.fingerprint import fingerprint, sources
from effdf.pipeline.__main__ import run
from effdf.pipeline.job import Job
from effdf.pipeline.receipts import Ledger, Receipt


def job(results, name, output, settings):
    module = f"effdf.jobs.{name}"
    output = {key: [results / path] for key, path in output.items()}
    return Job(name, module, fingerprint(module), "key", results, {}, output, settings, {}, {})


def simulation(results):
    settings = {"seed": 1, "replicates": 100, "K_max": 2, "nu_max": 1, "fresh_for": [], "shards": 1}
    shard = job(results, "simulate", {"kept": "kept/0.zarr"}, settings)
    return replace(shard, wildcards={"shard": "0"})


def test_outputs_appear_only_if_the_whole_job_succeeds(tmp_path):
    output = {"cube": "exact.zarr", "growth": "growth.zarr"}
    with pytest.raises(KeyError, match="exact_bound"):
        run(job(tmp_path, "exact", output, {"K_max": 3, "nu_max": 3}))
    assert list(tmp_path.iterdir()) == []
    run(job(tmp_path, "exact", output, {"K_max": 3, "nu_max": 3, "exact_bound": 5}))
    assert {path.name for path in tmp_path.iterdir()} == {*output.values(), "receipts"}
    assert Ledger(tmp_path).is_current("exact", "key")
    (tmp_path / "exact.zarr" / "mean" / "0.0").unlink()
    assert not Ledger(tmp_path).is_current("exact", "key")


def test_of_two_jobs_for_one_store_the_first_to_finish_wins(tmp_path, wait_for):
    spec = json.dumps(vars(simulation(tmp_path)), default=str)
    command = [sys.executable, "-m", "effdf.study.runner"]
    start = partial(subprocess.Popen, command, stdin=subprocess.PIPE, text=True)
    with start() as slow:
        slow.stdin.write(spec)
        slow.stdin.close()
        wait_for(lambda: any(tmp_path.glob(".partial-*")))
        slow.send_signal(signal.SIGSTOP)
        try:
            subprocess.run(command, input=spec, text=True, check=True)
            written = (tmp_path / "kept/0.zarr/mean/0").stat()
        finally:
            slow.send_signal(signal.SIGCONT)
    assert slow.returncode == 0
    assert (tmp_path / "kept/0.zarr/mean/0").stat().st_ino == written.st_ino
    assert cubes.load(tmp_path / "kept/0.zarr").sizes["cell"] == 240
    assert [path.name for path in tmp_path.iterdir()] == ["kept"]


def test_only_an_abandoned_staging_folder_is_removed(tmp_path):
    for name, hours in [(".partial-old", 25), (".partial-busy", 2)]:
        (tmp_path / name).mkdir()
        os.utime(tmp_path / name, (time.time() - hours * 3600,) * 2)
    run(simulation(tmp_path))
    assert [path.name for path in tmp_path.glob(".*")] == [".partial-busy"]


def test_code_that_changes_during_a_run_stops_it(tmp_path):
    with pytest.raises(EffdfError, match="code has changed since the run began"):
        run(replace(simulation(tmp_path), code="as it was"))


def test_an_output_that_another_job_has_taken_over_stays(tmp_path):
    ledger = Ledger(tmp_path)
    for name in ("moved", "dropped"):
        (tmp_path / name).touch()
    ledger.write("old", Receipt(outputs={"moved": "", "dropped": ""}))
    ledger.write("new", Receipt(outputs={"moved": ""}))
    ledger.discard("old")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["moved", "receipts"]


def test_a_receipt_cannot_remove_a_file_outside_the_results(tmp_path):
    (tmp_path / "mine.txt").touch()
    (tmp_path / "results").mkdir()
    ledger = Ledger(tmp_path / "results")
    ledger.write("fit", Receipt(outputs={"../mine.txt": "", ".": ""}))
    ledger.discard("fit")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["mine.txt", "results"]


@pytest.mark.parametrize(
    ("module", "inside", "outside"),
    [
        ("simulate", {"kernel.py", "streams.py", "plan.py"}, {"estimators.py", "style.py"}),
        ("join", {"estimators.py", "comparison.py"}, {"table1.csv", "polynomial.py"}),
        ("fit", {"polynomial.py", "table1.csv", "reasons.csv"}, {"coverage.py"}),
        ("report", {"report.html.j2"}, {"style.py"}),
    ],
)
def test_a_fingerprint_covers_the_code_of_its_own_stage(module, inside, outside):
    names = {path.rpartition("/")[2] for path in sources(f"effdf.jobs.{module}")}
    assert inside <= names
    assert not outside & names
