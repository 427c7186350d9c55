import os
import re
import sys

import pytest

from effdf.pipeline.verify.runs import verify
from effdf.study import cubes


def test_a_biased_kernel_fails_the_run(copy_project, call, tmp_path):
    kernel = copy_project(tmp_path) / "src/effdf/study/paper/kernel.py"
    kernel.write_text(kernel.read_text("utf-8").replace("(nu / 2,", "(nu / 2.02,"), "utf-8")
    settings = ["--config", "bounds=[[5,5]]", "exact_bound=5"]
    output = call(sys.executable, "-m", "snakemake", "-c2", *settings, cwd=tmp_path, fails=True)
    assert "The simulation disagrees with the exact values" in output[-1000:]
    assert "This run failed its checks" in (tmp_path / "results/report.html").read_text("utf-8")
    assert "the run failed its checks" in call(
        sys.executable, "-m", "effdf", "verify", tmp_path, fails=True
    )


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--config", "replicate=5"], "did you mean replicates?"),
        (["--config", "replicates", "500"], "but got 'replicates'"),
        (["--config=C=2.5"], "but got 'C=2.5'"),
        (["--config", "estimators={mine: absent.py:f}"], "the estimator 'mine' is missing"),
        (["--config", "estimators={mine: f}"], "estimators.mine: must be a file and a function"),
        (["--config", "replicates=1e12"], "rule simulate for the work of 1.1e+16 draws"),
        (
            ["--config", "replicates=1e10", "bounds=[[5,5]]", "calibration=true"],
            "rule simulate_calibration for",
        ),
        (["--configfile", "empty.yaml"], "empty.yaml holds no settings"),
        (["--configfile", "absent.yaml"], "there is no settings file absent.yaml"),
        (["--configfile", "broken.yaml"], "broken.yaml"),
    ],
)
def test_bad_settings_stop_the_run_before_any_job(reproduce, tmp_path, words, message):
    (tmp_path / "broken.yaml").write_text("bounds: [[5, 5]\nseed: 1")
    (tmp_path / "empty.yaml").touch()
    output = reproduce(".", *words, cwd=tmp_path, fails=True)
    assert message in output
    assert ".smk" not in output
    assert not (tmp_path / "results").exists()


def test_a_job_of_many_days_is_announced_and_the_advice_shortens_it(reproduce, tmp_path):
    large = ["-n", "--quiet", "rules", "--config", "replicates=4e8", "calibration=true"]
    assert "a job of simulate_calibration_shard asks for up" in reproduce(tmp_path, *large)
    (note,) = re.findall("On a cluster.*", reproduce(tmp_path, *large, "shards=50"))
    assert re.search("simulate_raw_data_shard .* More shards would not shorten it", note)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_settings_saved_on_windows(reproduce, tmp_path, encoding):
    text = "replicates: 1e3\r\n# Größe\r\nbounds: [[5, 5]]\r\n"
    (tmp_path / "mine.yaml").write_bytes(text.encode(encoding))
    reproduce(".", "results/cubes/exact.zarr", "--configfile", "mine.yaml", cwd=tmp_path)
    exact = cubes.load(tmp_path / "results/cubes/exact.zarr")
    assert '"K_max": 5' in exact.settings


def test_a_storage_provider_is_refused(reproduce, tmp_path):
    storage = ["--default-storage-provider", "fs", "--default-storage-prefix", tmp_path / "store"]
    assert "cannot use a default storage provider" in reproduce(tmp_path, *storage, fails=True)


def test_the_users_surroundings_change_nothing(archived, finished, reproduce, small, rules_in):
    (archived / "random.py").write_text("raise ImportError")
    (archived / "matplotlibrc").write_text("text.usetex: True\nlines.linestyle: dotted")
    env = os.environ | {
        "MPLBACKEND": "module://matplotlib_inline.backend_inline",
        "DASK_DISTRIBUTED__COMM__REQUIRE_ENCRYPTION": "True",
    }
    figure = "results/figures/relative_bias.png"
    forced = ["figures", "simulate_coverage"]
    output = reproduce(archived, *forced, "--snakemake-output", "--force", *small, env=env)
    assert rules_in(output) == set(forced)
    assert (archived / figure).read_bytes() == (finished / figure).read_bytes()


@pytest.mark.system
def test_a_colleague_with_no_name_and_no_home_shares_the_folder(call, small, tmp_path):
    """Both are in one group. They may read anything, since Python may lie in root's home."""
    os.chown(tmp_path, -1, 54320)
    tmp_path.chmod(0o2775)

    def reproduce_as(user, *words):
        rights = ["--inh-caps=+dac_read_search", "--ambient-caps=+dac_read_search"]
        become = ["setpriv", f"--reuid={user}", "--regid=54320", "--clear-groups", *rights]
        command = [sys.executable, "-B", "-m", "effdf", "reproduce", tmp_path, *words]
        return call(*become, *command, env={"PATH": os.defpath, "HOME": "/absent"}, umask=0o002)

    reproduce_as(54321, *small)
    assert "Nothing to be done" in reproduce_as(54322, "--dry-run", *small)
    reproduce_as(54322, *small, "seed=7")
    assert (tmp_path / "results/summary.txt").stat().st_uid == 54322
    assert verify([tmp_path])["ok"]
