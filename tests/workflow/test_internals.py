"""Snakemake still answers the questions that effdf asks of its internals."""

import json
import sys

import pytest

from effdf.pipeline.snakemake_internals import leaves_cores_open

SNAKEFILE = """
import json
from effdf.pipeline import snakemake_internals as internals

THREADS, RESOURCES = internals.granted(workflow, "other")
ANSWERS = {
    "main": internals.is_main_process(workflow),
    "rules": internals.rule_count(workflow),
    "files": [file.name for file in internals.settings_files(workflow)],
    "conda": internals.uses_conda(workflow),
    "storage": internals.uses_storage_provider(workflow),
}

def answer(wildcards):
    assert internals.rule_count(workflow) == 2
    later = {"forced": internals.forced(workflow), "cluster": internals.is_on_cluster(workflow)}
    print(json.dumps(ANSWERS | later | {"dry": internals.is_dry_run(workflow)}))
    return []

rule my_simulate:
    input: answer
    output: local("made")
    threads: THREADS or 1
    resources: **RESOURCES
    shell: "true {threads} {resources}"

rule other:
    shell: "true"
"""


@pytest.fixture
def ask(call, tmp_path):
    (tmp_path / "Snakefile").write_text(SNAKEFILE)
    (tmp_path / "mine.yaml").write_text("seed: 1")

    def run(*words):
        output = call(sys.executable, "-m", "snakemake", "-np", "-c8", *words, cwd=tmp_path)
        return json.loads(next(x for x in output.splitlines() if x.startswith("{"))), output

    return run


def test_a_plain_run(ask):
    plain = {"main": True, "rules": 0, "files": [], "conda": False, "storage": False, "forced": []}
    assert ask()[0] == plain | {"cluster": False, "dry": True}


def test_a_run_with_every_option(ask, tmp_path):
    answers, plan = ask(
        *("--configfile", "mine.yaml", "--sdm", "conda", "--forcerun", "my_simulate"),
        *("--default-storage-provider", "fs", "--default-storage-prefix", tmp_path / "store"),
        *("--set-threads", "other=7", "--set-resources", "other:mem_mb=123"),
        *("--executor", "cluster-generic", "--cluster-generic-submit-cmd", "true", "--jobs", "1"),
    )
    assert set(answers.pop("files")) == {"mine.yaml"}
    assert answers.pop("rules") == 0
    assert answers["forced"] == ["my_simulate"]
    assert all(answers.values())
    assert "threads: 7" in plan
    assert "mem_mb=123" in plan


def test_the_cores_are_open_only_if_nothing_sets_them(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert leaves_cores_open([])
    assert not any(map(leaves_cores_open, [["-c1"], ["--jobs", "3"], ["--executor", "slurm"]]))
