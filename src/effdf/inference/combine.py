"""From a sampling variance to a result. Plausible values are pooled here, and nowhere else."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from effdf.components import Floats
from effdf.errors import EffdfError
from effdf.estimators import METHODS, find_method
from effdf.inference.designs import Sampling
from effdf.inference.imputation import total_variance
from effdf.inference.result import Result, infer

NOT_ESTIMATED = (
    "The sampling df were not estimated, as these replicates cannot be split into independent "
    "components; the conventional df of the design stand in."
)


def combine(
    estimates: Floats,
    sampling: Sampling,
    design_df: Any,
    *,
    method: str,
    constant: float | None,
    alternative: str,
    null: float = 0.0,
    reasons: Mapping[str, Any] | None = None,
    notes: Mapping[str, Any] | None = None,
) -> Result:
    """Test the mean of `estimates`, which have the plausible values on their last axis."""
    estimator, M = find_method(method, constant), estimates.shape[-1]
    if estimator.needs_unit_dfs and M > 1:
        raise EffdfError(f"the method {method!r} does not apply to plausible values")
    # A group in few strata must not get the design's df, so it is left without an answer.
    own = sampling.parts.counted_dfs.sum(axis=-1)
    unknown = (sampling.explained < 0.5) & ((own == 0) | (2 * own > design_df))
    if unknown.any():
        sampling = sampling.whole(unknown, np.asarray(design_df, dtype=float))
    parts = sampling.parts
    if estimator.needs_unit_dfs and (sampling.counted & (parts.dfs != 1))[parts.K > 1].any():
        raise EffdfError(f"the method {method!r} needs components of 1 df, as in jk2 and brr")

    estimate, se, stages, classical = estimates[..., 0], sampling.se, [parts], None
    df = np.minimum(estimator.estimate(parts), sampling.limit)
    if M > 1:
        classical = total_variance(estimates, se, METHODS["satterthwaite"].estimate(parts))[2]
        estimate, se, total = total_variance(estimates, se, df)
        stages, df = [parts, total], estimator.estimate(total)
    result = infer(
        estimate,
        se,
        df,
        method=method,
        alternative=alternative,
        null=null,
        stages=tuple(stages),
        reasons={**(reasons or {}), **sampling.reasons},
        notes={**(notes or {}), NOT_ESTIMATED: unknown, **sampling.notes},
        classical=classical,
    )
    estimated = ~unknown & ~np.isnan(result.df)
    return replace(result, plausible_values=M, design_df=design_df, df_estimated=estimated[()])
