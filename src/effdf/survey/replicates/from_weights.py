"""The replicates of a sample whose design is given by columns of replicate weights."""

from collections.abc import Iterable, Iterator
from functools import cached_property

import numpy as np
import pandas as pd

from effdf.components import Floats
from effdf.errors import EffdfError
from effdf.inference.replication_designs import Codes, Scheme
from effdf.keywords import named
from effdf.survey.groups import blocks
from effdf.survey.replicates.interface import ONE_UNIT, Footprint
from effdf.survey.replicates.read_weights import WeightColumns
from effdf.survey.working_model import Linear, Moved, WorkingModel, dense

CACHED = 1024  # records whose replicate weights fit in a processor's cache
UNMOVED = "No replicate reweights these records, so the sampling variance cannot be estimated."
CERTAIN = (
    "No replicate reweights some of the records. That is right if they were sampled for certain, "
    "and wrong if columns of replicate weights are missing."
)


class Weights:
    """The replicate weights of one sample."""

    step = 1

    def __init__(self, columns: WeightColumns, rows: Codes) -> None:
        self._columns, self._options, self.count = columns, columns.options, columns.count
        whole, self._profile = columns.evidence, columns.evidence.profile
        self._evidence = whole if len(rows) == len(whole.rows) else whole.alone(rows)
        paired = self._options.design in (None, "jk2")
        self._notes = list(columns.notes)
        if paired and not self._profile.reweighted[rows].all():
            self._notes.append(CERTAIN)

    @cached_property
    def _whole(self) -> Scheme | None:
        return self._evidence.scheme(self._options)

    def footprint(self, rows: Codes) -> Footprint:
        evidence = self._evidence.part(rows)
        if (scheme := evidence.scheme(self._options)) is None:
            raise EffdfError(
                "the records do not share their jackknife strata. If they come from separate "
                f"samples, name the column that tells those apart as {named('independent')}"
            )
        whole = self._whole if scheme.design == "brr" else scheme
        units = evidence.units(scheme)
        return Footprint(scheme.design, scheme, units, (whole or scheme).df, self._notes)

    def cannot_vary(self, rows: Codes) -> str:
        if not self._profile.reweighted[rows].any():
            return UNMOVED
        unit = self._profile.unit[rows]
        return "" if (unit != unit[0]).any() else ONE_UNIT

    def changes(self, rows: Codes, values: Floats) -> Floats:
        examples, cell = _cells(rows, self._profile.kind[rows])
        totals = _sums(cell, values * self._columns.weight[rows])
        relative = self._columns.relative
        return np.asarray(
            sum(totals[:, b] @ relative(examples[b]).T for b in blocks(len(examples)))
        )

    def weights(self, rows: Codes) -> Iterator[Floats]:
        return self._columns.each(rows)

    def _products(self, rows: Codes, basis: Floats, own: Floats, cluster: Codes | None) -> Floats:
        """For each term, the cross-products of E stacked on B, or those of their clusters' sums.

        The rows must be in the order of their clusters.
        """
        terms, R, p = own.shape
        products = np.zeros((terms, R + p, R + p))
        unfinished = np.zeros((terms, R + p))  # the sums of a cluster that the next block continues
        ends = None if cluster is None else np.append(np.diff(cluster) != 0, True)
        for block in blocks(len(rows), CACHED):
            relative, B = self._columns.relative(rows[block]), basis[:, block]
            for t, g in enumerate(own):
                both = np.vstack([g, np.eye(p)]) @ B
                both[:R] *= relative
                if ends is not None:
                    last = ends[block]
                    both = np.add.reduceat(both, np.flatnonzero(np.append(True, last[:-1])), axis=1)
                    both[:, 0] += unfinished[t]
                    unfinished[t] = 0 if last[-1] else both[:, -1]
                    both = both[:, : last.sum()]
                products[t] += both @ both.T
        return products

    def moved(self, linear: Linear, model: WorkingModel) -> Iterator[Moved]:
        """By default a cluster is the records that move alike; under sdr it is one record."""
        rows, R, kind = linear.rows, self.count, self._profile.kind[linear.rows]
        covariances = self._products(*_condensed(rows, linear.basis, kind), linear.own, None)
        if model.cluster is not None or self._options.design != "sdr":
            cluster = self._profile.unit if model.cluster is None else model.cluster
            examples, cell = _cells(rows, cluster[rows] * len(cluster) + kind)
            order = np.argsort(cluster[examples], kind="stable")
            examples, sums = examples[order], _sums(cell, linear.basis)[:, order]
            of_clusters = self._products(examples, sums, linear.own, cluster[examples])
            covariances = model.covariance(covariances, of_clusters)
        for covariance in covariances:
            yield Moved(dense(covariance[:R, :R]), covariance[:R, R:], covariance[R:, R:])


def _cells(rows: Codes, labels: Codes) -> tuple[Codes, Codes]:
    """One of the rows for each distinct label, and for each row the place of its label."""
    cell, distinct = pd.factorize(labels)
    examples = np.empty(len(distinct), dtype=np.intp)
    examples[cell] = rows
    return examples, cell


def _sums(cell: Codes, values: Iterable[Floats]) -> Floats:
    return np.array([np.bincount(cell, row) for row in values], dtype=float)


def _condensed(rows: Codes, basis: Floats, kind: Codes) -> tuple[Codes, Floats]:
    """Replace the records of each kind by p that have the same cross-products, if that is fewer."""
    (examples, cell), p = _cells(rows, kind), len(basis)
    if p * len(examples) >= len(rows):
        return rows, basis
    products = np.zeros((len(examples), p, p))
    for a, row in enumerate(basis):
        products[:, a, : a + 1] = _sums(cell, row * basis[: a + 1]).T
    values, vectors = np.linalg.eigh(products, UPLO="L")
    roots = vectors * np.sqrt(np.maximum(values, 0))[:, None]
    return examples.repeat(p), roots.swapaxes(0, 1).reshape(p, -1)
