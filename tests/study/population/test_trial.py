"""The samples are drawn as their weights say, and are analysed as a user would analyse them."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from effdf import survey_mean, survey_regression
from effdf.study.population import trial
from effdf.study.population.plans import PLANS, draw
from effdf.study.population.targets import Population, targets
from effdf.survey.options import DesignOptions
from effdf.survey.replicates.separate_samples import make_samples

RNG = np.random.default_rng(0)
SIZES = RNG.integers(1, 30, 200)
X = RNG.normal(size=SIZES.sum())
Y = X + RNG.normal(size=len(SIZES)).repeat(SIZES) + RNG.normal(size=len(X))
POPULATION = Population(SIZES, {"y": Y}, {"y>2": 1.0 * (Y > 2)}, {"x>0": 1.0 * (X > 0)}, X)
each_plan = pytest.mark.parametrize("plan", PLANS[3:], ids=lambda plan: plan.design)


@each_plan
def test_totals_and_their_variances_are_unbiased(plan):
    drawn = draw(plan, SIZES, 500, np.random.default_rng(1))
    table = drawn.table.assign(row=drawn.rows, y=Y[drawn.rows] + 1)
    assert not table.duplicated(["sample", "stratum", "unit", "row"]).any()
    weights = table.filter(regex=r"^(weight|r\d+)$")
    totals = weights.mul(table["y"], axis=0).groupby(table["sample"]).sum()
    errors = totals.pop("weight") - (Y + 1).sum()
    assert stats.ttest_1samp(errors, 0).pvalue > 1e-3
    if len(totals.columns):
        variances = (totals.sub(errors + (Y + 1).sum(), axis=0) ** 2).mean(axis=1)
        factor = 4 if plan.design == "brr" else 1
        assert stats.ttest_1samp(factor * variances - errors**2, 0).pvalue > 1e-3


@each_plan
def test_the_intervals_are_those_of_the_survey_functions(plan):
    drawn = draw(plan, SIZES, 2, np.random.default_rng(2))
    samples = make_samples(drawn.table, DesignOptions(**drawn.keywords))
    found = {
        t.statistic: {m: limits[:2, 1] for _, m, limits in trial.intervals(plan, samples, drawn, t)}
        for t in targets(POPULATION)
        if t.domain == "x>0" and t.statistic in ("gap", "slope")
    }
    one = drawn.table.assign(y=Y[drawn.rows], x=X[drawn.rows]).query("sample == 1")
    one = one.assign(outside=one["x"] <= 0)
    for method in ("matched", "working_model"):
        options = drawn.keywords | {"method": method}
        gap = survey_mean(one, "y", gap="outside", **options).confidence_interval()
        slope = survey_regression(one, "y", "x", by="outside", **options).confidence_interval()
        assert found["gap"][method] == pytest.approx(gap)
        assert found["slope"][method] == pytest.approx(np.array(slope)[:, 1])


def test_the_true_values():
    truth = {t.statistic: t.truth for t in targets(POPULATION) if t.domain == "x>0"}
    own, rest = Y[X > 0], Y[X <= 0]
    slope = np.polyfit(X[X > 0], own, 1)[0]
    expected = {"share": (own > 2).mean(), "mean": own.mean(), "gap": own.mean() - rest.mean()}
    assert truth == pytest.approx(expected | {"slope": slope})


def test_on_gaussian_values_the_working_model_covers():
    cases = trial.run_trial(
        POPULATION._replace(shares={}, domains={}, predictor=None), 150, 0, 1, id
    )
    working = cases[cases["method"] == "working_model"]
    assert abs(working["coverage"].mean() - 95) < 3.5 * 100 * np.sqrt(0.95 * 0.05 / (8 * 150))
    conventional = cases.loc[cases["method"] == "conventional", ["width", "width_mcse"]]
    pd.testing.assert_frame_equal(
        conventional, conventional.assign(width=1.0, width_mcse=0.0), atol=1e-7
    )
