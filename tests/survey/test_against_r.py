"""Every design and statistic against R's survey and mitools, live, on synthetic data."""

from functools import partial

import numpy as np
import pandas as pd
import pytest

from effdf import survey_mean, survey_regression, survey_share, survey_statistic

pytestmark = pytest.mark.slow

VALUES = ["pv1", "pv2", "pv3"]
ZONES = {"replicates": None, "zone": "zone", "unit": "unit"}
# name → the kind of survey, R's type, and the options that differ from the kind's own
GIVEN = {
    "jk2": ("jk2", "JK2", {}),
    "zones": ("jk2", "JK2", ZONES),
    "two_per_zone": ("pairs", "JKn", ZONES | {"design": "jk2", "per_zone": 2}),
    "jk1": ("jk1", "JK1", {}),
    "jkn": ("jkn", "JKn", {}),
    "brr": ("brr 0", "BRR", {}),
    "fay": ("brr 0.3", "Fay", {}),
    "sdr": ("sdr", "successive-difference", {}),
    "bootstrap": ("bootstrap", "bootstrap", {}),
    "scaled": ("jk2", "scaled", {"scale": np.arange(1, 13) / 12}),
}
MADE_BY_R = {
    f"R_{name}{'_calibrated' * calibrated}": (kind, type_, {})
    for name, kind, type_ in [
        ("jk1", "jk1", "JK1"),
        ("jkn", "jkn", "JKn"),
        ("fay", "brr 0.5", "Fay"),
        ("bootstrap", "bootstrap", "subbootstrap"),
    ]
    for calibrated in (False, True)
}


def sd(records, weights):
    y = records["value"].to_numpy()
    return np.sqrt(np.average((y - np.average(y, weights=weights)) ** 2, weights=weights))


REGRESSION = partial(survey_regression, predictors=["sex", "x"])
STATISTICS = {
    "mean": survey_mean,
    "by": partial(survey_mean, by="region"),
    "gap": partial(survey_mean, gap="sex"),
    "gap_by": partial(survey_mean, gap="sex", by="region"),
    "share": partial(survey_share, at_least=[450, 550]),
    "regression": REGRESSION,
    "regression_south": partial(REGRESSION, by="region"),
    "sd": partial(survey_statistic, function=sd),
}


@pytest.fixture(scope="module")
def answers(survey, rscript, tmp_path_factory):
    """For each case: the records, effdf's options and R's answers."""
    folder, options, cases = tmp_path_factory.mktemp("r"), {}, []
    for name, (kind, type_, changes) in (GIVEN | MADE_BY_R).items():
        data, stated = survey(kind, strata=6 if kind == "bootstrap" else 12)
        data.to_csv(folder / f"{name}.csv", index=False)
        made = name in MADE_BY_R
        options[name] = stated | changes | ({"replicates": "r."} if made else {})
        cases.append((name, type_, stated.get("fay", 0), int(made), int("calibrated" in name)))
    columns = ["name", "type", "fay", "made", "calibrated"]
    pd.DataFrame(cases, columns=columns).to_csv(folder / "cases.csv", index=False)
    rscript("reference.R", folder)
    return {
        name: (pd.read_csv(folder / f"{name}.csv"), stated, pd.read_csv(folder / f"{name}.out"))
        for name, stated in options.items()
    }


@pytest.mark.parametrize("statistic", STATISTICS)
@pytest.mark.parametrize("case", GIVEN | MADE_BY_R)
def test_estimates_and_standard_errors(answers, case, statistic):
    data, options, table = answers[case]
    expected = table[table["statistic"] == statistic]
    pooled, first = (
        STATISTICS[statistic](data, values, **options).to_frame()[-len(expected) :]
        for values in (VALUES, VALUES[0])
    )
    np.testing.assert_allclose(pooled[["estimate", "se"]], expected[["estimate", "se"]], rtol=1e-8)
    np.testing.assert_allclose(first["se"], expected["first_se"], rtol=1e-8)


@pytest.mark.parametrize("case", ["jk1", "jkn", "brr", "fay", "R_jk1", "R_jkn", "R_fay"])
def test_conventional_df(answers, case):
    data, options, table = answers[case]
    assert survey_mean(data, "pv1", **options).design_df == table["df"][0]
