import os
import shutil
import signal
import subprocess
import sys

import pytest

from effdf.study import cubes

MOMENTS = "results/cubes/moments.zarr"
RUN = [MOMENTS, "--cores", "1", "--config", "bounds=[[6,4]]", "shards=3"]


@pytest.fixture(scope="module")
def finished(tmp_path_factory, reproduce):
    folder = tmp_path_factory.mktemp("finished")
    reproduce(folder, *RUN)
    return folder


def test_a_killed_run_keeps_its_finished_shards(finished, reproduce, bits, wait_for, tmp_path):
    command = [sys.executable, "-m", "effdf", "reproduce", tmp_path, *RUN]
    with subprocess.Popen(command, start_new_session=True) as process:
        wait_for(lambda: len(list(tmp_path.glob("results/logs/simulate/*"))) > 1)
        os.killpg(process.pid, signal.SIGKILL)
    (kept,) = tmp_path.glob("results/shards/*.zarr/.zmetadata")
    written = kept.stat().st_mtime_ns
    assert "--unlock" in reproduce(tmp_path, *RUN, fails=True)
    reproduce(tmp_path, *RUN, "--unlock")
    reproduce(tmp_path, *RUN)
    assert kept.stat().st_mtime_ns == written
    assert bits(tmp_path) == bits(finished)


def test_a_damaged_shard_is_named_and_can_be_mended(finished, reproduce, bits, tmp_path):
    folder = shutil.copytree(finished, tmp_path / "copy")
    shutil.rmtree(folder / MOMENTS)
    (folder / "results/shards/1.zarr/mean/0").unlink()
    output = reproduce(folder, *RUN, fails=True)
    assert "results/shards/1.zarr is damaged" in output[-600:]
    assert not (folder / MOMENTS).exists()
    shutil.rmtree(folder / "results/shards/1.zarr")
    reproduce(folder, *RUN)
    assert bits(folder) == bits(finished)


def test_shards_from_other_settings_are_refused(finished, reproduce, tmp_path):
    shutil.copytree(finished / "results/shards", tmp_path / "results/shards")
    output = reproduce(tmp_path, *RUN, "seed=1", fails=True)
    assert "results/shards/0.zarr was made with other settings (seed" in output


def test_a_biased_kernel_fails_the_run(copy_project, call, tmp_path):
    kernel = copy_project(tmp_path) / "src/effdf/study/simulation/kernel.py"
    kernel.write_text(kernel.read_text("utf-8").replace("(nu / 2,", "(nu / 2.02,"), "utf-8")
    settings = ["--config", "bounds=[[5,5]]", "exact_bound=5"]
    output = call(sys.executable, "-m", "snakemake", "-c2", *settings, cwd=tmp_path, fails=True)
    assert "The simulation disagrees with the exact values" in output[-1000:]
    assert "This run failed its checks" in (tmp_path / "results/report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--config", "replicate=5"], "did you mean replicates?"),
        (["--config", "replicates", "500"], "but got 'replicates'"),
        (["--config=C=2.5"], "but got 'C=2.5'"),
        (["--configfile", "empty.yaml"], "empty.yaml holds no settings"),
        (["--configfile", "absent.yaml"], "there is no settings file absent.yaml"),
        (["--configfile", "broken.yaml"], "broken.yaml"),
    ],
)
def test_bad_settings_stop_the_run_before_any_job(reproduce, tmp_path, words, message):
    (tmp_path / "broken.yaml").write_text("bounds: [[5, 5]\nseed: 1")
    (tmp_path / "empty.yaml").touch()
    assert message in reproduce(".", *words, cwd=tmp_path, fails=True)
    assert not (tmp_path / "results").exists()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_settings_saved_on_windows(reproduce, tmp_path, encoding):
    text = "replicates: 1e3\r\n# Größe\r\nbounds: [[5, 5]]\r\n"
    (tmp_path / "mine.yaml").write_bytes(text.encode(encoding))
    reproduce(".", "results/cubes/exact.zarr", "--configfile", "mine.yaml", cwd=tmp_path)
    exact = cubes.load(tmp_path / "results/cubes/exact.zarr")
    assert '"K_max": 5' in exact.settings
