"""The two runners, the receipts that they leave, and the hashes of their code."""

import json
import os
import shutil
import subprocess
import sys
import time

import pytest

from effdf import EffdfError
from effdf.pipeline import derive, simulate
from effdf.pipeline.fingerprint import fingerprint, sources
from effdf.pipeline.job import Job
from effdf.pipeline.receipts import Ledger, Receipt, checksum
from effdf.pipeline.simulations import stores
from effdf.pipeline.simulations.need import Need
from effdf.study import cubes

PLAN = {"seed": 1, "replicates": 100, "K_max": 2, "nu_max": 1, "fresh_for": []}


def job(results, rule, function, settings, output, **inputs):
    output = {name: [str(results / path)] for name, path in output.items()}
    return Job(rule, function, fingerprint(function), "key", settings, str(results), output, inputs)


def exact(results, **settings):
    output = {"exact": "exact.zarr", "growth": "growth.zarr"}
    settings = {"K_max": 3, "nu_max": 3, "exact_bound": 5} | settings
    return job(results, "exact", "study.paper.quadrature:exact_values", settings, output)


def shard(results):
    function, output = "study.paper.moments:simulate_moments", {"store": "kept/0.zarr/.finished"}
    whole = job(results, "simulate", function, PLAN, output)
    return whole._replace(shard={"shard": 0, "shards": 1})


def test_a_receipt_holds_until_the_key_or_an_output_changes(tmp_path):
    ledger = Ledger(tmp_path)
    derive.run(exact(tmp_path))
    assert ledger.stale({"exact": "key"}) == []
    assert ledger.stale({"exact": "another key"}) == ["exact"]
    (tmp_path / "exact.zarr" / "mean" / "0.0").unlink()
    assert ledger.stale({"exact": "key"}) == ["exact"]


def test_a_receipt_holds_only_for_the_inputs_that_it_records(tmp_path):
    keys = dict.fromkeys(["exact", "join", "compare"], "key")
    simulate.run(shard(tmp_path))
    parts = [str(tmp_path / "kept/0.zarr/.finished")]
    join = job(tmp_path, "join", "pipeline.simulations.join:passed_on", {}, {"": "m.zarr"}, m=parts)
    derive.run(join._replace(needs={"m": Need.of(shard(tmp_path))}))
    derive.run(exact(tmp_path))
    inputs = {"moments": str(tmp_path / "m.zarr"), "exact": str(tmp_path / "exact.zarr")}
    function = "study.paper.comparison:comparison"
    derive.run(job(tmp_path, "compare", function, {}, {"": "c.zarr"}, **inputs))
    assert json.loads(cubes.load(tmp_path / "c.zarr").settings) == PLAN
    assert Ledger(tmp_path).stale(keys) == []
    derive.run(exact(tmp_path, K_max=11))
    assert Ledger(tmp_path).stale(keys) == ["compare"]


def test_a_failed_job_leaves_no_receipt(tmp_path):
    derive.run(exact(tmp_path))
    with pytest.raises(TypeError):
        derive.run(exact(tmp_path, exact_bound=None))
    assert Ledger(tmp_path).rules == []


def test_of_two_jobs_for_one_store_the_first_to_finish_wins(tmp_path, monkeypatch, capsys):
    command, spec = [sys.executable, "-m", "effdf.pipeline", "simulate"], shard(tmp_path)._asdict()
    values, written, run_tasks = tmp_path / "kept/0.zarr/sums/0", [], simulate.run_tasks

    def overtaken(*arguments):
        subprocess.run(command, input=json.dumps(spec), text=True, check=True)
        written.append(values.stat().st_ino)
        run_tasks(*arguments)

    monkeypatch.setattr(simulate, "run_tasks", overtaken)
    simulate.run(shard(tmp_path))
    assert "Another job has finished" in capsys.readouterr().out
    assert [values.stat().st_ino] == written
    assert cubes.load(tmp_path / "kept/0.zarr").sizes["span"] == 16
    assert [path.name for path in tmp_path.glob("kept/*")] == ["0.zarr"]


