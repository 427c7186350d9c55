"""A population, and the quantities in it that the samples are to estimate."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
from scipy import stats

from effdf.components import Floats
from effdf.errors import EffdfError
from effdf.inference.replication_designs import Codes

SKEWED = 1  # a variable with a larger skewness is reported apart
EVERYONE = "all"


class Population(NamedTuple):
    """Records in the order of their clusters. A condition is 1 or 0, and NaN if it is unknown."""

    sizes: Codes  # of the clusters, in the order in which they are cut into strata
    values: Mapping[str, Floats]
    shares: Mapping[str, Floats]  # conditions
    domains: Mapping[str, Floats]  # conditions
    predictor: Floats | None


class Target(NamedTuple):
    statistic: str  # mean, share, gap or slope
    value: str
    domain: str
    skewed: bool
    y: Floats  # NaN for the records that are no part of it
    x: Floats | None  # the predictor of a slope; for a gap, 0 in the domain and 1 outside it
    truth: float


def _target(
    statistic: str, value: str, domain: str, skewed: bool, y: Floats, x: Floats | None
) -> Target:
    used = ~np.isnan(y if x is None else y + x)
    if not used.any() or not np.ptp(y[used]) or (x is not None and not np.ptp(x[used])):
        raise EffdfError(f"the {statistic} of {value} has nothing to vary in the domain {domain}")
    truth = y[used].mean() if x is None else stats.linregress(x[used], y[used]).slope
    return Target(statistic, value, domain, skewed, y, x, -truth if statistic == "gap" else truth)


def targets(population: Population) -> Iterator[Target]:
    """In each domain, the shares, and each value's mean, its slope, and its gap from the rest."""
    domains = {EVERYONE: np.ones(population.sizes.sum()), **population.domains}
    for domain, inside in domains.items():
        for name, y in population.shares.items():
            yield _target("share", name, domain, False, np.where(inside == 1, y, np.nan), None)
        for name, y in population.values.items():
            own = np.where(inside == 1, y, np.nan)
            mean = _target("mean", name, domain, False, own, None)
            skewed = bool(abs(stats.skew(y, nan_policy="omit")) > SKEWED)
            yield mean._replace(skewed=skewed)
            if domain != EVERYONE:
                yield _target("gap", name, domain, skewed, y, 1 - inside)
            if population.predictor is not None:
                yield _target("slope", name, domain, skewed, own, population.predictor)
