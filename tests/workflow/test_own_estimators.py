"""The setting `estimators`, through the whole workflow."""

import pytest
from numpy.testing import assert_allclose

from effdf.pipeline.verify.runs import verify
from effdf.study import cubes

NAME = "<b>Q−2 & $(mine)"


@pytest.fixture
def named(root, tmp_path):
    """Options that name a file beside the settings, which no Dask worker can find."""
    (tmp_path / "mine.py").write_bytes((root / "docs/examples/estimator.py").read_bytes())
    (tmp_path / "mine.yaml").write_text(f"estimators: {{'{NAME}': 'mine.py:q_minus_two'}}", "utf-8")
    return ["--configfile", tmp_path / "mine.yaml"]


def test_an_estimator_on_a_remote_cluster(
    archived, reproduce, small, named, dask_cluster, tmp_path, rules_in
):
    address, _ = dask_cluster(workers=1)
    reproduce(archived, *named, *small, f"scheduler={address}")
    results = archived / "results"
    ours, theirs = (cubes.load(results / f"cubes/{n}.zarr") for n in ("coverage", "own_coverage"))
    expected = ours["coverage"].sel({"method": "corrected"})
    assert_allclose(theirs["coverage"].sel({"method": NAME}), expected, rtol=1e-12)
    page = (results / "report.html").read_text("utf-8")
    assert 'id="own_x2"' in page
    assert "&lt;b&gt;Q−2 &amp; $(mine)" in page
    assert NAME not in page
    assert f"x2_{NAME}" in (results / "tables/weighted.csv").read_text("utf-8")
    assert verify([archived])["ok"]

    with (tmp_path / "mine.py").open("a") as file:
        file.write("# A comment\n")
    assert "Nothing to be done" in reproduce(archived, *named, *small)
    with (tmp_path / "mine.py").open("a") as file:
        file.write("EDITED = 1\n")
    plan = reproduce(archived, "--dry-run", *named, *small)
    own = {"simulate_own_coverage", "simulate_own_grid", "own_estimators", "own_tables"}
    own |= {"simulate_own_weighted", "own_weighted", "render_weighted"}
    assert rules_in(plan) == {*own, "coverage_table", "render_coverage", "report", "check"}

    reproduce(archived, *small)
    assert [*results.glob("cubes/own_*"), *results.glob("tables/own_*")] == []
    assert verify([archived])["runs"][0]["unlisted"] == []


def test_a_faulty_estimator_is_named(archived, reproduce, small, tmp_path):
    (tmp_path / "mine.py").write_text("def f(variances, dfs, weights):\n    return 1 / 0\n")
    setting = "estimators={mine: mine.py:f}"
    output = reproduce("archive", "simulate_own_grid", *small, setting, cwd=tmp_path, fails=True)
    assert "The estimator 'mine' (mine.py:f) failed at line 2: ZeroDivisionError" in output

    (archived / "mine.py").write_text("# Another file of the same name")
    assert "'mine' could be in" in reproduce("archive", *small, setting, cwd=tmp_path, fails=True)
