"""Refusing a design that the replicate weights contradict, and naming the one that they fit."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from effdf.errors import EffdfError
from effdf.keywords import option
from effdf.survey.checks.weight_contradictions import FEW_UNITS, contradiction, fay_seen
from effdf.survey.checks.weight_evidence import Evidence
from effdf.survey.checks.weight_profile import EVEN
from effdf.survey.options import DesignOptions
from effdf.survey.wording import together

MOST_JK1_LOAD = 1.08  # strata that calibration hides would raise the load above this
LEAST_BOOTSTRAP_LOAD = 0.42  # of Σ c_r² / R, which is at least ½ in a bootstrap, and ¼ under sdr
CALIBRATED = 0.01  # half samples that are more uneven were calibrated, which hides their balance


def _likely(evidence: Evidence) -> DesignOptions | None:
    """The first design that the weights fit."""
    R, strata, uneven = evidence.replicates, evidence.strata, evidence.uneven
    fay, square = fay_seen(evidence), np.mean(evidence.records.square)
    plausible = {
        "jk2": True,
        "jkn": strata is not None and strata.size > 1,
        "jk1": square * (R - 1) / R < MOST_JK1_LOAD,
        # A bootstrap of pairs also has half samples, but they are not balanced.
        "brr": uneven < EVEN and (fay > 0 or uneven > CALIBRATED or evidence.signs is not None),
        "bootstrap": square / R > LEAST_BOOTSTRAP_LOAD,
        "sdr": True,
    }
    names = [name for name in plausible if plausible[name] and (R > 1 or name == "jk2")]
    guesses = (DesignOptions(design=name, fay=fay if name == "brr" else None) for name in names)
    return next((guess for guess in guesses if not contradiction(guess, evidence)), None)


def _refusal(
    design: DesignOptions, seen: str, place: str, guess: DesignOptions | None
) -> EffdfError:
    subject = f"the replicate weights{f' for {place}' if place else ''}"
    if design.design is None:
        text = f"no design was stated, and {subject} are not one replicate for each paired zone"
    else:
        fay = f" with fay {design.fay or 0:g}" if design.design == "brr" else ""
        text = f"{subject} do not fit the design {design.design}{fay}"
    if guess is None:
        advice = "Check the columns, and look the design up in the survey's documentation."
    else:
        stated = option("design", guess.design)
        if guess.fay is not None:
            both = together([stated, option("fay", guess.fay or 0)])
            stated = f"half samples, so give Fay's factor: {both}"
        advice = f"They look like {stated}."
    apart = " Groups that differ in design must be analysed apart." if place else ""
    return EffdfError(f"{text}: {seen}. {advice}{apart}")


def check_groups(design: DesignOptions, groups: Mapping[str, Evidence]) -> None:
    """Refuse a design that the weights contradict. If none is stated, it is jk2."""
    assumed, first = replace(design, design=design.design or "jk2"), next(iter(groups.values()))

    def pooled(names: Iterable[str]) -> Evidence:
        return first.part(np.sort(np.concatenate([groups[name].rows for name in names])))

    each = {name: group for name, group in groups.items() if group.size >= FEW_UNITS}
    if small := [name for name in groups if name not in each]:
        rest = pooled(small)
        if rest.size >= FEW_UNITS or not each:
            each["the smallest groups"] = rest
    seen = {name: text for name, group in each.items() if (text := contradiction(assumed, group))}
    whole = pooled(groups) if len(groups) > 1 else first
    # The groups together show the size of the changes best, though each may have its own strata.
    if not seen and len(each) > 1 and not str(assumed.design).startswith("jk"):
        seen = {"": text} if (text := contradiction(assumed, whole)) else {}
    if not seen:
        return
    name, text = next(iter(seen.items()))
    if (guess := _likely(whole)) and not any(contradiction(guess, g) for g in each.values()):
        raise _refusal(design, contradiction(assumed, whole) or text, "", guess)
    raise _refusal(design, text, name if len(each) > 1 else "", _likely(each.get(name, whole)))
