"""A finished simulation outlives other settings, kills and damage to other files."""

import os
import random
import shutil
import signal
import subprocess
import sys
import time

from effdf.pipeline.verify.runs import verify

MOMENTS = "results/cubes/moments.zarr"


def test_going_back_simulates_nothing(
    finished, tmp_path, reproduce, small, no_simulation, all_bits
):
    folder = shutil.copytree(finished, tmp_path / "copy")
    reproduce(folder, MOMENTS, "coverage", *small, "seed=7", "shards=3")
    assert all_bits(folder)["coverage"] != all_bits(finished)["coverage"]
    reproduce(folder, *small, *no_simulation)
    assert all_bits(folder) == all_bits(finished)
    assert len(list(folder.glob("results/shards/*"))) == 2


def test_other_shards_simulate_nothing(finished, tmp_path, reproduce, small, no_simulation, bits):
    folder = shutil.copytree(finished, tmp_path / "copy")
    reproduce(folder, *small, "shards=5", *no_simulation)
    assert bits(folder) == bits(finished)


def test_the_kept_stores_can_be_deleted(archived, reproduce, small):
    shutil.rmtree(archived / "results/kept")
    assert "Nothing to be done" in reproduce(archived, *small)


def test_forcing_a_simulation_repeats_it(archived, reproduce, small, no_simulation):
    forced = [MOMENTS, "--forcerun", "simulate", *small, *no_simulation]
    assert "No Dask scheduler answered" in reproduce(archived, *forced, fails=True)


def test_a_damaged_kept_store_is_named_and_can_be_mended(
    archived, finished, reproduce, small, bits
):
    (store,) = archived.glob("results/kept/*/1-of-2.zarr")
    (store / "mean/0").unlink()
    assert "Nothing to be done" in reproduce(archived, *small)
    shutil.rmtree(archived / MOMENTS)
    output = reproduce(archived, MOMENTS, *small, fails=True)
    assert f"{store.relative_to(archived)} is damaged" in output
    shutil.rmtree(store)
    reproduce(archived, MOMENTS, *small)
    assert bits(archived) == bits(finished)


def test_ten_kills_change_no_bit(finished, reproduce, small, all_bits, wait_for, tmp_path):
    """Each kill comes a random time after a random number of jobs have begun."""
    rng, written = random.Random(1), {}

    def kill_after(jobs, seconds):
        command, began = [sys.executable, "-m", "effdf", "reproduce", tmp_path, *small], time.time()

        def is_due():
            logs = list(tmp_path.glob("results/logs/**/*.log"))
            return len(logs) >= jobs and max(map(modified, logs)) > began

        with subprocess.Popen(command, start_new_session=True) as process:
            wait_for(lambda: process.poll() is not None or is_due())
            time.sleep(seconds)
            if process.returncode is None:
                os.killpg(process.pid, signal.SIGKILL)

    for jobs in sorted(rng.randint(1, 8) for _ in range(10)):
        kill_after(jobs, rng.uniform(0, 2.5))
        assert not (tmp_path / "results/summary.txt").exists() or verify([tmp_path])["ok"]
        for path in tmp_path.glob("results/kept/*/*/.zmetadata"):
            assert written.setdefault(path, modified(path)) == modified(path)
        reproduce(tmp_path, *small, "--unlock")
    reproduce(tmp_path, *small)
    assert all_bits(tmp_path) == all_bits(finished)
    assert verify([tmp_path])["ok"]
    for path in [*finished.glob("results/tables/*"), *finished.glob("results/figures/*")]:
        assert (tmp_path / path.relative_to(finished)).read_bytes() == path.read_bytes()


def modified(path):
    try:
        return path.stat().st_mtime
    except FileNotFoundError:  # Snakemake removes a log before it reruns the job
        return 0
