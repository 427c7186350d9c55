"""Reading the sampling units of each sample from columns: zones and units, or strata and PSUs."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from effdf.components import Floats, Mask, as_floats, refuse
from effdf.errors import EffdfError
from effdf.inference.replication_designs import Codes, as_scale, make_scheme
from effdf.keywords import named, option
from effdf.names import as_names
from effdf.survey.columns import numbers_in, with_true_zeros
from effdf.survey.options import DesignOptions
from effdf.survey.replicates.finite_population import sampling_fractions
from effdf.survey.replicates.from_units import Units
from effdf.survey.wording import listing, together

ONE_TWO = "The units are coded 1 and 2: a zone's first replicate doubles unit 2 and drops unit 1."
LONELY = {
    "adjust": "There is only one PSU in {}; it was compared with the overall mean.",
    "certainty": "There is only one PSU in {}; it adds no variance.",
}


def _some(name: str | None, labels: Any, place: str = "") -> str:
    """Zones or strata, for a message. `place` names their sample, if there are several."""
    text = f"{name} {listing(labels)}" if name else "the sample"
    return f"{text} for {place}" if place else text


def _lonely_zones(zones: str) -> str:
    return (
        f"Only one unit has records in {zones}, so the standard error depends on how that unit is "
        "coded. If the other unit is missing from the sample, and not just from these records, use "
        f"{named('strata')} and {named('psu')}, with {named('lonely')}."
    )


def _lower_code(options: DesignOptions, side: Floats, zone: pd.Series) -> int:
    """The code of the lower unit: 0, or 1 if the units are coded 1 and 2."""
    codes = set(pd.unique(side[~np.isnan(side)]))
    lower = int(2 in codes and codes <= {1, 2})
    if not codes <= {lower, lower + 1}:
        stated = [option("strata", options.zone), option("psu", options.unit)]
        advice = f"For any other sampling units, give {together(stated)}"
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
    side, per_zone = numbers_in(frame, options.unit), options.per_zone or 1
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
            notes[_lonely_zones(_some(options.zone, labels[used][lonely]))] = lonely
        designs.append(
            Units("jk2", scheme, weight, unit, stratum, dropped, np.zeros(H, bool), notes)
        )
    return designs


def _codes(frame: pd.DataFrame, name: str | None) -> tuple[Codes, Any]:
    if name is None:
        return np.zeros(len(frame), dtype=np.intp), pd.Index([0])
    codes, labels = pd.factorize(frame[name], sort=True)
    return codes, labels


def _lonely_notes(options: DesignOptions, where: str, lonely: Mask) -> dict[str, Mask]:
    if not lonely.any():
        return {}
    if options.lonely is None:
        raise EffdfError(
            f"there is only one PSU in {where}, which leaves no way to estimate its variance. "
            f"Use the whole file, with {named('where')} for a subpopulation; or merge the stratum "
            f"with a similar one; or give {option('lonely', 'adjust')}, which is cautious, or "
            f"{option('lonely', 'certainty')} for a PSU that was sampled for certain"
        )
    return {LONELY[options.lonely].format(where): lonely}


def _psu_codes(frame: pd.DataFrame, weight: Floats, options: DesignOptions) -> Codes:
    """Without `psu`, each record is a PSU, together with its copies in other imputations."""
    if options.psu is not None:
        return _codes(frame, options.psu)[0]
    if options.imputation is None:
        return np.arange(len(frame))
    keys = [*as_names(options.strata), options.imputation, *as_names(options.independent)]
    places = pd.Series(weight).groupby([frame[key].to_numpy() for key in keys]).rank(method="first")
    return np.asarray(places.fillna(0), dtype=np.intp)


def from_strata(
    frame: pd.DataFrame, weight: Floats, options: DesignOptions, samples: Mapping[str, Codes]
) -> list[Units]:
    """PSUs are numbered within their strata."""
    (strata, labels), psus = _codes(frame, options.strata), _psu_codes(frame, weight, options)
    name, unit, designs = str(options.design), np.zeros(len(frame), dtype=np.intp), []
    width = int(psus.max()) + 1
    for place, rows in samples.items():
        unit[rows], pairs = pd.factorize(strata[rows] * width + psus[rows], sort=True)
        used, stratum, sizes = np.unique(pairs // width, return_inverse=True, return_counts=True)
        describe = partial(_some, options.strata, place=place)
        fractions = np.zeros(len(sizes))
        if options.fpc is not None:
            stated = with_true_zeros(as_floats(options.fpc, frame[options.fpc].iloc[rows]))
            column = pd.Series(stated, index=stratum[unit[rows]], name=options.fpc)
            fractions = sampling_fractions(column, sizes, labels[used], describe)
        whole = fractions == 1
        lonely = (sizes == 1) & ~whole
        notes = _lonely_notes(options, describe(labels[used][lonely]), lonely)
        certain = whole | (lonely & (options.lonely == "certainty"))
        # The replicates of a stratum that was taken whole change nothing, so any factor serves.
        factors = np.maximum(sizes - 1, 1) / sizes * np.where(whole, 1, 1 - fractions)
        scale = factors[stratum] if options.scale is None else options.scale
        scheme = make_scheme("jkn", len(stratum), scale=scale, strata=stratum)
        dropped, step = np.arange(len(stratum)), int(name == "jkn")
        designs.append(Units(name, scheme, weight, unit, stratum, dropped, certain, notes, step))
    return designs
