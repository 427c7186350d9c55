"""Degrees of freedom from the weights alone. docs/theory/working-model.md derives them.

A linear statistic is c_r · y under replicate r. If the values y have the covariance Σ, then

    A_rs = √(f_r f_s) (c_r − c_0)ᵀ Σ (c_s − c_0),    df = (tr A)² / tr(A²).

Every statistic here has c_r = (1 + δ_r) ∘ Bᵀ g_r, where δ_r holds the relative changes of the
weights, B has a few rows, and g_r is a short vector. So c_r − c_0 is the sum of

    e_r = δ_r ∘ Bᵀ g_r,    which is zero for the records that the replicate does not reweight, and
    Bᵀ (g_r − g_0),        which has low rank.

The design gives the covariances of the e_r, and `working_df` adds the rest. Neither Σ nor A is
ever formed, as A too is n × n if each record is a sampling unit.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from effdf.components import Floats
from effdf.inference.replication_designs import Codes

ICC = 0.2


class WorkingModel(NamedTuple):
    """Equal variances, and the correlation `icc` between the values in one cluster."""

    icc: float
    cluster: Codes | None  # for each row of the table; None for the clusters of the design

    def covariance(self, of_records: Floats, of_clusters: Floats) -> Floats:
        """From the cross-products over the records, and those of the clusters' sums."""
        return (1 - self.icc) * of_records + self.icc * of_clusters


class Linear(NamedTuple):
    """How the terms of a statistic depend on the values."""

    rows: Codes
    basis: Floats  # B, over (p, row)
    own: Floats  # g_r, over (term, replicate, p)
    shift: Floats  # (g_r − g_0) / step, likewise

    def part(self, records: Any, replicates: slice) -> "Linear":
        own, shift = self.own[:, replicates], self.shift[:, replicates]
        return Linear(self.rows[records], self.basis[:, records], own, shift)

    def minus(self, other: "Linear") -> "Linear":
        """The difference from a statistic of other records."""
        (p, n), (q, m) = self.basis.shape, other.basis.shape
        basis = np.zeros((p + q, n + m))
        basis[:p, :n], basis[p:, n:] = self.basis, -other.basis
        own, shift = np.dstack([self.own, other.own]), np.dstack([self.shift, other.shift])
        return Linear(np.concatenate([self.rows, other.rows]), basis, own, shift)

    def weighted(self, factors: Floats) -> "Linear":
        """Times √f_r, and at a scale whose fourth power is a float. The df do not feel that."""
        root = np.sqrt(factors)[:, None] / abs(self.own).max(axis=(1, 2), keepdims=True)
        return self._replace(own=self.own * root, shift=self.shift * root)


class Symmetric(NamedTuple):
    """A symmetric matrix, known by its trace, the trace of its square, and its products."""

    trace: float
    square: float
    times: Callable[[Floats], Floats]

    def plus(self, P: Floats, Z: Floats, block: Codes) -> "Symmetric":
        """Add P Zᵀ + Z Pᵀ within each diagonal block. `block` numbers them, in order, by row."""
        starts = np.searchsorted(block, np.arange(block[-1] + 1))

        def inner(a: Floats, b: Floats) -> Floats:
            if len(starts) == 1:
                return (a.T @ b)[None]
            return np.add.reduceat(a[:, :, None] * b[:, None, :], starts)

        def times(v: Floats) -> Floats:
            added = P[:, None] @ inner(Z, v)[block] + Z[:, None] @ inner(P, v)[block]
            return self.times(v) + added[:, 0]

        PZ = inner(P, Z)
        square = 2 * (PZ * PZ.mT + inner(P, P) * inner(Z, Z)).sum() + 4 * np.vdot(P, self.times(Z))
        return Symmetric(self.trace + 2 * np.vdot(P, Z), self.square + square, times)


def dense(matrix: Floats) -> Symmetric:
    return Symmetric(matrix.trace(), float(np.vdot(matrix, matrix)), matrix.__matmul__)


def diagonal(entries: Floats) -> Symmetric:
    return Symmetric(entries.sum(), float(entries @ entries), entries[:, None].__mul__)


class Moved(NamedTuple):
    """Covariances under the working model, for one term. E has the rows e_r."""

    among: Symmetric  # E Σ Eᵀ
    across: Floats  # E Σ Bᵀ
    basis: Floats  # B Σ Bᵀ


def side_by_side(samples: Sequence[Moved]) -> Moved:
    """Separate samples share no record and no cluster, so E Σ Eᵀ has a block for each."""
    if len(samples) == 1:
        return samples[0]
    among, across, basis = zip(*samples, strict=True)
    ends = np.cumsum(list(map(len, across)))[:-1]

    def times(v: Floats) -> Floats:
        return np.vstack([a.times(own) for a, own in zip(among, np.split(v, ends), strict=True)])

    whole = Symmetric(sum(a.trace for a in among), sum(a.square for a in among), times)
    return Moved(whole, np.vstack(across), np.sum(basis, axis=0))


def working_df(linear: Linear, terms: Iterable[Moved]) -> Floats:
    """(tr A)² / tr(A²) for each term, where A = (E + H B) Σ (E + H B)ᵀ and H is the shift."""
    dfs, one_block = [], np.zeros(linear.shift.shape[1], dtype=np.intp)
    for H, moved in zip(linear.shift, terms, strict=True):
        A = moved.among.plus(H, moved.across + H @ moved.basis / 2, one_block)
        dfs.append(max(A.trace**2 / A.square, 1) if A.square > 0 else np.nan)
    return np.array(dfs)
