"""The manual's commands for the workflow. All but one are dry runs, since each is a whole study."""

import os
import re
import sys
from pathlib import Path

import pytest

from effdf.pipeline.verify.runs import verify

pytestmark = pytest.mark.system

MARKED = r"<!-- tested in tests/workflow/test_recipes.py -->\n```(\w+)\n(.*?)```"
ENV = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.defpath}"}
DRY = """
effdf() { command effdf "$@" --dry-run; }
snakemake() { command snakemake "$@" --dry-run; }
make() { command make --old-file .venv/ready VENV=python "$1 --dry-run"; }
"""


@pytest.fixture(scope="module")
def blocks(root):
    pages = [root / "config/README.md", *root.glob("docs/guides/*.md")]
    return [block for page in pages for block in re.findall(MARKED, page.read_text("utf-8"), re.S)]


def test_each_command_is_accepted(blocks, copy_project, call, tmp_path):
    texts = dict(blocks)
    example = (copy_project(tmp_path) / "docs/examples/estimator.py").read_text("utf-8")
    assert set(texts["python"].splitlines()) <= set(example.splitlines())
    (tmp_path / "mine.yaml").write_text(texts["yaml"])
    for language, text in blocks:
        if language == "sh" and "dask" not in text:
            output = call("bash", "-ec", DRY + text, cwd=tmp_path, env=ENV)
            assert output.count("The simulation has") == text.replace("\\\n", "").count("\n")


def test_on_a_dask_cluster(blocks, call, small, tmp_path):
    """The recipe names its ports, so it runs in a network namespace of its own."""
    (recipe,) = [text for _, text in blocks if "dask" in text]
    recipe = recipe.replace("--config", " ".join(small)).replace(" &\n", " &>/dev/null &\n")
    private = ["unshare", "--net", "--pid", "--fork", "--kill-child", "--mount-proc"]
    output = call(
        *private,
        "bash",
        "-ec",
        f"ip link set lo up\n{recipe}",
        cwd=tmp_path,
        env=ENV | {"PATH": f"{ENV['PATH']}:/usr/sbin:/sbin"},
    )
    assert "scheduler at tcp://127.0.0.1:8786" in output
    assert verify([tmp_path / "study"])["ok"]
