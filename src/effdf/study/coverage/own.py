"""Users' own estimators in the coverage study, on the draws of the built-in methods."""

from collections.abc import Iterable, Iterator, Mapping
from functools import partial

import numpy as np
import xarray as xr

from effdf.study.common.own_code import Sources
from effdf.study.common.own_estimators import load_estimators, require_same_draws
from effdf.study.coverage import scenarios as built_in
from effdf.study.simulation import Block, Simulation, Sums


def _block_sums(
    estimators: Sources,
    scenario: built_in.Scenario,
    blocks: Iterable[Block],
    rng: np.random.Generator,
) -> Iterator[Sums]:
    return built_in.block_sums(scenario, blocks, rng, load_estimators(estimators))


def simulate_coverage(
    scenarios: Mapping[str, built_in.Scenario], seed: int, replicates: int, estimators: Sources
) -> Simulation:
    """Measure the estimators' coverage in each scenario, on the draws of the built-in methods."""
    sums = partial(_block_sums, estimators)
    return built_in.simulate_coverage(scenarios, seed, replicates, list(estimators), sums)


def on_the_same_draws(coverage: xr.Dataset, **own: xr.Dataset) -> dict[str, xr.Dataset]:
    """Pass on the user's cubes, if their draws are those of the built-in methods in `coverage`."""
    require_same_draws(own["own_coverage"], coverage, "coverage")
    return own


def with_own(coverage: xr.Dataset, own: xr.Dataset | None) -> xr.Dataset:
    """Put the user's estimators, if there are any, after the built-in methods."""
    if own is None:
        return coverage
    return xr.concat([coverage, own], "method", data_vars="all", join="exact")
