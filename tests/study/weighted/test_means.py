"""The exact and the simulated means, against computations that share no code with them."""

import json

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

from effdf import combine_variances, effective_df, expected_df
from effdf.pipeline.verify.agreement import agreement
from effdf.study.common.grid import TABLE_K, TABLE_NU
from effdf.study.paper.quadrature import exact_grid
from effdf.study.weighted.checks import check_weighted
from effdf.study.weighted.designs import DESIGN, GRID
from effdf.study.weighted.kernel import variances
from effdf.study.weighted.means import simulate_weighted
from effdf.study.weighted.quadrature import exact_weighted

# pattern, ratio, dfs, K and ν; and then the weights and the df, written out.
CELLS = {
    ("one", 10, "equal", 10, 1): ([10] + [1] * 9, [1] * 10),
    ("half", 4, "light_more", 2, 1): ([4, 1], [1, 5]),
    ("half", 2, "heavy_more", 20, 3): ([2] * 10 + [1] * 10, [15] * 10 + [3] * 10),
    ("one", 2, "heavy_more", 4, 1): ([2, 1, 1, 1], [5, 1, 1, 1]),
    ("one", 30, "light_more", 160, 3): ([30] + [1] * 159, [3] + [15] * 159),
    ("half", 4, "equal", 6, 5): ([4] * 3 + [1] * 3, [5] * 6),
}


def at(cube, cell):
    return cube.sel(dict(zip((*DESIGN, *GRID), cell, strict=True)))


def test_the_layout(weighted):
    assert weighted["true_df"].dims == ("pattern", "ratio", "dfs", "K", "nu")
    for name in ("exact_df", "mean_df", "mcse"):
        assert weighted[name].dims == ("pattern", "ratio", "dfs", "method", "K", "nu")
    assert all(variable.attrs["description"] for variable in weighted.variables.values())


@pytest.mark.parametrize("cell", list(CELLS)[:4])
def test_against_a_plain_simulation(weighted, cell):
    w, nu = map(np.array, CELLS[cell])
    n, K, nu_bar = 100_000, len(w), (w * nu).sum() / w.sum()
    a = w * np.random.default_rng(0).chisquare(nu, (n, K)) / nu
    Q = a.sum(axis=1) ** 2 / (a**2 / (nu + 2)).sum(axis=1)
    plain = np.array(
        [
            a.sum(axis=1) ** 2 / (a**2 / nu).sum(axis=1),
            Q / (1 + 2 / ((K - 1) * nu_bar)),
            Q / (1 + 2.24 / (K * nu_bar)),
            Q / (1 + 2.69 / (K * nu_bar)),
        ]
    )
    ours, mean, sd = at(weighted, cell), plain.mean(axis=1), plain.std(axis=1)
    assert ours["true_df"] == pytest.approx(w.sum() ** 2 / (w**2 / nu).sum())
    assert (abs(ours["exact_df"] - mean) < 4 * sd / np.sqrt(n)).all()
    assert (abs(ours["mean_df"] - mean) < 4 * np.hypot(ours["mcse"], sd / np.sqrt(n))).all()
    variance_error = ((plain - mean[:, None]) ** 2).std(axis=1) / np.sqrt(n)
    assert (abs(ours["exact_sd"] ** 2 - sd**2) < 4 * variance_error).all()


def test_the_papers_own_case(weighted):
    R = exact_grid(TABLE_K, TABLE_NU)
    K, nu = R["K"], R["nu"]
    for pattern in ("half", "one"):
        ours = weighted.sel({"pattern": pattern, "ratio": 1, "dfs": "equal", "method": "matched"})
        factor = ((nu + 2) / (1 + 2.24 / (K * nu))).transpose(*GRID)
        assert_allclose(ours["true_df"], K * nu, rtol=1e-13)
        assert_allclose(ours["exact_df"], factor * R["mean"], rtol=1e-11)
        assert_allclose(ours["exact_sd"], factor * R["sd"], rtol=1e-5)


