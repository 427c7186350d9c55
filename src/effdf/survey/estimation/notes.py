"""What a survey's result says about its assumptions."""

from effdf.inference.replication_designs import NO_VARIATION
from effdf.survey.estimation.by_group import Finding
from effdf.survey.question import Question

FIRST_PV = "The sampling variance is that of the first plausible value alone."
SHARED = (
    "The gap takes both groups to be parts of one sample. If they were drawn separately, as "
    "countries and cycles are, give --independent {}, and for a trend --link-error."
)
SEPARATE = "The groups are separate samples, so their variances were added."
NOT_LINKED = "A trend between cycles also needs the study's --link-error."
LINKED = "So was the square of the linking error, {:.4g}."
POOLED = "The records come from {} separate samples, each with its own replicates."
BEYOND_DESIGN = (
    "The df exceed those that the design and the plausible values have between them, so this "
    "interval is likely to be too short; --df design gives the conventional df."
)
NONE_OR_ALL = (
    f"The share is 0 or 1. {NO_VARIATION} The interval korn_graubard still gives its limits."
)
DF_FROM_WEIGHTS = "The share is 0 or 1, so there is no test, and the df are the working model's."
PASSES_BOUNDS = (
    "The symmetric 95% interval passes 0 or 1, and covers poorly there; the interval "
    "korn_graubard is made for such shares."
)
MEAN_STANDS_IN = "The working model's df are those of the group's mean, as this function has none."


def about_design(finding: Finding, question: Question) -> list[str]:
    """The notes of each sample and of the statistic, and how the samples were combined."""
    notes = [text for footprint in finding.footprints for text in footprint.notes]
    notes += [finding.note] * bool(finding.note)
    if finding.separate:
        linked = question.link_error is not None
        return [*notes, SEPARATE, LINKED.format(question.link_sd) if linked else NOT_LINKED]
    notes += [POOLED.format(len(finding.footprints))] * (len(finding.footprints) > 1)
    return notes + [SHARED.format(question.gap)] * (question.gap is not None)
