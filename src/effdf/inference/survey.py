"""Weighted means from student records, with replication and plausible values."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from effdf.components import Floats, as_finite, as_nonnegative, refuse
from effdf.errors import EffdfError
from effdf.estimators import METHODS, find_method
from effdf.inference.designs import Codes, Replication, from_weights, from_zones
from effdf.inference.imputation import total_variance
from effdf.inference.replication import NO_VARIATION, Sampling
from effdf.inference.result import Result, infer
from effdf.inference.spread import magnitude

Names = str | Sequence[str]


def numbered(prefix: str, names: Iterable[Any]) -> list[str]:
    """The names that are `prefix` and a number."""
    return [name for name in names if re.fullmatch(rf"{re.escape(prefix)}\d+", str(name))]


def _names(given: Names | None) -> list[str]:
    return [] if given is None else [given] if isinstance(given, str) else list(given)


def _sampling(
    design: Replication, values: Sequence[Floats], group: Codes, weight: Floats
) -> tuple[Floats, Sampling, Any]:
    """The means over (group, value), their sampling variance, and which groups lose a replicate."""
    size = len(design.present)
    mass, replicate_mass = np.bincount(group, weight, size), design.totals(np.ones(len(group)))
    means, deviations = [], []
    for y in values:
        origin = np.zeros(size)
        origin[group] = y  # measured from one of its own values, a constant group is exactly zero
        with np.errstate(divide="ignore", invalid="ignore"):
            mean = np.bincount(group, weight * (y - origin[group]), size) / mass
            deviations.append(design.totals(y - origin[group]) / replicate_mass - mean[:, None])
        means.append(origin + mean)
    emptied = replicate_mass.min(axis=1) <= 1e-12 * mass
    each = design.sampling(np.where(emptied[:, None], 0, np.array(deviations)))
    # Average each stratum's square over the plausible values.
    scale = magnitude(each.scale.T)
    factor = (each.scale / scale) ** 2
    variance, squares = (each.variance * factor).mean(0), (each.squares * factor[..., None]).mean(0)
    return np.transpose(means), Sampling(variance, squares, scale, design.present), emptied


def survey_mean(
    data: Any,
    values: Names,
    *,
    weight: str,
    zone: str | None = None,
    unit: str | None = None,
    per_zone: int = 1,
    replicates: Names | None = None,
    fay: float | None = None,
    by: Names | None = None,
    method: str = "matched",
    constant: float | None = None,
    alternative: str = "two-sided",
) -> Result:
    """A weighted mean with its design-based standard error and df, overall or by subgroup.

    Give either `zone` and `unit` (TIMSS, PIRLS), or `replicates` (NAEP), or `replicates` and
    `fay` (PISA). Only the zones or strata in which a group has records count in its K.

    Parameters
    ----------
    data : DataFrame, or mapping of names to lists or arrays
        One row per student. A row with a missing entry in any column used is left out.
    values : str or list of str
        The column to average, or the columns of its plausible values. Each stratum's component
        is averaged over those, and the result is combined with their spread as in `pool`.
    weight : str
        The column of full-sample weights.
    zone, unit : str
        The columns of jackknife zones, and of the half (0 or 1) within the zone. A zone's
        replicate doubles the weight of half 1 and drops half 0.
    per_zone : {1, 2}
        With 2, each zone also has the opposite replicate, as in TIMSS since 2015.
    replicates : str or list of str
        The columns of replicate weights, or the prefix that precedes their numbers.
    fay : float, optional
        Fay's factor, if the replicates are half samples. Without it, each replicate is that of
        one paired jackknife zone.
    by : str or list of str, optional
        Columns that define subgroups.
    method, constant, alternative
        As for `jackknife`.

    Returns
    -------
    Result
        With `by`, its fields are arrays in the order of its `groups`. A group whose replicates
        cannot vary has NaN for se and df, and a `reason`.

    Examples
    --------
    >>> data = dict(y=[3, 5, 4, 8, 6, 4], w=[1] * 6, zone=[1, 1, 2, 2, 3, 3], half=[0, 1] * 3)
    >>> result = survey_mean(data, "y", weight="w", zone="zone", unit="half")
    >>> print(f"{result.estimate:.0f} {result.se:.4f} {result.df:.4f}")
    5 0.8165 3.4351
    """
    estimator = find_method(method, constant)
    try:
        frame = pd.DataFrame(data, copy=False)
    except (TypeError, ValueError) as error:
        raise EffdfError(f"data must be a table of equally long columns: {error}") from None
    values, keys, zoning = _names(values), _names(by), _names(zone) + _names(unit)
    columns = numbered(replicates, frame) if isinstance(replicates, str) else _names(replicates)
    _check_options(values, zoning, per_zone, replicates, columns, fay)
    if estimator.needs_unit_dfs and len(values) > 1:
        raise EffdfError(f"the method {method!r} does not apply to plausible values")
    used = [*values, weight, *zoning, *columns, *keys]
    for name in used:
        if (count := list(frame.columns).count(name)) != 1:
            raise EffdfError(f"data has {count or 'no'} columns named {name!r}")

    numbers = {name: as_finite(name, frame[name]) for name in values}
    numbers |= {name: as_nonnegative(name, frame[name]) for name in [weight, *columns]}
    if unit is not None:
        side = numbers[unit] = as_finite(unit, frame[unit])
        refuse(unit, side, ~np.isin(side, (0, 1)) & ~np.isnan(side), "0 or 1")
    keep = numbers[weight] > 0
    for name in used:
        keep &= frame[name].notna().to_numpy()
    if not keep.any():
        raise EffdfError("no record has a positive weight and an entry in every column used")
    rows = slice(None) if keep.all() else keep
    if keys:
        grouped = frame.groupby(keys, observed=True)
        groups, group = grouped.size().index, grouped.ngroup().to_numpy()[rows].astype(np.intp)
    else:
        groups, group = None, np.zeros(keep.sum(), dtype=np.intp)
    size, w = 1 if groups is None else len(groups), numbers[weight][rows]

    if unit is None:
        design = from_weights(group, size, w, [numbers[name][rows] for name in columns], fay)
    else:
        zones = pd.factorize(frame[zone][rows], sort=True)[0]
        design = from_zones(group, size, w, zones, numbers[unit][rows].astype(np.intp), per_zone)
    means, sampling, emptied = _sampling(design, [numbers[name][rows] for name in values], group, w)
    n = np.bincount(group, minlength=size)
    one_unit = pd.Series(design.unit).groupby(group).nunique().reindex(range(size)).to_numpy() == 1
    reasons = {
        "The group has no complete record.": n == 0,
        f"All records lie in one sampling unit. {NO_VARIATION}": one_unit,
        "One replicate leaves out every record, so it has no mean.": emptied,
    }
    if groups is None:
        means, n, sampling = means[0], n[0], Sampling(*(field[0] for field in sampling))
        reasons = {text: condition[0] for text, condition in reasons.items()}

    estimate, se, df = means[..., 0], sampling.se, estimator.estimate(sampling.parts)
    stages, classical = [sampling.parts], None
    if len(values) > 1:
        classical = total_variance(means, se, METHODS["satterthwaite"].estimate(sampling.parts))[2]
        estimate, se, parts = total_variance(means, se, df)
        stages, df = [*stages, parts], estimator.estimate(parts)
    result = infer(
        estimate,
        se,
        df,
        method=method,
        alternative=alternative,
        stages=tuple(stages),
        reasons={**reasons, **sampling.reasons},
        notes=sampling.notes,
        classical=classical,
    )
    return replace(result, groups=groups, n=n)


def _check_options(
    values: list[str],
    zoning: list[str],
    per_zone: int,
    replicates: Names | None,
    columns: list[str],
    fay: float | None,
) -> None:
    if not values or len(set(values)) < len(values):
        raise EffdfError("values must name one column or several different ones")
    if len(zoning) != (2 if replicates is None else 0):
        raise EffdfError("give either zone and unit, or replicates")
    if replicates is not None and not columns:
        raise EffdfError(f"replicates is {replicates!r}, but no column is named so with a number")
    if per_zone not in ((1, 2) if zoning else (1,)):
        raise EffdfError(f"per_zone is {per_zone}, but must be 1, or 2 with zone and unit")
    if zoning and fay is not None:
        raise EffdfError("fay applies to replicate weights, not to zones")
