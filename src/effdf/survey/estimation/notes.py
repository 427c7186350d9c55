"""What a survey's result says about its assumptions."""

from effdf.inference.replication_designs import NO_VARIATION
from effdf.keywords import named, option
from effdf.survey.estimation.by_group import Estimand, Findings
from effdf.survey.estimation.linking_error import is_in_shares
from effdf.survey.question import Question

FIRST_PV = "The sampling variance is that of the first plausible value alone."
SEPARATE = "The groups are separate samples, so their variances were added."
POOLED = "The records come from {} separate samples, each with its own replicates."
NONE_OR_ALL = (
    f"The share is 0 or 1. {NO_VARIATION} The interval korn_graubard still gives its limits."
)
DF_FROM_WEIGHTS = "The share is 0 or 1, so there is no test, and the df are the working model's."
PASSES_BOUNDS = (
    "The symmetric 95% interval passes 0 or 1, and covers poorly there; the interval "
    "korn_graubard is made for such shares."
)
MEAN_STANDS_IN = "The working model's df are those of the group's mean, as this function has none."


def beyond_design() -> str:
    return (
        "The df exceed those that the design and the plausible values have between them, so this "
        f"interval is likely to be too short; {option('df', 'design')} gives the conventional df."
    )


def _about_linking(estimand: Estimand, question: Question) -> str:
    """The sentence that follows `SEPARATE`."""
    if question.link_error is None:
        return f"A trend between cycles also needs the study's {named('link_error')}."
    added = f"So was the square of the linking error, {question.link_sd:.4g}"
    if is_in_shares(estimand):
        added += f", taken as {100 * question.link_sd:.4g} percentage points"
    if estimand.slopes:
        return f"{added}, for the intercept alone: a shift of the scale cancels in a slope."
    if not estimand.is_linear:
        return (
            f"{added}, in every term. That is right only for a term that moves one for one with "
            "the scale, as a mean or a percentile does, and a spread, a share or a total does not."
        )
    return f"{added}."


def _as_one_sample(question: Question) -> str:
    return (
        "The gap takes both groups to be parts of one sample. If they were drawn separately, as "
        f"countries and cycles are, give {option('independent', question.gap)}, and for a trend "
        f"{named('link_error')}."
    )


def about_design(findings: Findings, estimand: Estimand, question: Question) -> list[list[str]]:
    """For each finding, the notes of its samples and its statistic, and how those were combined.

    Groups whose records are mingled cannot have come from joining two files, so only groups that
    each lie together are said to be possibly separate samples.
    """
    may_be_joined = question.gap is not None and not any(found.mingled for found in findings.rows)
    linking, notes = _about_linking(estimand, question), []
    for found in findings.rows:
        own = [text for footprint in found.footprints for text in footprint.notes]
        if found.note:
            own.append(found.note)
        if found.separate:
            own += [SEPARATE, linking]
        else:
            if len(found.footprints) > 1:
                own.append(POOLED.format(len(found.footprints)))
            if may_be_joined:
                own.append(_as_one_sample(question))
        notes.append(own)
    return notes
