"""What can contradict a stated design in the replicate weights of a group of records.

One fact serves every design. With c_r = w_r / w − 1, a record adds Σ f_r c_r² times its own square
to the variance of a total, and that *load* is 1 in a right design. Calibration blurs it, and so do
strata of three units, so only a clear departure is a contradiction. The jackknives all have a load
near 1, and are told apart by which records they leave out.

Each check returns what it saw, or an empty string.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.special import stdtrit

from effdf.components import Floats, Mask
from effdf.inference.replication_designs import Scheme
from effdf.keywords import named, option
from effdf.survey.checks.weight_evidence import Evidence
from effdf.survey.checks.weight_profile import EVEN, MOVED
from effdf.survey.options import DesignOptions

FEW_UNITS = 4  # a smaller group can look like anything once it is calibrated
MOST_ZONES = 4  # in one record; triplets and a second stage of sampling give more than one
OTHER_SCALE = 0.25  # replicates whose average is further from the full weight are on another scale

# Shares of the records.
STRAY = 0.15  # may depart from a design's pattern
MAJORITY = 0.6  # are more than a paired jackknife drops, which is about half
MOST = 0.75  # are no strays, even if they lie in few units
NEARLY_ALL = 0.98  # must be dropped once in a delete-one jackknife; the rest may be odd records

# A record's drift, Σ c_r, is −1 if nothing makes up for dropping it, and 0 if the others do.
NOT_MADE_UP, PARTLY_MADE_UP, MADE_UP = 0.75, 0.4, 0.05

# The unevenness of a record's changes is 0 in half samples, and grows with calibration.
PLAINLY_EVEN, PLAINLY_UNEVEN = 0.15, 0.5

# A load can be below 1 through a finite-population correction or in a plain bootstrap of pairs,
# and above 1 through calibration. That of half samples is known much better.
LOADS = {"jk2": (0.4, 2.0), "jk1": (0.8, 1.3), "jkn": (0.7, 1.8), "sdr": (0.7, 1.45)}
BOOTSTRAP_LOADS = {"even": (0.7, 1.5), "uneven": (0.45, 1.5)}
HALF_SAMPLE_BLUR = (0.05, 0.2)  # the least and the most by which their load may differ from 1
LOAD_PER_UNEVEN = 2  # calibration adds about uneven² to their load, and twice that is allowed
TRIPLET_LOADS = (1, 2, 0.5)  # in half samples, of a pair's units and of a triplet's
LOAD_TOLERANCE = 0.1  # for a single record
TOLERANCE_PER_UNEVEN = 4  # a load is a square, so changes that are off by 2 uneven move it by 4
LARGEST_LOAD = 4  # so that a few odd records cannot decide the mean
FAY_BLUR = 0.002  # by which rounded weights move Fay's factor
# Of refusing a load that is off by chance. There can be thousands of groups, but only one whole.
CHANCE = {"group": 1e-5, "whole": 0.02}


def fay_seen(e: Evidence) -> float:
    """Fay's factor, with no more digits than the weights bear out."""
    fay = 1 - np.sqrt(np.mean(e.records.square, dtype=float) / e.replicates)
    blur = FAY_BLUR + e.uneven**2 * (1 - fay)
    near = (round(float(fay), digits) for digits in (1, 2, 3))
    return max(0.0, next((short for short in near if abs(short - fay) < blur), 0.0))


def _many(e: Evidence, stray: Mask) -> bool:
    """Whether more records depart from a pattern than a few odd units would explain."""
    share = stray.mean()
    return bool(share > MOST or (share > STRAY and len(set(e.records.unit[stray])) >= FEW_UNITS))


def _other_weight(e: Evidence) -> str:
    level = 1 + np.median(e.records.drift) / e.replicates
    seen = abs(level - 1) > OTHER_SCALE + 1 / e.replicates + 1 / e.size
    text = f"they average {level:.3g} times the full weight, so they belong to another weight"
    return text if seen else ""


def _not_dropped_once(e: Evidence) -> str:
    text = f"only {e.once.mean():.0%} of the records are left out by exactly one replicate"
    return text if e.once.mean() < NEARLY_ALL else ""


def _not_made_up(e: Evidence) -> str:
    seen = np.median(abs(e.records.drift)) > NOT_MADE_UP
    return "no replicate makes up for the unit that it leaves out" if seen else ""


def _stratified(e: Evidence) -> str:
    count = 0 if e.strata is None else e.strata.size
    return f"each replicate reweights only one of {count} strata" if count > 1 else ""


def _large_zones(e: Evidence) -> str:
    seen = e.strata is not None and np.bincount(e.strata.codes).max() > 2
    return "some zones have more than two replicates" if seen else ""


def _always_moved(e: Evidence) -> str:
    always = (e.records.uneven < EVEN) & ~e.once | (e.records.moves == e.replicates)
    seen = e.replicates > 1 and _many(e, always)
    return "every replicate reweights the same records" if seen else ""


