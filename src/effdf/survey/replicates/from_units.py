"""A design that is given by each record's stratum and sampling unit, or its zone and unit.

Each replicate drops one unit, and shares its weight among the others of its stratum. A paired
jackknife does so for one unit in each zone, or for both. Linearisation is the limit of the same
replicates as their step goes to zero.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from effdf.components import Floats, Mask
from effdf.inference.replication_designs import Codes, Scheme
from effdf.survey.replicates.interface import ONE_UNIT, SAMPLED_FOR_CERTAIN, Footprint
from effdf.survey.working_model import Linear, Moved, WorkingModel, diagonal


@dataclass(eq=False)
class Units:
    """The units of one sample. They and the replicates are in the order of the strata."""

    name: str
    scheme: Scheme
    weight: Floats  # for each row of the table
    unit: Codes  # likewise; each sample numbers its own
    stratum: Codes  # for each unit
    dropped: Codes  # for each replicate, the unit that it drops
    certain: Mask  # for each stratum, whether its replicates change nothing
    notes: Mapping[str, Mask] = field(default_factory=dict)  # and the strata that each concerns
    step: int = 1

    def __post_init__(self) -> None:
        self.count, self._home = len(self.dropped), self.stratum[self.dropped]
        self._starts = np.searchsorted(self.stratum, np.arange(len(self.certain)))

    @cached_property
    def _design_df(self) -> int:
        """The conventional df, to which a stratum without variance adds none."""
        return self.scheme.df - int((np.bincount(self.stratum) - 1)[self.certain].sum())

    @cached_property
    def _rates(self) -> tuple[Floats, Floats]:
        """Replicate r changes the weights by α_r in its stratum, and by α_r − β_r in its unit."""
        others, moves = np.bincount(self.stratum)[self._home] - 1, ~self.certain[self._home]
        alpha = (others > 0) / np.maximum(others, 1)
        return alpha * moves, (1 + alpha) * moves

    def _totals(self, unit: Codes, values: Any) -> Any:
        return np.bincount(unit, values, len(self.stratum))

    def footprint(self, rows: Codes) -> Footprint:
        present = np.bincount(self.unit[rows], minlength=len(self.stratum)) > 0
        units = np.add.reduceat(present, self._starts, dtype=np.intp)
        notes = [text for text, strata in self.notes.items() if units[strata].any()]
        return Footprint(self.name, self.scheme, units * ~self.certain, self._design_df, notes)

    def cannot_vary(self, rows: Codes) -> str:
        unit = self.unit[rows]
        if self.certain.any() and self.certain[self.stratum[unit]].all():
            return SAMPLED_FOR_CERTAIN
        return "" if (unit != unit[0]).any() else ONE_UNIT

    def changes(self, rows: Codes, values: Floats) -> Floats:
        (alpha, beta), unit, weight = self._rates, self.unit[rows], self.weight[rows]
        totals = np.array([self._totals(unit, weight * row) for row in values])
        own = totals[:, self.dropped]
        others = np.add.reduceat(totals, self._starts, axis=1)[:, self._home] - own
        return np.asarray(alpha * others - (beta > 0) * own)

    def weights(self, rows: Codes) -> Iterator[Floats]:
        unit, weight = self.unit[rows], self.weight[rows]
        stratum = self.stratum[unit]
        for alpha, beta, h, j in zip(*self._rates, self._home, self.dropped, strict=True):
            yield weight * np.where(unit == j, beta == 0, 1 + alpha * (stratum == h))

    def _covariances(self, linear: Linear, model: WorkingModel) -> Floats:
        """B Σ Bᵀ over the records of each unit, as (unit, p, p). Clusters lie within units."""
        unit, basis = self.unit[linear.rows], linear.basis
        cluster, holder = unit, np.arange(len(self.stratum))
        if model.cluster is not None:
            cluster, pairs = pd.factorize(model.cluster[linear.rows] * len(holder) + unit)
            holder = pairs % len(holder)
        sums = [np.bincount(cluster, row, len(holder)) for row in basis]
        Q = np.empty((len(self.stratum), len(basis), len(basis)))
        for a in range(len(basis)):
            for b in range(a + 1):
                Q[:, a, b] = Q[:, b, a] = model.covariance(
                    self._totals(unit, basis[a] * basis[b]), self._totals(holder, sums[a] * sums[b])
                )
        return Q

    def moved(self, linear: Linear, model: WorkingModel) -> Iterator[Moved]:
        """With Q_r the covariance in the dropped unit and Q_h that in its stratum, e_r Σ e_s is

        g_rᵀ (α² Q_h − α β (Q_r + Q_s) + β² Q_r [r = s]) g_s

        within a stratum, and zero between strata.
        """
        Q = self._covariances(linear, model)
        alpha, beta = (rate[:, None] for rate in self._rates)
        of_stratum, of_unit = np.add.reduceat(Q, self._starts)[self._home], Q[self.dropped]
        for g in linear.own:
            stratum = alpha * np.einsum("rab,rb->ra", of_stratum, g)
            unit = beta * np.einsum("rab,rb->ra", of_unit, g)
            among = diagonal((beta * g * unit).sum(axis=1))
            among = among.plus(g, alpha * (stratum / 2 - unit), self._home)
            yield Moved(among, stratum - unit, Q.sum(axis=0))