def test_a_store_is_replaced_only_if_forced_or_damaged_and_only_by_a_whole_one(
    tmp_path, unanswered
):
    store = tmp_path / "kept/0.zarr"
    simulate.run(shard(tmp_path))
    written, before = (store / "sums/0").stat().st_ino, checksum(store)
    failing = shard(tmp_path)._replace(cluster={"scheduler": unanswered, "timeout": 0.1})
    (store / ".finished").unlink()  # as Snakemake does before a job
    simulate.run(failing)
    assert (store / ".finished").exists()
    with pytest.raises(EffdfError, match="No Dask scheduler"):
        simulate.run(failing._replace(generation=1))
    assert (store / "sums/0").stat().st_ino == written
    simulate.run(shard(tmp_path)._replace(generation=1))
    assert (forced := (store / "sums/0").stat().st_ino) != written
    simulate.run(failing)  # a job of an earlier run
    simulate.run(failing._replace(generation=1))  # a retry
    assert (store / "sums/0").stat().st_ino == forced
    (store / "sums/0").unlink()
    simulate.run(shard(tmp_path))
    assert checksum(store) == before


def test_the_earlier_store_stays_if_the_new_one_cannot_take_its_place(tmp_path):
    (tmp_path / "0.zarr/sums").mkdir(parents=True)
    with pytest.raises(FileNotFoundError), stores.staged(tmp_path / "0.zarr") as never_written:
        stores.put_in_place(never_written, tmp_path / "0.zarr")
    assert [path.name for path in tmp_path.iterdir()] == ["0.zarr"]


def test_a_kill_between_the_two_renames_loses_nothing(tmp_path, unanswered):
    store = tmp_path / "kept/0.zarr"
    simulate.run(shard(tmp_path))
    before = checksum(store)
    killed = f"""
import os, sys
from effdf.pipeline.__main__ import main
sys.addaudithook(
    lambda event, paths: event == "os.rename" and str(paths[1]) == {str(store)!r} and os._exit(9)
)
main("simulate")"""
    spec = json.dumps(shard(tmp_path)._replace(generation=1)._asdict())
    assert subprocess.run([sys.executable, "-c", killed], input=spec, text=True).returncode == 9
    assert not store.exists()
    (partial,) = tmp_path.glob("kept/.partial-*")
    shutil.rmtree(partial)
    store.mkdir()  # as Snakemake does before a job
    simulate.run(shard(tmp_path)._replace(cluster={"scheduler": unanswered, "timeout": 0.1}))
    assert checksum(store) == before
    assert [path.name for path in tmp_path.glob("kept/*")] == ["0.zarr"]


def test_only_an_abandoned_partial_store_is_removed(tmp_path):
    for name, hours in [(".partial-old", 25), (".partial-busy", 2)]:
        (tmp_path / "kept" / name).mkdir(parents=True)
        os.utime(tmp_path / "kept" / name, (time.time() - hours * 3600,) * 2)
    simulate.run(shard(tmp_path))
    assert [path.name for path in tmp_path.glob("kept/.*")] == [".partial-busy"]


def test_code_that_changes_during_a_run_stops_it(tmp_path):
    with pytest.raises(EffdfError, match="code has changed since the run began"):
        simulate.run(shard(tmp_path)._replace(code="as it was"))


def test_an_output_that_another_rule_has_taken_over_stays(tmp_path):
    ledger = Ledger(tmp_path)
    for name in ("moved", "dropped"):
        (tmp_path / name).touch()
    ledger.write("old", Receipt(outputs={"moved": "", "dropped": ""}))
    ledger.write("new", Receipt(outputs={"moved": ""}))
    ledger.keep_only(["new"])
    assert sorted(path.name for path in tmp_path.iterdir()) == ["moved", "receipts"]


def test_a_receipt_cannot_remove_a_file_outside_the_results(tmp_path):
    (tmp_path / "mine.txt").touch()
    (tmp_path / "results").mkdir()
    ledger = Ledger(tmp_path / "results")
    ledger.write("fit", Receipt(outputs={"../mine.txt": "", ".": ""}))
    ledger.keep_only([])
    assert sorted(path.name for path in tmp_path.iterdir()) == ["mine.txt", "results"]


@pytest.mark.parametrize(
    ("module", "inside", "outside"),
    [
        ("study.paper.moments", {"kernel.py", "streams.py"}, {"estimators.py", "style.py"}),
        ("study.paper.comparison", {"estimators.py"}, {"table1.csv", "polynomial.py"}),
        ("study.audit.verdicts", {"polynomial.py", "table1.csv", "reasons.csv"}, {"scenarios.py"}),
        ("study.weighted.means", {"grid.py", "means.py"}, {"plan.py", "costs.py", "cubes.py"}),
        ("pipeline.conclusion", {"report.html.j2"}, {"style.py"}),
    ],
)
def test_a_fingerprint_covers_the_code_of_its_own_stage(module, inside, outside):
    names = {path.rpartition("/")[2] for path in sources(module)}
    assert inside <= names
    assert not outside & names
