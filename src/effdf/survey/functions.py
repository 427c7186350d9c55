"""The survey functions. Each states a `SurveyDesign`, and runs one statistic on it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields
from typing import Any

import pandas as pd
from numpy.typing import ArrayLike

from effdf.components import Floats
from effdf.errors import EffdfError
from effdf.inference.result import Result
from effdf.names import Names, as_names
from effdf.survey.conditions import Where
from effdf.survey.design import SurveyDesign
from effdf.survey.options import DesignOptions
from effdf.survey.plausible_values import score_columns
from effdf.survey.question import Question, pick
from effdf.survey.several_tables import resolved
from effdf.survey.working_model import ICC

_OF_DESIGN = {field.name for field in fields(DesignOptions)}


def _run(
    statistic: Callable[..., Result], arguments: Mapping[str, Any], used: Sequence[str] = ()
) -> Result:
    """Check the design on the records and the groups that the statistic will use, and run it."""
    asked = {name: value for name, value in arguments.items() if name not in _OF_DESIGN}
    stated = {name: value for name, value in arguments.items() if name in _OF_DESIGN}
    data, where, keys = asked.pop("data"), asked.pop("where"), pick(Question, asked).keys
    names = list(resolved(data, DesignOptions(**stated))[0])
    scores = score_columns(asked["values"], names, stated["study"])
    design = SurveyDesign(data, **stated, where=where, require=[*scores, *used], check_by=keys)
    return statistic(design, **asked)


def survey_mean(
    data: Any,
    values: Names,
    *,
    study: str | None = None,
    weight: str | None = None,
    strata: str | None = None,
    psu: str | None = None,
    fpc: str | None = None,
    lonely: str | None = None,
    zone: str | None = None,
    unit: str | None = None,
    per_zone: int | None = None,
    replicates: Names | None = None,
    factors: bool | None = None,
    blank_as_zero: bool = False,
    design: str | None = None,
    fay: float | None = None,
    scale: ArrayLike | None = None,
    independent: Names | None = None,
    imputation: str | None = None,
    first_pv: bool | None = None,
    where: Where | None = None,
    by: Names | None = None,
    gap: str | None = None,
    link_error: ArrayLike | None = None,
    method: str = "matched",
    constant: float | None = None,
    df: float | str | None = None,
    icc: float = ICC,
    cluster: str | None = None,
    alternative: str = "two-sided",
    null: float = 0.0,
    interval: str | None = None,
) -> Result:
    """A weighted mean, or the gap between two, with its design-based standard error and df.

    `SurveyDesign` describes the keywords up to `first_pv`, and `SurveyDesign.mean` the others.

    Examples
    --------
    >>> data = dict(y=[3, 5, 4, 8, 6, 4], w=[1] * 6, zone=[1, 1, 2, 2, 3, 3], half=[0, 1] * 3)
    >>> result = survey_mean(data, "y", weight="w", zone="zone", unit="half")
    >>> print(f"{result.estimate:.0f} {result.se:.4f} {result.df:.4f}")
    5 0.8165 3.4351
    """
    return _run(SurveyDesign.mean, locals())


def survey_share(
    data: Any,
    values: Names | None = None,
    at_least: ArrayLike | None = None,
    *,
    shares: str | None = None,
    study: str | None = None,
    weight: str | None = None,
    strata: str | None = None,
    psu: str | None = None,
    fpc: str | None = None,
    lonely: str | None = None,
    zone: str | None = None,
    unit: str | None = None,
    per_zone: int | None = None,
    replicates: Names | None = None,
    factors: bool | None = None,
    blank_as_zero: bool = False,
    design: str | None = None,
    fay: float | None = None,
    scale: ArrayLike | None = None,
    independent: Names | None = None,
    imputation: str | None = None,
    first_pv: bool | None = None,
    where: Where | None = None,
    by: Names | None = None,
    gap: str | None = None,
    link_error: ArrayLike | None = None,
    method: str = "matched",
    constant: float | None = None,
    df: float | str | None = None,
    icc: float = ICC,
    cluster: str | None = None,
    alternative: str = "two-sided",
    null: float = 0.0,
    interval: str | None = None,
) -> Result:
    """The weighted share at or above a cut point, or that of each label, as a fraction.

    `SurveyDesign` and `SurveyDesign.share` describe the keywords. A column of labels may be given
    as `values` or, as in the command, as `shares`.

    Examples
    --------
    >>> data = dict(y=[3, 5, 4, 8, 6, 4], w=[1] * 6, zone=[1, 1, 2, 2, 3, 3], half=[0, 1] * 3)
    >>> survey_share(data, "y", [5, 8], weight="w", zone="zone", unit="half").estimate.round(3)
    array([0.5  , 0.167])
    """
    arguments = {name: value for name, value in locals().items() if name != "shares"}
    if shares is not None and not (values is None and at_least is None):
        raise EffdfError("give shares, or values with at_least, but not both")
    return _run(SurveyDesign.share, arguments | {"values": values if shares is None else shares})


def survey_regression(
    data: Any,
    values: Names,
    predictors: Names | None = None,
    *,
    categorical: Names | None = None,
    study: str | None = None,
    weight: str | None = None,
    strata: str | None = None,
    psu: str | None = None,
    fpc: str | None = None,
    lonely: str | None = None,
    zone: str | None = None,
    unit: str | None = None,
    per_zone: int | None = None,
    replicates: Names | None = None,
    factors: bool | None = None,
    blank_as_zero: bool = False,
    design: str | None = None,
    fay: float | None = None,
    scale: ArrayLike | None = None,
    independent: Names | None = None,
    imputation: str | None = None,
    first_pv: bool | None = None,
    where: Where | None = None,
    by: Names | None = None,
    gap: str | None = None,
    link_error: ArrayLike | None = None,
    method: str = "matched",
    constant: float | None = None,
    df: float | str | None = None,
    icc: float = ICC,
    cluster: str | None = None,
    alternative: str = "two-sided",
    null: float = 0.0,
) -> Result:
    """Weighted linear regression, with a standard error and df for each coefficient.

    `SurveyDesign` and `SurveyDesign.regression` describe the keywords.

    Examples
    --------
    >>> data = dict(y=[3, 5, 4, 8, 6, 4], w=[1] * 6, zone=[1, 1, 2, 2, 3, 3], half=[0, 1] * 3)
    >>> result = survey_regression(data, "y", "half", weight="w", zone="zone", unit="half")
    >>> result.estimate.round(3)
    array([4.333, 1.333])
    """
    return _run(SurveyDesign.regression, locals(), as_names(predictors) + as_names(categorical))


def survey_statistic(
    data: Any,
    values: Names,
    function: Callable[[pd.DataFrame, Floats], Any],
    *,
    columns: Names | None = None,
    study: str | None = None,
    weight: str | None = None,
    strata: str | None = None,
    psu: str | None = None,
    fpc: str | None = None,
    lonely: str | None = None,
    zone: str | None = None,
    unit: str | None = None,
    per_zone: int | None = None,
    replicates: Names | None = None,
    factors: bool | None = None,
    blank_as_zero: bool = False,
    design: str | None = None,
    fay: float | None = None,
    scale: ArrayLike | None = None,
    independent: Names | None = None,
    imputation: str | None = None,
    first_pv: bool | None = None,
    where: Where | None = None,
    by: Names | None = None,
    gap: str | None = None,
    link_error: ArrayLike | None = None,
    method: str = "matched",
    constant: float | None = None,
    df: float | str | None = None,
    icc: float = ICC,
    cluster: str | None = None,
    alternative: str = "two-sided",
    null: float = 0.0,
) -> Result:
    """Any function of the records and their weights, with its standard error and df.

    `SurveyDesign` and `SurveyDesign.statistic` describe the keywords.

    Examples
    --------
    >>> data = dict(y=[3, 5, 4, 8, 6, 4], w=[1] * 6, zone=[1, 1, 2, 2, 3, 3], half=[0, 1] * 3)
    >>> def total(records, weights):
    ...     return weights @ records["value"]
    >>> result = survey_statistic(data, "y", total, weight="w", zone="zone", unit="half")
    >>> print(f"{result.estimate:.0f} {result.se**2:.0f}")
    30 24
    """
    return _run(SurveyDesign.statistic, locals(), as_names(columns))
