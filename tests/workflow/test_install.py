"""The ways in which a new user gets effdf, each in a new environment."""

import json
import os
import re
import shutil
import sys
from functools import cache
from pathlib import Path

import pytest

pytestmark = pytest.mark.install

UV = [sys.executable, "-m", "uv"]
PYTHON = sys._base_executable
INACTIVE = {
    **{k: v for k, v in os.environ.items() if k not in {"VIRTUAL_ENV", "PYTHONPATH", "MAKEFLAGS"}},
    "PATH": os.defpath,
}


def tables(folder):
    return {path.name: path.read_bytes() for path in folder.glob("results/tables/*")}


def commit(folder):
    return json.loads((folder / "results/summary.json").read_bytes())["commit"]


@pytest.fixture(scope="module")
def clone(tmp_path_factory, repository, call):
    folder = tmp_path_factory.mktemp("clone") / "with a space"
    call("git", "clone", repository, folder)
    call("make", f"PYTHON={PYTHON}", cwd=folder, env=INACTIVE)
    return folder


def test_make_in_a_fresh_clone(clone, call):
    for pattern, count in [("tables/table[1-6]_*", 18), ("figures/figure[12]_*", 4)]:
        assert len(list((clone / "results").glob(pattern))) == count
    assert call("git", "status", "--porcelain", cwd=clone) == ""
    assert "Nothing to be done" in call("make", cwd=clone, env=INACTIVE)
    assert "Nothing to be done" in call(".venv/bin/snakemake", "-c1", cwd=clone, env=INACTIVE)
    assert not (clone / ".venv/bin/pytest").exists()


@pytest.mark.parametrize("python", ["3.11", "3.12", "3.13", "3.14"])
@pytest.mark.parametrize("system", ["apple-darwin", "manylinux_2_28"])
@pytest.mark.parametrize("processor", ["aarch64", "x86_64"])
def test_the_lock_needs_no_compiler(call, root, tmp_path, processor, system, python):
    """connection-pool has no wheel, but is pure Python. The manual names the other exception."""
    unbuilt = ["connection-pool", *(["immutables"] if python == "3.14" else [])]
    wheels = ["--only-binary=:all:", *(f"--no-binary={name}" for name in unbuilt)]
    target = [f"--python-platform={processor}-{system}", f"--python-version={python}"]
    words = ["pip", "install", "--dry-run", "--no-deps", "--target", tmp_path, *target, *wheels]
    assert "+ snakemake==" in call(*UV, *words, "-r", "envs/requirements.lock", cwd=root)


@pytest.fixture(scope="module")
def installed(clone, call, tmp_path_factory):
    """Install effdf from a wheel or from git, and give its command."""

    @cache
    def install(source):
        folder = tmp_path_factory.mktemp(source)
        package, venv = f"effdf @ git+{clone.as_uri()}", folder / "an environment"
        if source == "wheel":
            call(*UV, "build", clone, "--out-dir", folder)
            (package,) = folder.glob("*.whl")
        call(*UV, "venv", "--python", PYTHON, venv)
        words = ["pip", "install", "--compile-bytecode", "--python", venv, package]
        call(*UV, *words, "--constraints", "requirements.lock", cwd=clone / "envs")
        return venv / "bin" / "effdf"

    return install


def test_reproduce_outside_the_checkout(clone, installed, call, tmp_path):
    call(installed("wheel"), "reproduce", "my study", cwd=tmp_path, env=INACTIVE)
    assert tables(tmp_path / "my study") == tables(clone)
    assert commit(tmp_path / "my study") is None


@pytest.mark.parametrize("source", ["clone", "git"])
def test_jobs_in_a_conda_environment(clone, installed, call, tmp_path_factory, tmp_path, source):
    """The environment has another Python and other libraries than those that run Snakemake."""
    if not (conda := shutil.which("conda")) and not os.environ.get("CI"):
        pytest.skip("conda is not installed")
    effdf = clone / ".venv/bin/effdf" if source == "clone" else installed(source)
    env = INACTIVE | {"PATH": f"{Path(conda).parent}{os.pathsep}{os.defpath}"}
    options = ["--sdm", "conda", "--conda-prefix", tmp_path_factory.getbasetemp() / "conda"]
    call(effdf, "reproduce", tmp_path, *options, "--configfile", "quick", env=env)
    call(effdf, "verify", tmp_path, clone, env=INACTIVE)
    versions = json.loads((tmp_path / "results/summary.json").read_bytes())["versions"]
    pins = dict(re.findall(r"- (\w+) =([\d.]+)", (clone / "envs/environment.yaml").read_text()))
    assert all(
        versions[name].startswith(pins[name]) for name in ("python", "pandas", "distributed")
    )
    assert commit(tmp_path) == commit(clone) == call("git", "rev-parse", "HEAD", cwd=clone).strip()
    stores = {path: path.stat().st_mtime for path in tmp_path.glob("results/kept/*/*/.zmetadata")}
    without_conda = ["join", "--snakemake-output", "--configfile", "quick"]
    assert "rule simulate:" in call(effdf, "reproduce", tmp_path, *without_conda, env=INACTIVE)
    assert {path: path.stat().st_mtime for path in stores} == stores != {}


def test_the_quick_study_on_the_lowest_versions(repository, call, tmp_path):
    venv = tmp_path / "lowest"
    call(*UV, "venv", "--python", PYTHON, venv)
    lowest = ["--resolution", "lowest-direct", "--requirements", repository / "pyproject.toml"]
    call(*UV, "pip", "install", "--python", venv, *lowest)
    call(*UV, "pip", "install", "--python", venv, "--no-deps", repository)
    call(venv / "bin/effdf", "reproduce", tmp_path, "--configfile", "quick", env=INACTIVE)
    call(venv / "bin/effdf", "verify", tmp_path, env=INACTIVE)
    versions = json.loads((tmp_path / "results/summary.json").read_bytes())["versions"]
    bounds = dict(re.findall(r'"(\w+)>=([\d.]+)', (repository / "pyproject.toml").read_text()))
    assert all(versions[name].startswith(bounds[name]) for name in versions.keys() & bounds)
