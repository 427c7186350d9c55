"""The command population, on a small synthetic population."""

import re
import shutil
import sys

import numpy as np
import pandas as pd
import pytest

from effdf.cli.app import main
from effdf.reading.source import Source
from effdf.study.population.from_file import PopulationColumns, read_population
from effdf.study.population.targets import targets

RNG = np.random.default_rng(0)
TOWNS = pd.DataFrame(
    {"town": RNG.integers(150, size=2000), "y": RNG.normal(size=2000)}
    | {"=kind": RNG.choice(["a", "b"], 2000)}
)


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    TOWNS.to_csv("towns.csv", index=False)

    def population(options):
        monkeypatch.setattr(sys, "argv", f"effdf population towns.csv {options}".split())
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code

    return population


def test_it_writes_its_tables_and_its_figure(run, tmp_path, capsys):
    assert not run("--cluster town --share y>1 --domain =kind=a --draws 4")
    cases = pd.read_csv("population/cases.csv")
    assert set(cases["interval"]) == {"t", "korn_graubard"}
    assert set(cases["domain"]) == {
        "all",
        "'=kind=a",
    }  # a spreadsheet must not take it as a formula
    assert cases.columns[-1] == "read_as"
    assert cases["plan"].nunique() == 8
    assert "working_model" in capsys.readouterr().out
    assert (tmp_path / "population" / "coverage.png").stat().st_size


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("", "For any file but apipop, give --cluster"),
        ("--value y", "give --cluster"),
        ("--cluster town --value y --domain y", "must be a condition"),
        ("--cluster town --value y --domain y>high", "followed by a number"),
        ("--cluster town --value y --domain y>99", "nothing to vary in the domain y>99"),
    ],
)
def test_refusals(run, options, message):
    assert message in run(options)


@pytest.mark.skipif(not shutil.which("Rscript"), reason="apipop comes with R's survey")
def test_apipop_has_the_cases_that_the_manual_describes(root, call, tmp_path):
    page = (root / "docs/theory/working-model.md").read_text("utf-8")
    call("bash", "-c", re.search("^Rscript .*", page, re.MULTILINE)[0], cwd=tmp_path)
    population, _ = read_population(Source(str(tmp_path / "apipop.csv")), PopulationColumns())
    assert (len(population.sizes), population.sizes.sum()) == (757, 6194)
    means = [target for target in targets(population) if target.statistic == "mean"]
    assert len(means) == 20
    assert {target.value for target in means if target.skewed} == {"mobility"}
