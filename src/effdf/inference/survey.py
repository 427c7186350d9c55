"""An import path that programs rely on. The code is in `effdf.survey`."""

from effdf.survey.columns import numbered
from effdf.survey.functions import survey_mean

__all__ = ["numbered", "survey_mean"]
