"""Reading the sampling units of each sample from columns: zones and units, or strata and PSUs."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from effdf.components import Floats, Mask, as_finite, refuse
from effdf.errors import EffdfError
from effdf.inference.replication_designs import Codes, as_scale, make_scheme
from effdf.survey.columns import as_names, listing
from effdf.survey.options import DesignOptions
from effdf.survey.replicates.from_units import Units

ONE_TWO = "The units are coded 1 and 2: a zone's first replicate doubles unit 2 and drops unit 1."
LONELY_ZONES = (
    "Only one unit has records in {}, so the standard error depends on how that unit is coded. "
    "If the other unit is missing from the sample, and not just from these records, use --strata "
    "and --psu, with --lonely."
)
LONELY = {
    "adjust": "There is only one PSU in {}; it was compared with the overall mean.",
    "certainty": "There is only one PSU in {}; it adds no variance.",
}


def _some(name: str | None, labels: Any) -> str:
    """Zones or strata, for a message."""
    return f"{name} {listing(labels)}" if name else "the sample"


def _lower_code(options: DesignOptions, side: Floats, zone: pd.Series) -> int:
    """The code of the lower unit: 0, or 1 if the units are coded 1 and 2."""
    codes = set(pd.unique(side[~np.isnan(side)]))
    lower = int(2 in codes and codes <= {1, 2})
    if not codes <= {lower, lower + 1}:
        advice = f"For any other sampling units, give --strata {options.zone} --psu {options.unit}"
        counts = pd.Series(side).groupby(zone.to_numpy(), sort=False).nunique()
        if (counts > 2).any() and counts.median() <= 3:
            raise EffdfError(
                f"{_some(options.zone, [counts.idxmax()])} has {counts.max()} units in "
                f"{options.unit}, but the zone of a paired jackknife has two. {advice}"
            )
        rule = f"0 or 1, unless the units are coded 1 or 2 throughout. {advice}"
        refuse(str(options.unit), side, ~np.isin(side, [0, 1]) & ~np.isnan(side), rule)
    return lower


def from_zones(
    frame: pd.DataFrame, weight: Floats, options: DesignOptions, samples: Mapping[str, Codes]
) -> list[Units]:
    """A zone's replicate drops its lower unit and doubles the upper; a second does the reverse."""
    side, per_zone = as_finite(str(options.unit), frame[options.unit]), options.per_zone or 1
    lower = _lower_code(options, side, frame[options.zone])
    zones, labels = pd.factorize(frame[options.zone], sort=True)
    unit, designs = np.zeros(len(frame), dtype=np.intp), []
    for place, rows in samples.items():
        own = zones[rows]
        used = np.bincount(own, minlength=len(labels)) > 0
        unit[rows] = own = 2 * (np.cumsum(used) - 1)[own] + (side[rows] > lower)
        H = int(used.sum())
        if options.most_zones is not None and options.most_zones < H:
            raise EffdfError(
                f"the data do not fit the study {options.study}: it has up to "
                f"{options.most_zones} zones, but {options.zone} has {H}{place and f' for {place}'}"
            )
        stratum, dropped = np.arange(2 * H) // 2, np.arange(0, 2 * H, 3 - per_zone)
        scale = None
        if options.scale is not None:  # the user lists all the first replicates before the second
            scale = as_scale(options.scale, len(dropped)).reshape(per_zone, H).T.ravel()
        scheme = make_scheme("jk2", len(dropped), scale=scale, strata=stratum[dropped])
        lonely = (np.bincount(own, minlength=2 * H).reshape(H, 2) == 0).any(axis=1)
        notes = {ONE_TWO: np.full(H, lower == 1)}
        if lonely.any():
            notes[LONELY_ZONES.format(_some(options.zone, labels[used][lonely]))] = lonely
        designs.append(
            Units("jk2", scheme, weight, unit, stratum, dropped, np.zeros(H, bool), notes)
        )
    return designs


def _codes(frame: pd.DataFrame, name: str | None) -> tuple[Codes, Any]:
    if name is None:
        return np.zeros(len(frame), dtype=np.intp), pd.Index([0])
    codes, labels = pd.factorize(frame[name], sort=True)
    return codes, labels


def _lonely_notes(options: DesignOptions, place: str, labels: Any, lonely: Mask) -> dict[str, Mask]:
    if not lonely.any():
        return {}
    where = _some(options.strata, labels[lonely]) + (place and f" for {place}")
    if options.lonely is None:
        raise EffdfError(
            f"there is only one PSU in {where}, which leaves no way to estimate its variance. "
            "Use the whole file, with --by for a subgroup; or merge the stratum with a similar "
            "one; or give --lonely adjust, which is cautious, or --lonely certainty for a PSU "
            "that was sampled for certain"
        )
    return {LONELY[options.lonely].format(where): lonely}


def from_strata(
    frame: pd.DataFrame, weight: Floats, options: DesignOptions, samples: Mapping[str, Codes]
) -> list[Units]:
    """PSUs are numbered within their strata. Without `psu`, each record is one."""
    (strata, labels), (psus, _) = _codes(frame, options.strata), _codes(frame, options.psu)
    if options.psu is None:
        psus = np.arange(len(frame))
    if options.psu is None and options.imputation is not None:  # a record's copies are one unit
        keys = [*as_names(options.strata), options.imputation, *as_names(options.independent)]
        groups = [frame[key].to_numpy() for key in keys]
        psus = pd.Series(weight).groupby(groups).rank(method="first").fillna(0).to_numpy(np.intp)
    name, unit, designs = str(options.design), np.zeros(len(frame), dtype=np.intp), []
    width = int(psus.max()) + 1
    for place, rows in samples.items():
        unit[rows], pairs = pd.factorize(strata[rows] * width + psus[rows], sort=True)
        used, stratum, sizes = np.unique(pairs // width, return_inverse=True, return_counts=True)
        notes = _lonely_notes(options, place, labels[used], sizes == 1)
        scale = (np.maximum(sizes - 1, 1) / sizes)[stratum]
        scale = scale if options.scale is None else as_scale(options.scale, len(stratum))
        scheme = make_scheme("jkn", len(stratum), scale=scale, strata=stratum)
        certain, dropped = (sizes == 1) & (options.lonely == "certainty"), np.arange(len(stratum))
        step = int(name == "jkn")
        designs.append(Units(name, scheme, weight, unit, stratum, dropped, certain, notes, step))
    return designs
