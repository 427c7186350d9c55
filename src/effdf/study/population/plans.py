"""Sampling plans: two-stage samples from a population, as tables that state their design."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import linalg

from effdf.components import Floats
from effdf.inference.replication_designs import Codes

FAY = 0.5
BOOTSTRAP_REPLICATES = 64


class SamplingPlan(NamedTuple):
    """Clusters are drawn with replacement in each stratum, and then records within them."""

    design: str
    strata: int  # at most, as a large cluster can fill several
    psus: int  # in each stratum
    power: float  # a cluster's chance is in proportion to this power of its size
    records: int  # at most, in each PSU
    held_out: bool

    @property
    def name(self) -> str:
        size = f"{self.strata} strata of {self.psus} PSUs of {self.records}"
        return f"{self.design}, {size}, by size^{self.power:g}"


# The working model's correlation and the threshold of its note were chosen on the first four.
PLANS = (
    SamplingPlan("jk2", 10, 2, 1, 8, held_out=False),
    SamplingPlan("jk2", 10, 2, 0.5, 8, held_out=False),
    SamplingPlan("jk2", 30, 2, 1, 8, held_out=False),
    SamplingPlan("jk2", 30, 2, 0.5, 8, held_out=False),
    SamplingPlan("brr", 20, 2, 0.75, 12, held_out=True),
    SamplingPlan("bootstrap", 12, 3, 0.5, 10, held_out=True),
    SamplingPlan("jkn", 6, 4, 1, 15, held_out=True),
    SamplingPlan("taylor", 15, 5, 0.5, 5, held_out=True),
)


class Drawn(NamedTuple):
    """Many samples in one table, which the column ``sample`` tells apart."""

    rows: Codes  # the place of each record in the population
    table: pd.DataFrame
    keywords: dict[str, Any]  # that state the design


def _draw_clusters(
    plan: SamplingPlan, sizes: Codes, count: int, rng: np.random.Generator
) -> tuple[Codes, Floats]:
    """Clusters over (sample, stratum, PSU), and for every cluster its chance in one draw.

    The strata are runs of clusters that hold about equally many records.
    """
    middle = (np.cumsum(sizes) - sizes / 2) / sizes.sum()
    stratum = np.unique((plan.strata * middle).astype(int), return_inverse=True)[1]
    measure = sizes**plan.power
    chance = measure / np.bincount(stratum, measure)[stratum]
    members = [np.flatnonzero(stratum == h) for h in range(stratum[-1] + 1)]
    drawn = [rng.choice(own, (count, plan.psus), p=chance[own]) for own in members]
    return np.stack(drawn, axis=1), chance


def _draw_records(sizes: Codes, most: int, rng: np.random.Generator) -> tuple[Codes, Codes]:
    """A simple random sample in each PSU, by Floyd's algorithm: each record's PSU and place."""
    taken = np.minimum(sizes, most)
    chosen = np.zeros((len(sizes), most), dtype=np.intp)
    for k in range(most):
        last = sizes - taken + k
        place = rng.integers(last + 1)
        chosen[:, k] = np.where((chosen[:, :k] == place[:, None]).any(axis=1), last, place)
    kept = np.arange(most) < taken[:, None]
    return np.nonzero(kept)[0], chosen[kept]


def _replicate_factors(
    plan: SamplingPlan, shape: tuple[int, ...], rng: np.random.Generator
) -> Floats:
    """Over (sample, stratum, PSU, replicate): Fay's half samples, or Rao and Wu's bootstrap."""
    count, H, n = shape
    if plan.design == "brr":
        signs = linalg.hadamard(max(2 ** H.bit_length(), 4))[1 : H + 1, None] * [[1], [-1]]
        return np.broadcast_to(1 + (1 - FAY) * signs, (count, *signs.shape))
    times = rng.multinomial(n - 1, [1 / n] * n, (count, H, BOOTSTRAP_REPLICATES))
    return np.asarray(times.swapaxes(-1, -2) * (n / (n - 1)))


def draw(plan: SamplingPlan, sizes: Codes, count: int, rng: np.random.Generator) -> Drawn:
    """Draw `count` samples from a population whose records lie in clusters of these sizes."""
    clusters, chance = _draw_clusters(plan, sizes, count, rng)
    psu, place = _draw_records(sizes[clusters.ravel()], plan.records, rng)
    cluster, (sample, stratum, unit) = clusters.ravel()[psu], np.unravel_index(psu, clusters.shape)
    weight = np.maximum(sizes / plan.records, 1)[cluster] / (plan.psus * chance[cluster])
    columns = {"sample": sample, "stratum": stratum, "unit": unit, "weight": weight}
    keywords: dict[str, Any] = {"weight": "weight", "design": plan.design}
    if plan.design == "jk2":
        keywords |= {"zone": "stratum", "unit": "unit"}
    elif plan.design in ("jkn", "taylor"):
        keywords |= {"strata": "stratum", "psu": "unit"}
    else:
        factors = _replicate_factors(plan, clusters.shape, rng)[sample, stratum, unit]
        columns |= {f"r{r}": weight * factor for r, factor in enumerate(factors.T)}
        keywords |= {"replicates": "r", "fay": FAY if plan.design == "brr" else None}
    return Drawn((np.cumsum(sizes) - sizes)[cluster] + place, pd.DataFrame(columns), keywords)