def _many_zones(e: Evidence) -> str:
    text = (
        f"a record is reweighted by up to {e.records.moves.max()} of the {e.replicates} replicates"
    )
    return text if _many(e, e.records.moves > MOST_ZONES) else ""


def _made_up(e: Evidence) -> str:
    """A paired zone's replicate does not make up for the unit that it drops; the others do."""
    drift = e.records.drift
    seen = (
        (e.once.mean() > MAJORITY and np.median(drift[e.once]) > -PARTLY_MADE_UP)
        or _many(e, e.once & (abs(drift) < MADE_UP))
        or np.mean(abs(drift) < MOVED) > MOST
    )
    return "the replicates average to the full weights" if seen else ""


def _none_doubled(e: Evidence) -> str:
    seen = e.size >= FEW_UNITS and (e.whole or e).once.all()
    return "every record is left out by one replicate, and none is doubled" if seen else ""


def _not_half_samples(e: Evidence) -> str:
    text = "they are not half samples, which move each weight equally in every replicate"
    return text if e.uneven > PLAINLY_UNEVEN else ""


def _missing_half_samples(e: Evidence) -> str:
    text = (
        f"the signs of their strata are not orthogonal, and {e.replicates} is no multiple of 4, "
        "as if columns were missing"
    )
    return text if e.replicates % 4 and e.signs is None else ""


def _jackknife(e: Evidence) -> str:
    seen = e.once.all() or (np.median(e.records.moves) < 2 < e.replicates and e.uneven > EVEN)
    text = "they reweight one sampling unit or stratum at a time, as a jackknife does"
    return text if seen else ""


def _balanced(e: Evidence) -> str:
    seen = e.uneven < PLAINLY_EVEN and e.signs is not None and e.signs.shape[1] >= FEW_UNITS
    return "they are balanced half samples" if seen else ""


PATTERNS: dict[str, list[Callable[[Evidence], str]]] = {
    "jk2": [_always_moved, _many_zones, _made_up, _none_doubled],
    "jk2, two for each zone": [_not_dropped_once, _large_zones],
    "jk1": [_not_dropped_once, _stratified],
    "jkn": [_not_dropped_once, _not_made_up],
    "brr": [_not_half_samples, _missing_half_samples],
    "sdr": [_jackknife, _balanced],
    "bootstrap": [_jackknife, _balanced],
}


def _load_range(design: str, e: Evidence) -> tuple[float, float]:
    if design != "brr":
        return LOADS.get(design) or BOOTSTRAP_LOADS["even" if e.uneven < EVEN else "uneven"]
    least, most = HALF_SAMPLE_BLUR
    blur = min(least + LOAD_PER_UNEVEN * e.uneven**2, most)
    return 1 - blur, 1 + blur


def _mean_load_fits(design: str, load: Floats, e: Evidence) -> bool:
    (low, high), size = _load_range(design, e), max(e.size, FEW_UNITS)
    level = CHANCE["whole" if e.is_most else "group"]
    chance = -stdtrit(size - 1, level) * load.std() / np.sqrt(size)
    return bool(low - chance <= load.mean() <= high + chance)


def _mixed_loads(design: str, load: Floats, e: Evidence) -> str:
    stray = load < LOAD_TOLERANCE
    if design == "brr":
        nearest = abs(load / np.array(TRIPLET_LOADS)[:, None] - 1).min(axis=0)
        stray |= nearest > LOAD_TOLERANCE + TOLERANCE_PER_UNEVEN * e.records.uneven
    text = "some records move far more than others, as if samples of two designs were mixed"
    return text if _many(e, stray) else ""


def _wrong_load(scheme: Scheme, e: Evidence) -> str:
    factors = scheme.factors[e.records.lowest] if scheme.design == "jkn" else scheme.factors.mean()
    load = factors * e.records.square
    capped = np.minimum(load, LARGEST_LOAD)
    if _mean_load_fits(scheme.design, capped, e):
        return _mixed_loads(scheme.design, capped, e)
    if scheme.design == "brr":
        return f"they move as they would with a Fay factor of about {fay_seen(e):g}"
    return f"it would give a standard error about {np.sqrt(load.mean()):.2g} times the right one"


def contradiction(options: DesignOptions, e: Evidence) -> str:
    """The first thing seen that contradicts the design; empty if nothing does."""
    if not len(e.records.unit):
        return ""
    name = "jk2, two for each zone" if options.per_zone == 2 else str(options.design)
    patterns = PATTERNS[name] if e.patterns.clear else []
    if seen := next(filter(None, (check(e) for check in [_other_weight, *patterns])), ""):
        return seen
    if (scheme := e.scheme(options)) is None:
        return (
            "they do not show which replicates share a stratum. Samples with different strata "
            f"need {named('independent')}; for a single stratified jackknife, give "
            f"{option('design', 'jkn')} with (n_h − 1)/n_h for each replicate as {named('scale')}"
        )
    unscaled = e.scheme(replace(options, scale=None))
    fits = options.scale is not None and (unscaled is None or not _wrong_load(unscaled, e))
    return "" if fits else _wrong_load(scheme, e)
