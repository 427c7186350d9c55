"""The paper's method, applied to a user's function."""

import json
import re

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy import stats

from effdf import EffdfError
from effdf.pipeline.verify.agreement import agreement
from effdf.render.own.constant import table_and_figure
from effdf.study.paper.discrepancy import discrepancy
from effdf.study.paper.own.constant import simulate_constant
from effdf.study.paper.own.fit import own_discrepancy
from effdf.study.paper.plan import Plan, axes
from effdf.study.paper.quadrature import exact_grid, exact_optimum

PAPERS = """
def f(variances, dfs, weights, C=2.24):
    a, K = weights * variances, len(dfs)
    Q = a.sum(axis=-1) ** 2 / (a**2 / (dfs + 2)).sum(axis=-1)
    return Q / (1 + C / (K * (weights * dfs).sum() / weights.sum()))
"""


def tuned(source=PAPERS, start=2, stop=3.2, count=7):
    constants = np.linspace(start, stop, count).tolist()
    return {"source": source, "file": "mine.py", "function": "f", "constants": constants}


def fitted(estimators, bounds, seed=1, replicates=1000):
    means = {
        f"cube_{i}": simulate_constant(seed, replicates, *bounds[-1], {name: spec}).run()
        for i, (name, spec) in enumerate(estimators.items())
    }
    return own_discrepancy(bounds, estimators, **means)


def exact(K_max, nu_max, criterion="relative"):
    means = exact_grid(range(2, K_max + 1), range(1, nu_max + 1))["mean"].values
    return exact_optimum(means, criterion)[0]


def test_the_papers_formula_gets_the_exact_constant(simulate):
    bounds = [[5, 5], [10, 10], [20, 20]]
    fit = fitted({"mine": tuned()}, bounds, replicates=4000).sel({"method": "mine"})
    for K, nu in bounds:
        for criterion in ("relative", "printed"):
            found = fit.sel(criterion=criterion, K_max=K, nu_max=nu)
            assert abs(found["c_opt"] - exact(K, nu, criterion)) < 4 * found["c_opt_mcse"] < 0.15
    theirs = discrepancy(simulate(Plan(1, 100, 5, 5)), exact_grid(*axes(5, 5)), [[5, 5]], range(4))
    assert list(fit) == [name for name in theirs if "exact" not in name]


def test_the_stated_error_is_the_spread_over_seeds():
    fits = [fitted({"mine": tuned(start=1.5)}, [[4, 3]], seed) for seed in range(100)]
    found = xr.concat(fits, "seed").sel(criterion="relative").squeeze()
    z = (found["c_opt"].values - exact(4, 3)) / found["c_opt_mcse"].values
    # Each error comes from 25 batches, so z is Student's t with 24 df.
    assert stats.kstest(z, stats.t(24).cdf).pvalue > 1e-4
    ratio = found["c_opt"].var(ddof=1) / (found["c_opt_mcse"] ** 2).mean()
    assert stats.chi2(99).ppf(1e-4) < 99 * ratio < stats.chi2(99).isf(1e-4)


def test_every_constant_gets_the_same_draws_and_every_block_others():
    one, two = (simulate_constant(1, n, 3, 2, {"mine": tuned()}).run() for n in (1000, 2000))
    Q = two["mean"] * (1 + two["C"] / (two["K"] * two["nu"]))
    assert_allclose(Q, Q.isel(C=0).broadcast_like(Q), rtol=1e-12)
    assert (abs(one["mean"] / two["mean"] - 1) > 1e-9).all()


def test_wider_bounds_and_shards_change_no_value(in_shards):
    narrow, wide = (simulate_constant(1, 2001, K, 2, {"mine": tuned()}) for K in (3, 4))
    xr.testing.assert_equal(in_shards(wide, 4).sel(K=[2, 3]), narrow.run())


def test_the_fits_of_two_runs_are_compared():
    def run(seed, source=PAPERS):
        settings = json.dumps({"seed": seed, "estimators": {"mine": tuned()}})
        return fitted({"mine": tuned(source)}, [[8, 8]], seed).assign_attrs(settings=settings)

    assert agreement(run(1), run(2)).verdict == "consistent"
    assert agreement(run(1), run(2, PAPERS.replace("1 + C", "1 + 0.85 * C"))).verdict == "different"


def test_a_minimum_outside_the_range_is_called_so(tmp_path):
    ranges = {"low": (0, 1), r"_high $\z$": (4, 6), "inside": (2, 3.2)}
    fit = fitted({name: tuned(PAPERS, *ends) for name, ends in ranges.items()}, [[5, 5]])
    table, figure = table_and_figure(fit, [[5, 5]]).values()
    assert table.data["c_opt"].isna().tolist() == table.data["at_edge"].tolist() == [1, 1, 0]
    assert re.search(
        r"For low, the minimum lies outside the range[^.]*\. Ext.* above C = 1", table.caption
    )
    assert "Extend its constants below C = 4." in table.caption
    assert "For inside" not in table.caption
    figure.write([tmp_path / "figure.png"])


@pytest.mark.parametrize(
    ("arguments", "body", "message"),
    [
        ("", "return v[:, 0]", "needs a keyword C with a default"),
        (", C", "return v[:, 0]", "needs a keyword C with a default"),
        (", C=1", "return v[:, 0] * (3 - C)", r"returned 0 for (?s:.*) K = 3, ν = 1, C = 3\."),
        (", C=1", "return v[:, 0] + d[3]", "IndexError.*\nIt was called with K = 3, ν = 1, C = 2"),
        (", C=1", "return v.sum() + C", r"shape \(\) (?s:.*) K = 3, ν = 1, C = 2\."),
        (", C=1", "return v[:, 0] * float('nan')", "the fit needs its df in every cell"),
    ],
)
def test_a_fault_names_the_function_the_cell_and_the_cause(arguments, body, message):
    spec = tuned(f"def f(v, d, w{arguments}):\n    {body}")
    with pytest.raises(EffdfError, match=rf"The estimator 'mine' \(mine.py:f\) .*{message}"):
        fitted({"mine": spec}, [[3, 2]])
