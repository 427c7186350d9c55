"""The survey functions, SurveyDesign and the command spell out the same keywords and defaults."""

import inspect

import pytest

import effdf
from effdf import SurveyDesign
from effdf.cli.survey import survey


def defaults(function):
    parameters = inspect.signature(function).parameters.values()
    assert all(p.kind is not p.VAR_KEYWORD for p in parameters)
    return {p.name: p.default for p in parameters if p.kind is p.KEYWORD_ONLY}


@pytest.mark.parametrize("name", ["mean", "share", "regression", "statistic"])
def test_a_function_has_the_keywords_of_the_design_and_of_its_statistic(name):
    expected = defaults(SurveyDesign) | defaults(getattr(SurveyDesign, name))
    del expected["require"], expected["check_by"]
    found = defaults(getattr(effdf, f"survey_{name}"))
    assert found == expected | ({"shares": None} if name == "share" else {})


def test_each_keyword_is_an_option_with_the_same_default():
    options = inspect.signature(survey).parameters
    keywords = defaults(effdf.survey_share) | defaults(effdf.survey_regression)
    del keywords["constant"]
    assert {name: options[name].default for name in keywords} == keywords
