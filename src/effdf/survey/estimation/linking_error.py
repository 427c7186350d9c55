"""Where a study's linking error belongs: in a gap between two separate samples, in its unit."""

import numpy as np

from effdf.components import Floats
from effdf.errors import EffdfError
from effdf.keywords import named, option
from effdf.survey.estimation.by_group import Estimand, Findings
from effdf.survey.question import Question
from effdf.survey.wording import label_text, listing

LARGEST_FOR_A_SHARE = 0.5  # nothing between 0 and 1 has a larger standard deviation


def is_in_shares(estimand: Estimand) -> bool:
    """Whether a share takes the error, as also in the intercept of a regression of 0 and 1."""
    return estimand.is_share or (estimand.slopes > 0 and estimand.has_only_0_and_1())


def check_linking_error(findings: Findings, estimand: Estimand, question: Question) -> None:
    """Refuse a linking error that cannot be that of these gaps."""
    if any(found.sampling is not None and not found.separate for found in findings.rows):
        raise EffdfError(
            "a linking error belongs to a gap between separate samples, but these groups share "
            f"one. If they do not, name the column of the gap as {named('independent')} too"
        )
    if is_in_shares(estimand) and question.link_sd >= LARGEST_FOR_A_SHARE:
        raise EffdfError(
            f"a linking error of {question.link_sd:.4g} cannot be that of a share, which lies "
            "between 0 and 1. An error in score points does not apply to shares: give the study's "
            "linking error for this share, as a fraction, such as 0.012 for 1.2 percentage "
            f"points, or leave out {named('link_error')}"
        )
    has_both_sides = np.array([all(found.sizes) for found in findings.rows])
    for group in has_both_sides.reshape(-1, len(findings.pairs)):
        pairs = [pair for pair, is_there in zip(findings.pairs, group, strict=True) if is_there]
        if len(pairs) > 1:
            labels = list(dict.fromkeys(label for pair in pairs for label in pair))
            left_out = option("where", f"{question.gap}!={label_text(labels[-1])}")
            raise EffdfError(
                f"each pair of cycles has its own linking error, but {question.gap} has "
                f"{len(labels)} labels ({listing(labels)}). Compare two at a time, each pair with "
                f"the errors of the links between them. To leave one out, give {left_out}"
            )


def linked_terms(estimand: Estimand) -> Floats:
    """1 for each term that a shift of the scale moves, and 0 for a slope, in which it cancels."""
    return np.array([1.0] + [0.0] * estimand.slopes)
