import numpy as np
import pytest
from scipy import stats

from effdf.render.calibration.tables import raw_data_table
from effdf.render.table import to_markdown
from effdf.study.calibration.raw import (
    SCHOOL_SHARE,
    STUDENTS,
    Imputation,
    SchoolSurvey,
    Welch,
    simulate_raw_data,
)
from effdf.study.common.checks import check_exact_coverage

# In %, from 100,000 data sets of another implementation.
KNOWN = {
    Imputation(12, 8, 5): {"matched": 93.7, "calibrated": 93.9, "barnard_rubin": 96.3},
    Imputation(20, 10, 50): {"matched": 94.1, "calibrated": 94.2, "barnard_rubin": 96.6},
    Imputation(100, 30, 5): {"matched": 93.3, "calibrated": 94.9, "barnard_rubin": 94.6},
}


@pytest.mark.parametrize("case", KNOWN, ids=str)
def test_imputation_against_known_coverage(case):
    found = simulate_raw_data(0, 4000, [case]).run().isel(case=0)
    for method, percent in KNOWN[case].items():
        error = np.hypot(
            found.coverage_mcse.loc[method], stats.binom(1e5, percent / 100).std() / 1e5
        )
        assert abs(found.coverage.loc[method] - percent / 100) < 4 * error + 0.0005


def test_welch_tests_are_checked_against_the_integral_and_shown_in_the_manual(configure, root):
    chosen, settings = [Welch(3, 30, 1, False), Welch(3, 30, 1, True)], configure()
    cube = simulate_raw_data(settings.seed, settings.replicates, chosen).run()
    assert check_exact_coverage(cube, "")["comparisons"] == 4
    assert check_exact_coverage(cube, "")["failures"] == 0
    assert check_exact_coverage(cube.assign(coverage=cube.coverage + 0.015), "")["failures"] == 4
    manual = (root / "docs/theory/calibration.md").read_text("utf-8")
    for row in raw_data_table(cube).cells.rows:
        assert " | ".join(row[:-1]) in manual


@pytest.mark.parametrize("skewed", [False, True])
def test_welch_samples_have_the_stated_moments(skewed):
    result = Welch(5, 20, 4, skewed).draw(np.random.default_rng(0), 50_000)()
    for values, expected in [(result.estimate, 0), (result.se**2, 4 / 5 + 1 / 20)]:
        assert abs(values.mean() - expected) < 4 * stats.sem(values)
    cubes = result.estimate**3
    assert abs(cubes.mean() - skewed * (2 * 8 / 5**2 - 2 / 20**2)) < 4 * stats.sem(cubes)


def test_a_survey_of_equal_schools_has_the_variance_of_cluster_sampling():
    result = SchoolSurvey(10, 0).draw(np.random.default_rng(0), 5000)(method="matched")
    expected = (SCHOOL_SHARE + (1 - SCHOOL_SHARE) / STUDENTS) / 20
    for values in (result.estimate**2, result.se**2):
        assert abs(values.mean() - expected) < 4 * stats.sem(values)
    assert stats.kstest(result.statistic, stats.t(10).cdf).pvalue > 1e-4


def test_every_case_gives_every_method_that_applies():
    cube = simulate_raw_data(0, 20).run()
    applies = cube.coverage.notnull().sum("case").to_series()
    assert applies[["calibrated", "barnard_rubin", "johnson_rust"]].tolist() == [21, 5, 6]
    assert (cube.width.sel({"method": "satterthwaite"}) == 1).all()
    assert "nan" not in to_markdown(raw_data_table(cube))
