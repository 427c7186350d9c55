from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose

from effdf import EffdfError, effective_df, expected_df
from effdf.render.table import to_markdown
from effdf.render.weighted.figure import weighted_figure
from effdf.render.weighted.table import weighted_table
from effdf.study.common.grid import TABLE_K, TABLE_NU
from effdf.study.weighted.accuracy import with_plain_mean
from effdf.study.weighted.comparison import compare_weighted
from effdf.study.weighted.own import on_the_same_draws, simulate_own_weighted

MATCHED = """
def f(variances, dfs, weights):
    a, nu_bar = weights * variances, (weights * dfs).sum() / weights.sum()
    Q = a.sum(axis=-1) ** 2 / (a**2 / (dfs + 2)).sum(axis=-1)
    return Q / (1 + 2.24 / (len(dfs) * nu_bar))
"""


@pytest.fixture(scope="module")
def compared(weighted):
    return compare_weighted(weighted)


def own(source, replicates, name="mine"):
    estimators = {name: {"source": source, "file": "mine.py", "function": "f"}}
    return simulate_own_weighted(1, replicates, [4.0], estimators).run()


def test_the_figures_of_an_independent_computation(compared):
    """That one called `expected_df` for each cell."""
    assert compared["nearer_exact"].sel({"method": "matched"}).values.swapaxes(1, 2).tolist() == [
        [[64, 59, 51, 49, 52], [37, 36, 40, 44, 51], [37, 56, 64, 56, 56]],
        [[64, 59, 23, 8, 0], [24, 8, 0, 0, 0], [53, 56, 64, 54, 8]],
    ]
    half = compared.sel(pattern="half", dfs="equal").round(3)
    assert half["c_opt_exact"].values.tolist() == [2.505, 3.233, 4.523, 5.240, 5.108]
    assert half["x2_exact"].sel(ratio=4).values.tolist() == [3.151, 0.487, 0.781, 0.469]


def test_c_opt_is_the_minimum(weighted, compared):
    design = {"pattern": "one", "ratio": 30, "dfs": "equal", "method": "matched"}
    cells, found = weighted.sel(design), compared.sel(design)
    all_dfs = np.outer(TABLE_K, TABLE_NU)
    relative_Q = (cells["exact_df"] / cells["true_df"]).values * (1 + 2.24 / all_dfs)
    C = np.arange(0, 500, 0.01)
    x2 = ((relative_Q / (1 + C[:, None, None] / all_dfs) - 1) ** 2).sum(axis=(1, 2))
    assert found["c_opt_exact"] == pytest.approx(C[x2.argmin()], abs=0.01)
    assert found["min_x2_exact"] == pytest.approx(x2.min())


def test_a_minimum_outside_the_range_is_no_optimum(weighted):
    too_low = weighted.sel(ratio=[1]).assign(true_df=10 * weighted["true_df"])
    assert compare_weighted(too_low)["c_opt_exact"].isnull().all()


def test_the_plain_mean_of_the_df(weighted):
    """With the weights folded into the variances, ν̄ is the plain mean."""
    ours = with_plain_mean(weighted).sel(pattern="one", ratio=10, dfs="light_more", K=4, nu=3)
    assert ours == pytest.approx(expected_df([10, 1, 1, 1], [3, 15, 15, 15]))


def test_a_users_estimator_gets_the_same_draws(weighted):
    theirs, ours = own(MATCHED, 1000), weighted.sel({"ratio": [4], "method": ["matched"]})
    assert_allclose(theirs["mean_df"], ours["mean_df"], rtol=1e-12)
    assert_allclose(theirs["mcse"], ours["mcse"], rtol=1e-7)
    with pytest.raises(EffdfError, match="--forcerun simulate_weighted"):
        on_the_same_draws(theirs.assign_attrs(streams="new"), ours.assign_attrs(streams="old"))


def test_a_copy_of_a_built_in_method_ties_with_it(weighted, compared):
    table = weighted_table(weighted.sel(ratio=[4]), compared.sel(ratio=[4]), own(MATCHED, 1000))
    data, column = table.data, table.cells.header.index("mine")
    assert_allclose(data["x2_mine"], data["simulated_x2_matched"], rtol=1e-10)
    assert (abs(data["x2_mine"] - data["x2_matched"]) < 4 * data["mcse_x2_mine"]).all()
    assert all(" ± " in row[column] for row in table.cells.rows)


def test_the_note_rate_is_that_of_the_far_off_cells_alone(weighted, compared):
    design = {"pattern": "one", "ratio": 10, "dfs": "equal"}
    cells = weighted.sel(design | {"method": "matched"})
    is_far_off = cells["exact_df"].values > 1.25 * cells["true_df"].values
    assert 0 < is_far_off.sum() < is_far_off.size
    expected = cells["note_rate"].values[is_far_off].mean()
    assert compared["far_off_note_rate"].sel(design) == pytest.approx(expected)


@pytest.mark.parametrize(("df", "shown"), [("nan", "–"), ("inf", "inf")])
def test_an_estimator_without_finite_df_in_the_table(weighted, compared, df, shown):
    theirs = own(f"def f(v, dfs, weights): return v[:, 0] * 0 + float('{df}')", 100, "a|b")
    table = weighted_table(weighted.sel(ratio=[4]), compared.sel(ratio=[4]), theirs)
    column = table.cells.header.index("a|b")
    assert {row[column] for row in table.cells.rows} == {shown}
    assert r"| a\|b |" in to_markdown(table)


def test_the_table_and_the_figure_show_the_same_counts(weighted, compared):
    table = weighted_table(weighted, compared)
    row = ["4", "3.151", "0.487", "0.781", "0.469", "4.52", "51", "5"]
    assert table.cells.rows[2][2:10] == row
    texts = [text.get_text() for text in weighted_figure(weighted).draw().axes[0].texts]
    assert texts[:30] == [f"helps in {count} of 64" for count in table.data["nearer_matched"]]


def test_the_rmse_against_a_plain_simulation(weighted, compared):
    design = {"pattern": "one", "ratio": 10, "dfs": "equal", "method": "matched"}
    rng, parts = np.random.default_rng(0), []
    for K, nu in product(TABLE_K, TABLE_NU):
        weights = np.append(10, np.ones(K - 1))
        df = effective_df(rng.chisquare(nu, (500, K)) / nu, nu, weights)
        parts.append((df * (weights**2).sum() / (nu * weights.sum() ** 2) - 1) ** 2)
    squares = np.mean(parts, axis=0)
    error = squares.std(ddof=1) / np.sqrt(len(squares))
    assert abs(compared["rmse_exact"].sel(design) ** 2 - squares.mean()) < 4 * error
    rows = weighted_table(weighted, compared).data.query("pattern == 'one' and dfs == 'equal'")
    assert rows["lower_rmse_matched"].tolist() == [64, 54, 17, 1, 0]
