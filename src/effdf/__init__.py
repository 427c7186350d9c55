"""Effective degrees of freedom of a weighted sum of variances."""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.5.0"
__all__ = [
    "EffdfError",
    "Pairs",
    "Result",
    "Summary",
    "SurveyDesign",
    "Synthesis",
    "UndefinedWarning",
    "brr",
    "combine_variances",
    "effective_df",
    "expected_df",
    "from_replicates",
    "jackknife",
    "pool",
    "survey_mean",
    "survey_regression",
    "survey_share",
    "survey_statistic",
    "uncertainty_budget",
    "welch_test",
]

from effdf.errors import EffdfError, UndefinedWarning

if TYPE_CHECKING:
    from effdf.estimators import effective_df
    from effdf.exact import expected_df
    from effdf.inference.budgets import Synthesis, combine_variances, uncertainty_budget
    from effdf.inference.imputations import pool
    from effdf.inference.replicates import brr, from_replicates, jackknife
    from effdf.inference.result import Result
    from effdf.inference.welch import Pairs, Summary, welch_test
    from effdf.survey.design import SurveyDesign
    from effdf.survey.functions import (
        survey_mean,
        survey_regression,
        survey_share,
        survey_statistic,
    )

# Loaded on first use: every workflow job imports this package, and few need SciPy.
_HOMES = {
    "effective_df": "estimators",
    "expected_df": "exact",
    "pool": "inference.imputations",
    "from_replicates": "inference.replicates",
    "brr": "inference.replicates",
    "jackknife": "inference.replicates",
    "Result": "inference.result",
    "Synthesis": "inference.budgets",
    "combine_variances": "inference.budgets",
    "uncertainty_budget": "inference.budgets",
    "Pairs": "inference.welch",
    "Summary": "inference.welch",
    "welch_test": "inference.welch",
    "SurveyDesign": "survey.design",
    "survey_mean": "survey.functions",
    "survey_regression": "survey.functions",
    "survey_share": "survey.functions",
    "survey_statistic": "survey.functions",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'effdf' has no attribute {name!r}")
    return getattr(import_module(f"effdf.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
