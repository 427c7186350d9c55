"""From a sampling variance to a total variance and its df.

Imputations, plausible values and linking errors are added here, and nowhere else.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from effdf.components import Components, Floats
from effdf.errors import EffdfError
from effdf.estimators import Method
from effdf.inference.replication_designs import Sampling
from effdf.inference.spread import magnitude, mean_and_sd, stack


class Addition(NamedTuple):
    """A variance, weight × sd², that is added to the sampling variance."""

    sd: Floats
    df: float
    weight: Floats


def pooled(estimates: Floats, applies: Floats | float = 1.0) -> tuple[Floats, Addition]:
    """The mean of the M estimates on the last axis, and Rubin's (1 + 1/M) B where it `applies`."""
    mean, sd, _ = mean_and_sd(estimates)
    M = max(estimates.shape[-1], 2)  # with fewer, the sd is NaN
    return mean, Addition(sd, M - 1, np.asarray((1 + 1 / M) * applies))


def add_up(se: Floats, df: Floats, additions: Sequence[Addition]) -> tuple[Floats, Components]:
    """The root of se² plus the additions, and the components of that sum."""
    sds, dfs, weights = (stack(*column) for column in zip((se, df, 1.0), *additions, strict=True))
    scale = magnitude(sds)
    parts = Components((sds / scale[..., None]) ** 2, dfs, weights)
    return scale * np.sqrt(parts.total), parts


class Total(NamedTuple):
    """A sampling variance, and the independent variances that are added to it."""

    sampling: Sampling
    additions: tuple[Addition, ...] = ()

    def _parts(self, sampling_df: Floats) -> Components:
        return add_up(self.sampling.se, sampling_df, self.additions)[1]

    @property
    def se(self) -> Floats:
        se = self.sampling.se
        return add_up(se, np.ones(()), self.additions)[0] if self.additions else se

    def pooled_df(self, method: Method, sampling_df: Floats) -> Floats:
        """The df of the total, from those of the sampling variance."""
        return method.estimate(self._parts(sampling_df)) if self.additions else sampling_df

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
        return self._parts(method.estimate(parts)) if self.additions else parts