@pytest.mark.parametrize(("K", "nu"), [(2, 1), (2, 80), (160, 1), (160, 80)])
def test_the_corners_at_the_largest_ratio(largest_ratio, K, nu):
    for pattern, heavy in [("one", 1), ("half", K // 2)]:
        weights, dfs = ([x] * heavy + [y] * (K - heavy) for x, y in [(1000, 1), (nu, 5 * nu)])
        ours = at(largest_ratio["exact_df"], (pattern, 1000, "light_more", K, nu))
        theirs = [expected_df([1] * K, dfs, weights, method=m) for m in ours["method"].values]
        assert_allclose(ours, theirs, rtol=1e-11)


@pytest.fixture(scope="module")
def largest_ratio():
    return exact_weighted([1000.0])


@pytest.mark.parametrize("cell", CELLS)
def test_the_kernel_gives_what_the_library_gives_on_its_draws(weighted, cell):
    (weights, dfs), ours = CELLS[cell], at(weighted, cell)
    drawn, heavy = variances(1, cell[-1], block=0, size=1000), weights.count(weights[0])
    samples = np.concatenate(
        [drawn["heavy", dfs[0]][:heavy], drawn["light", dfs[-1]][: len(weights) - heavy]]
    ).T
    df = np.array([effective_df(samples, dfs, weights, method=m) for m in ours["method"].values])
    assert_allclose(ours["mean_df"], df.mean(axis=1), rtol=1e-12)
    assert_allclose(ours["mcse"], df.std(axis=1, ddof=1) / np.sqrt(1000), rtol=1e-9)
    noted = combine_variances(samples, dfs, weights).note != ""
    assert ours["note_rate"] == np.mean(noted)


def test_a_ratios_values_do_not_depend_on_the_others(weighted):
    alone = simulate_weighted(1, 1000, [4.0]).run()
    xr.testing.assert_equal(alone["mean_df"], weighted["mean_df"].sel(ratio=[4]))


def test_shards_give_the_same_bits(in_shards):
    simulation = simulate_weighted(1, 2501, [4.0])
    xr.testing.assert_equal(in_shards(simulation, 3), simulation.run())


def test_the_check_passes_a_sound_simulation_of_any_size(weighted, largest_ratio):
    assert check_weighted(weighted)["failures"] == 0
    for seed in range(5):
        smallest = simulate_weighted(seed, 100, [1000.0]).run()
        assert check_weighted(largest_ratio.assign(smallest.data_vars))["failures"] == 0


@pytest.mark.parametrize("errors", [12, np.nan])
def test_the_check_names_one_wrong_cell(weighted, errors):
    wrong = weighted.copy(deep=True)
    cell = "one", 4, "equal", "matched", 10, 80
    wrong["mean_df"].loc[cell] += errors * wrong["mcse"].loc[cell]
    found = check_weighted(wrong)
    assert (found["failures"], found["comparisons"]) == (1, 7680)
    if not np.isnan(errors):
        assert found["worst"] == "pattern=one ratio=4.0 dfs=equal method=matched K=10 nu=80"


def test_two_runs_are_compared(weighted):
    def run(seed, replicates, ratios):
        cube = weighted.sel(ratio=ratios).assign(simulate_weighted(seed, replicates, ratios).run())
        settings = {"seed": seed, "replicates": replicates, "weight_ratios": ratios}
        return cube.assign_attrs(settings=json.dumps(settings))

    first, more_ratios, other = run(1, 100, [30]), run(1, 100, [2, 30]), run(2, 400, [30])
    assert agreement(first, more_ratios) == ("identical", "in what both runs have")
    nudged = more_ratios.assign(mean_df=more_ratios["mean_df"] * 1.00001)
    assert agreement(first, nudged).verdict == "different"
    assert agreement(first, other).verdict == "consistent"
    assert agreement(first, other.assign(mean_df=other["mean_df"] * 1.02)).verdict == "different"
