import json

import pytest
import xarray as xr

from effdf.pipeline.verify.agreement import agreement
from effdf.study.common.checks import batch_limit
from effdf.study.coverage.scenarios import simulate_coverage
from effdf.study.paper import density
from effdf.study.paper.comparison import comparison
from effdf.study.paper.discrepancy import discrepancy
from effdf.study.paper.kernel import harmonic_mean
from effdf.study.paper.plan import axes
from effdf.study.paper.quadrature import exact_grid

EXACT = exact_grid(*axes(6, 4))


def stored(cube, **settings):
    return cube.assign_attrs(settings=json.dumps(settings))


@pytest.fixture(scope="module")
def study(configure, simulate):
    """The simulated cubes of a small run, with every sixth scenario."""

    def run(seed, replicates, draws="shared"):
        given = {"seed": seed, "replicates": replicates, "draws": draws}
        settings = configure(bounds=[[6, 4]], **given)
        moments = simulate(settings.plan)
        scenarios = list(settings.coverage["scenarios"].items())[seed % 6 :: 6]
        cubes = {
            "moments": moments,
            "comparison": comparison(moments, EXACT),
            "discrepancy": discrepancy(moments, EXACT, settings.bounds, settings.constants.values),
            "density": density.density(seed),
            "coverage": simulate_coverage(dict(scenarios), seed, 100).run(),
        }
        return {name: stored(cube, **given) for name, cube in cubes.items()}

    return run


@pytest.mark.parametrize("pair", range(20))
def test_no_false_alarm(study, pair):
    other = [(1000, "shared"), (100, "shared"), (300, "independent"), (4000, "shared")][pair % 4]
    first, second = study(pair, 1000), study(pair + 600, *other)
    found = {name: agreement(first[name], second[name], EXACT) for name in first}
    assert {verdict for verdict, _ in found.values()} == {"consistent"}, found


def test_a_bias_too_small_for_any_one_cell(study):
    """Adding 8% to E[R] − r moves a cell by about two of its standard errors."""
    first, second = (study(seed, 4000)["moments"] for seed in (1, 2))
    shift = 0.08 * (EXACT["mean"] - harmonic_mean(EXACT["K"], EXACT["nu"]))
    biased = second.assign({name: second[name] + shift for name in ("mean", "batch_mean")})
    verdict, detail = agreement(first, biased, EXACT)
    assert (verdict, detail[:22]) == ("different", "the average over cells")


@pytest.mark.parametrize(
    ("factor", "verdict"),
    [(1, "identical"), (1 + 1e-14, "equal up to rounding"), (1 + 1e-5, "different")],
)
def test_the_same_draws_leave_no_room_for_error(study, factor, verdict):
    moments = study(1, 100)["moments"]
    assert agreement(moments, moments.assign(mean=moments["mean"] * factor)).verdict == verdict


def test_exact_values_get_no_monte_carlo_error(study):
    first, second = (study(seed, 100)["comparison"] for seed in (1, 2))
    verdict, detail = agreement(first, second.assign(exact_df=second["exact_df"] * 1.0001))
    assert (verdict, detail[:11]) == ("different", "exact_df in")


def test_other_scenarios_leave_no_room_either(configure):
    def cube(scenarios):
        scenarios = configure(scenarios=scenarios).coverage["scenarios"]
        return stored(simulate_coverage(scenarios, 1, 100).run(), seed=1, scenarios=scenarios)

    shared = {"shared": {"variances": [1, 2], "dfs": 3}}
    first, second = (cube(shared | {"mine": {"variances": [1, v], "dfs": 2}}) for v in (1, 9))
    assert agreement(first, second) == ("identical", "in what both runs have")
    assert (
        agreement(first, second.assign(coverage=second["coverage"] + 1e-4)).verdict == "different"
    )


def test_values_that_one_run_lacks(study):
    moments = study(1, 100)["moments"]
    holed = moments.assign(mean=moments["mean"].where(moments["K"] > 2))
    assert agreement(moments, holed) == ("different", "only one run has some values of mean")
    coverage = [study(seed, 100)["coverage"] for seed in (1, 2)]
    assert agreement(*coverage).verdict == "not compared"


@pytest.mark.parametrize(("errors", "verdict"), [(4.9, "consistent"), (5.1, "different")])
def test_independent_errors_combine_in_quadrature(errors, verdict):
    """Standard errors of 3 and 4 give a difference whose standard error is 5, not 7."""
    first = xr.Dataset({"mean": ("K", [0.0]), "mcse": ("K", [3.0])}, {"K": [2]})
    second = first.assign(mean=("K", [errors * batch_limit(1)]), mcse=("K", [4.0]))
    assert agreement(stored(first, seed=1), stored(second, seed=2)).verdict == verdict
