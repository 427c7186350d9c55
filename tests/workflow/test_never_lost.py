"""A finished simulation outlives other settings, Snakemake's options and damage to other files."""

import shutil
import tempfile
from pathlib import Path

import pytest

from effdf.pipeline.receipts import checksum
from effdf.pipeline.verify.runs import verify
from effdf.study import cubes

MOMENTS = "results/cubes/moments.zarr"


def test_going_back_simulates_nothing(
    finished, tmp_path, reproduce, small, no_simulation, all_bits
):
    folder = shutil.copytree(finished, tmp_path / "copy")
    reproduce(folder, "shards", "coverage", *small, "seed=7", "shards=3")
    assert all_bits(folder)["coverage"] != all_bits(finished)["coverage"]
    reproduce(folder, *small, *no_simulation)
    assert all_bits(folder) == all_bits(finished)
    assert len(list(folder.glob("results/shards/*"))) == 2
    in_use = set((folder / "results/kept_in_use.txt").read_text("utf-8").split())
    assert in_use == {path.name for path in finished.glob("results/kept/*")}
    assert in_use < {path.name for path in folder.glob("results/kept/*")}


def test_other_shards_simulate_nothing_unless_forced(
    finished, tmp_path, reproduce, small, no_simulation, bits
):
    folder = shutil.copytree(finished, tmp_path / "copy")
    (folder / MOMENTS / "mean/0.0").unlink()
    next(folder.glob("results/kept/*/0-of-2.zarr/.finished")).unlink()  # as in a killed rerun
    reproduce(folder, "shards", *small, "shards=5", *no_simulation)
    assert bits(folder) == bits(finished)
    cells = [cubes.load(path).sizes["cell"] for path in folder.glob("results/shards/*")]
    assert (len(cells), sum(cells)) == (5, cubes.load(folder / MOMENTS)["mean"].count())
    assert reproduce(folder, "-nF", *small, "shards=5").count("rule simulate:") == 5


def test_touch_deletes_no_simulation(archived, reproduce, small, no_simulation):
    stores = {path: checksum(path) for path in archived.glob("results/kept/*/*")}
    reproduce(archived, "--touch", "--forceall", *small)
    assert {path: checksum(path) for path in stores} == stores != {}
    assert "Nothing to be done" in reproduce(archived, *small, *no_simulation)


def test_deleting_the_outputs_deletes_no_simulation(
    archived, finished, reproduce, small, no_simulation, bits
):
    reproduce(archived, "--delete-all-output", *small)
    assert not (archived / MOMENTS).exists()
    reproduce(archived, MOMENTS, *small, *no_simulation)
    assert bits(archived) == bits(finished)


@pytest.mark.skipif(not Path("/dev/shm").is_dir(), reason="needs a second file system, in /dev/shm")
def test_kept_stores_on_another_file_system(tmp_path, reproduce, small, finished, bits):
    with tempfile.TemporaryDirectory(dir="/dev/shm") as elsewhere:
        assert Path(elsewhere).stat().st_dev != tmp_path.stat().st_dev
        (tmp_path / "results").mkdir()
        (tmp_path / "results/kept").symlink_to(elsewhere)
        reproduce(tmp_path, MOMENTS, *small, "shards=1")
    assert bits(tmp_path) == bits(finished)


def test_files_that_other_systems_add_are_no_damage(archived, reproduce, small, no_simulation):
    for folder in [path for path in archived.rglob("*") if path.is_dir()]:
        for name in [".DS_Store", "Thumbs.db", *(f"._{path.name}" for path in folder.iterdir())]:
            (folder / name).write_bytes(b"\0\5\x16\7")
    assert verify([archived])["ok"]
    (archived / MOMENTS / "mean/0.0").unlink()
    reproduce(archived, MOMENTS, *small, *no_simulation)
    assert cubes.load(archived / MOMENTS).sizes["batch"] == 25


def test_the_kept_stores_can_be_deleted(archived, reproduce, small):
    shutil.rmtree(archived / "results/kept")
    assert "Nothing to be done" in reproduce(archived, *small)


def test_forcing_a_simulation_repeats_it_and_keeps_it_meanwhile(
    archived, reproduce, small, no_simulation
):
    stores = {path: checksum(path) for path in archived.glob("results/kept/*/*")}
    forced = [MOMENTS, "--no-hooks", "--forcerun", "simulate", *small, *no_simulation]
    assert "No Dask scheduler answered" in reproduce(archived, *forced, fails=True)
    assert {path: checksum(path) for path in stores} == stores != {}


def test_a_damaged_kept_store_is_named_and_can_be_mended(
    archived, finished, reproduce, small, bits
):
    (store,) = archived.glob("results/kept/*/1-of-2.zarr")
    (store / "sums/0").unlink()
    assert "Nothing to be done" in reproduce(archived, *small)
    shutil.rmtree(archived / MOMENTS)
    output = reproduce(archived, MOMENTS, *small, fails=True)
    assert f"{store.relative_to(archived)} is damaged" in output
    shutil.rmtree(store)
    reproduce(archived, MOMENTS, *small)
    assert bits(archived) == bits(finished)
