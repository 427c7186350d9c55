"""The command population, on a small synthetic population."""

import sys

import numpy as np
import pandas as pd
import pytest

from effdf.cli.app import main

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
