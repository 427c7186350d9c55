"""From a sampling variance to a total variance and its df.

Plausible values and linking errors are added here, and nowhere else.
"""

from typing import NamedTuple

import numpy as np

from effdf.components import Components, Floats
from effdf.errors import EffdfError
from effdf.estimators import Method
from effdf.inference.designs import Sampling
from effdf.inference.spread import magnitude, mean_and_sd


class Addition(NamedTuple):
    """A variance, weight × sd², that is added to the sampling variance."""

    sd: Floats
    df: float
    weight: Floats


def between_values(estimates: Floats, counts: Floats) -> Addition:
    """Rubin's (1 + 1/M) B, from the M estimates on the last axis, wherever `counts` is 1."""
    M = estimates.shape[-1]
    return Addition(mean_and_sd(estimates)[1], M - 1, (1 + 1 / M) * counts)


class Total(NamedTuple):
    """A sampling variance, and the independent variances that are added to it."""

    sampling: Sampling
    additions: tuple[Addition, ...] = ()

    def _parts(self, sampling_df: Floats) -> tuple[Components, Floats]:
        """The components of the total, and the standard deviation that is their unit."""
        rows = [(self.sampling.se, sampling_df, 1.0), *self.additions]
        sds, dfs, weights = (
            np.stack(np.broadcast_arrays(*column), axis=-1) for column in zip(*rows, strict=True)
        )
        scale = magnitude(sds)
        return Components((sds / scale[..., None]) ** 2, dfs, weights), scale

    @property
    def se(self) -> Floats:
        if not self.additions:
            return self.sampling.se
        parts, scale = self._parts(np.ones(()))
        return scale * np.sqrt(parts.total)

    def pooled_df(self, method: Method, sampling_df: Floats) -> Floats:
        """The df of the total, from those of the sampling variance."""
        return method.estimate(self._parts(sampling_df)[0]) if self.additions else sampling_df

    def df(self, method: Method) -> Floats:
        """The df of the total, if those of the sampling variance are estimated too."""
        parts = self.sampling.parts
        if method.needs_unit_dfs and self.additions:
            raise EffdfError(
                "the method 'johnson_rust' does not apply to plausible values or linking errors"
            )
        if method.needs_unit_dfs and (self.sampling.counted & (parts.dfs != 1))[parts.K > 1].any():
            raise EffdfError(
                "the method 'johnson_rust' needs components of 1 df, as in jk2 and brr"
            )
        return self.pooled_df(method, np.minimum(method.estimate(parts), self.sampling.limit))

    def last_stage(self, method: Method) -> Components:
        """The components from which `method` would take the final df, without any limit."""
        parts = self.sampling.parts
        return self._parts(method.estimate(parts))[0] if self.additions else parts
