"""A linking error is added only where a shift of the scale moves the estimate."""

import numpy as np
import pandas as pd
import pytest

from effdf import EffdfError, SurveyDesign

PSUS = {"weight": "w", "strata": "zone", "psu": "school"}


@pytest.fixture(scope="module")
def cycles(survey):
    tables = [survey("jk2", seed=seed)[0].assign(cycle=2013 + 5 * seed) for seed in range(3)]
    data = pd.concat(tables).assign(high=lambda data: (data["pv1"] > 500) * 1)
    return SurveyDesign(data, independent="cycle", **PSUS)


TWO = {"gap": "cycle", "where": "cycle!=2023"}


@pytest.mark.parametrize("values", ["pv1", ["pv1", "pv2"]])
@pytest.mark.parametrize("method", ["matched", "calibrated", "working_model"])
def test_it_cancels_in_a_slope(cycles, values, method):
    plain, linked = (
        cycles.regression(values, ["x", "region"], link_error=error, method=method, **TWO)
        for error in (None, 4)
    )
    assert linked.se**2 == pytest.approx(plain.se**2 + np.array([16, 0, 0]))
    assert linked.df[1:] == pytest.approx(plain.df[1:])
    assert "cancels in a slope" in linked.note[1]


@pytest.mark.parametrize(
    "share",
    [
        lambda design, **options: design.share("pv1", 500, **options),
        lambda design, **options: design.share("region", **options),
        lambda design, **options: design.mean("high", **options),
    ],
)
def test_a_share_takes_one_only_in_its_own_unit(cycles, share):
    for error in (4, 0.6):
        with pytest.raises(EffdfError, match="cannot be that of a share"):
            share(cycles, link_error=error, **TWO)
    linked = share(cycles, link_error=0.02, **TWO)
    assert linked.se == pytest.approx(np.hypot(share(cycles, **TWO).se, 0.02))
    assert "2 percentage points" in np.ravel(linked.note)[0]


def test_the_intercept_of_a_regression_of_0_and_1_is_a_share(cycles):
    with pytest.raises(EffdfError, match="cannot be that of a share"):
        cycles.regression("high", "sex", link_error=4, **TWO)
    plain, linked = (cycles.regression("high", "sex", link_error=e, **TWO) for e in (None, 0.02))
    assert linked.se == pytest.approx(np.hypot(plain.se, [0.02, 0]))
    assert "2 percentage points, for the intercept alone" in linked.note[0]


def test_a_function_of_the_user_is_told_where_it_belongs(cycles):
    def mean(records, weights):
        return np.average(records["value"], weights=weights)

    plain, linked = (cycles.statistic("pv1", mean, link_error=e, **TWO) for e in (None, 4))
    assert linked.se == pytest.approx(np.hypot(plain.se, 4))
    assert "in every term" in linked.note


def test_three_cycles_are_compared_two_at_a_time(cycles):
    with pytest.raises(EffdfError, match=r"two at a time.*where='cycle!=2023'"):
        cycles.mean("pv1", gap="cycle", link_error=[3, 4])
    unlinked = cycles.mean("pv1", gap="cycle").se[0]
    assert cycles.mean("pv1", link_error=3, **TWO).se == pytest.approx(np.hypot(unlinked, 3))


@pytest.mark.filterwarnings("ignore::effdf.UndefinedWarning")
def test_each_country_may_have_its_own_two_files(survey):
    tables = [survey("jk2", seed=seed)[0].assign(country=seed // 2) for seed in range(4)]
    design = SurveyDesign(tables, **PSUS)
    plain, linked = (
        design.mean("pv1", by="country", gap="file", link_error=error) for error in (None, 3)
    )
    assert linked.se == pytest.approx(np.hypot(plain.se, 3), nan_ok=True)
    assert np.isfinite(linked.se).sum() == 2
