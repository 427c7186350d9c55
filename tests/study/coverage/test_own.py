import numpy as np
import pytest

from effdf import EffdfError, expected_df
from effdf.pipeline.tasks.backlog import Backlog
from effdf.pipeline.tasks.cluster import run_tasks
from effdf.render.coverage.figure import coverage_figure
from effdf.render.coverage.own import own_mean_table, own_x2_table
from effdf.render.coverage.table import coverage_table
from effdf.study.coverage.own import simulate_coverage as simulate_own_coverage
from effdf.study.coverage.scenarios import simulate_coverage
from effdf.study.paper.own.grid import CELLS, simulate_grid

WELCH = {"variances": [9, 1], "dfs": [2, 29], "weights": [10, 1], "repeats": [1, 1]}
ZONES = {"variances": [19, 1], "dfs": [1, 1], "weights": [1, 1], "repeats": [1, 19]}


def simulate_own(estimators):
    return simulate_own_coverage({"Welch": WELCH}, 0, 100, estimators).run().isel(scenario=0)


def written(body, before="import numpy as np"):
    source = f"{before}\ndef f(variances, dfs, weights):\n    {body}\n"
    return {"source": source, "file": "absent/mine.py", "function": "f"}


@pytest.fixture(scope="module")
def example(root):
    source = (root / "docs" / "examples" / "estimator.py").read_text("utf-8")
    return {"source": source, "file": "absent/estimator.py", "function": "q_minus_two"}


def test_an_estimator_that_equals_corrected_gets_its_coverage_on_a_cluster(example, dask_cluster):
    address, _ = dask_cluster(workers=1)
    scenarios = {"Welch": WELCH, "Zones": ZONES}

    def run(estimators):
        simulation = simulate_own_coverage(scenarios, 3, 100, estimators)
        backlog = Backlog(simulation, *simulation.shards(1))
        run_tasks(backlog, "study.coverage.own", scheduler=address, timeout=60)
        return simulation.finish(backlog.totals)

    found = run({"mine": example}).sel({"method": "mine"})
    expected = simulate_coverage(scenarios, 3, 100).run().sel({"method": "corrected"})
    measured = [name for name in found if found[name].notnull().all()]
    assert {"coverage", "width", "mean_df_mcse"} < set(measured)
    for name in measured:
        assert found[name].values == pytest.approx(expected[name].values, rel=1e-9)
    with pytest.raises(EffdfError, match=r"'broken' .* failed at line 3: ZeroDivisionError"):
        run({"broken": written("return 1 / 0")})


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        (written("return missing"), "failed at line 3: NameError"),
        (written("return (1"), "failed: SyntaxError.*line 3"),
        (written("pass", "import not_installed"), "failed at line 1: ModuleNotFoundError"),
        (written("pass", "raise SystemExit(0)"), "failed at line 1: SystemExit"),
        (written("pass") | {"function": "g"}, "no function of that name"),
        (written("pass") | {"function": "np"}, "no function of that name"),
        (written("pass"), "returned None"),
        (written("return 'many'"), "real numbers"),
        (written("return dfs.sum()"), r"shape \(\) .* must return \(50000,\)"),
        (written("return variances"), r"shape \(50000, 2\) .* must return \(50000,\)"),
        (written("return 0 * variances[:, 0]"), r"returned 0 for variances \[.*dfs \[ 2 29\]"),
        (written("return np.sqrt(variances[:, 0] - 0.01)"), "returned nan for variances"),
    ],
)
def test_a_fault_names_the_estimator(spec, message):
    with pytest.raises(EffdfError, match=rf"The estimator 'mine' \(absent/mine.py:.*{message}"):
        simulate_own({"mine": spec})


def test_a_built_in_name_is_refused(example):
    with pytest.raises(EffdfError, match=r"'matched' .* name of a built-in method"):
        simulate_own({"matched": example})


def test_one_estimator_cannot_disturb_another(example):
    meddler = written("variances *= 2; dfs += 1; weights[0] = 0; return variances[:, 0]")
    together = simulate_own({"meddler": meddler, "mine": example})
    assert together.sel({"method": ["mine"]}).equals(simulate_own({"mine": example}))


def test_a_file_runs_as_a_module():
    before = (
        "\ufeffimport dataclasses\n@dataclasses.dataclass\nclass Rule:\n    df: 'int' = 7\n"
        "if __name__ == '__main__':\n    raise SystemExit"
    )
    spec = written("return [Rule().df] * len(variances)", before)
    assert simulate_own({"mine": spec}).mean_df == 7


def test_the_grid_against_exact_means(example):
    cube = simulate_grid(0, 500, {"mine": example}).run()
    assert cube.method[cube.own].values.tolist() == ["mine"]
    mine = cube.sel({"method": "mine"})
    exact = [expected_df(np.ones(K), nu, method="corrected") for K, nu in CELLS]
    assert (abs(mine.mean_df - np.reshape(exact, (8, 8))) < 4.5 * mine.mean_df_mcse).all()
    classical = cube.sel({"method": "satterthwaite"})
    assert abs(classical.x2 - 4.24109) < 4 * classical.x2_mcse


def test_unusual_estimators_and_names_reach_the_tables_and_the_figure(tmp_path):
    own = {
        r"_normal $\z$": written("return np.full(len(variances), np.inf)"),
        "tiny": written("return np.full(len(variances), 0.01)"),
        "zones only": written("return np.full(len(variances), 5 if dfs.max() == 1 else np.nan)"),
    }
    scenarios = {"Welch": WELCH, "Zones": ZONES}
    theirs = simulate_own_coverage(scenarios, 0, 100, own).run()
    ours = simulate_coverage(scenarios, 0, 100).run()
    table = coverage_table(ours, theirs)
    rows = table.data.set_index(["scenario", "method"])
    assert table.cells.header[-4:-1] == list(own)
    assert ("Welch", "zones only") not in rows.index
    assert rows.mean_df["Zones"][list(own)].tolist() == pytest.approx([np.inf, 0.01, 5])
    assert rows.width["Zones"][list(own)].isna().tolist() == [False, True, False]

    coverage_figure(ours, theirs).write([tmp_path / "coverage.png"])
    figure = coverage_figure(ours, theirs).draw()
    assert [text.get_text() for text in figure.legends[0].get_texts()][-3:] == list(own)

    grid = simulate_grid(0, 10, own).run()
    assert [row[-1] for row in own_x2_table(grid).cells.rows[-2:]] == ["inf", "–"]
    assert own_mean_table(grid).cells.rows[-1] == ["", "160", "5.00", *"–" * 7]
