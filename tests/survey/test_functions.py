import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg

from effdf import EffdfError, UndefinedWarning, brr, effective_df, jackknife, pool, survey_mean
from effdf.study.paper.examples import VALUES, synthetic_survey

ZONES = {"weight": "weight", "zone": "zone", "unit": "unit"}
SIGNS = linalg.hadamard(16)[:, 1:13]


@pytest.fixture(scope="module")
def students():
    """Synthetic records with jackknife (jk), opposite jackknife (op) and Fay (fay) weights."""
    data = synthetic_survey(0, zones=12)
    side, zone = 2 * data["unit"] - 1, data["zone"] - 1
    factors = {f"jk{h}": 1 + side * (zone == h) for h in range(12)}
    factors |= {f"op{h}": 1 - side * (zone == h) for h in range(12)}
    factors |= {f"fay{r}": 1 + 0.5 * side * SIGNS[r, zone] for r in range(16)}
    return data.assign(**{name: data["weight"] * factor for name, factor in factors.items()})


def means(data, value, prefix):
    return [np.average(data[value], weights=data[name]) for name in data.filter(regex=f"^{prefix}")]


def summary(result):
    return np.array([result.estimate, result.se, result.df])


def test_each_design_equals_its_replicate_estimates(students):
    (full,), jk, op, fay = (means(students, "pv1", name) for name in ("weight", "jk", "op", "fay"))
    for options, expected in [
        (ZONES, jackknife(full, jk)),
        ({**ZONES, "per_zone": 2}, jackknife(full, jk, op)),
        ({"weight": "weight", "replicates": "jk"}, jackknife(full, jk)),
        ({"weight": "weight", "replicates": "fay", "fay": 0.5}, brr(full, fay, SIGNS, fay=0.5)),
    ]:
        assert summary(survey_mean(students, "pv1", **options)) == pytest.approx(summary(expected))


def test_plausible_values(students):
    estimates = np.array([means(students, value, "weight")[0] for value in VALUES])
    squares = ([means(students, value, "jk") for value in VALUES] - estimates[:, None]) ** 2
    expected = pool(estimates, squares.sum(axis=1), df=effective_df(squares.mean(axis=0), 1))
    result = survey_mean(students, VALUES, **ZONES)
    assert summary(result) == pytest.approx(summary(expected))
    classical = survey_mean(students, VALUES, method="satterthwaite", **ZONES)
    assert result.satterthwaite_df == pytest.approx(classical.df)


@pytest.mark.parametrize(
    "options", [ZONES, {"replicates": "jk"}, {"replicates": "fay", "fay": 0.5}], ids=str
)
def test_subgroups_count_their_own_zones(students, options):
    data = students.assign(group=np.where(students["zone"] <= 6, "six", "rest"))
    data.loc[(data["zone"] == 11) & (data["unit"] == 1), "group"] = "one school"
    data.loc[data["zone"] == 12, ["group", "pv1"]] = "constant", 0.1
    data.loc[data["zone"] == 10, ["group", "pv1"]] = "absent", np.nan
    with pytest.warns(UndefinedWarning):
        result = survey_mean(data, "pv1", by="group", **{"weight": "weight", **options})
    rows, six = result.to_frame(), data[data["group"] == "six"]
    # Matched df are 3 / (1 + 2.24 / K) times Satterthwaite's, which shows K.
    assert rows.loc["six", "df"] / rows.loc["six", "satterthwaite_df"] == pytest.approx(18 / 8.24)
    assert rows.loc["six", "estimate"] == pytest.approx(means(six, "pv1", "weight")[0])
    for group, why in [
        ("one school", "one sampling"),
        ("constant", "not vary"),
        ("absent", "no c"),
    ]:
        assert rows.loc[group, ["se", "df", "ci_low"]].isna().all()
        assert why in rows.loc[group, "reason"]


def test_incomplete_records_are_left_out(students):
    gappy = students.astype({"zone": float, "unit": float})
    for row, column in enumerate(["pv1", "pv4", "weight", "zone", "unit"]):
        gappy.loc[row, column] = np.nan
    result = survey_mean(gappy.to_dict("list"), VALUES, **ZONES)
    assert result.n == len(students) - 5
    assert summary(result) == pytest.approx(summary(survey_mean(students[5:], VALUES, **ZONES)))


@given(st.integers(0, 99), st.integers(-200, 200), st.integers(-50, 50))
def test_invariant_to_scale_and_order(students, seed, value_power, weight_power):
    other = students.sample(frac=1, random_state=seed)
    other[VALUES] *= 10.0**value_power
    other["weight"] *= 10.0**weight_power
    result, expected = survey_mean(other, VALUES, **ZONES), survey_mean(students, VALUES, **ZONES)
    assert (result.df, result.statistic) == pytest.approx((expected.df, expected.statistic))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "either zone and unit, or replicates"),
        ({"zone": "zone", "unit": "zone"}, r"zone\[30\] is 2, but must be 0 or 1"),
        ({"zone": "zones", "unit": "unit"}, "no columns named 'zones'"),
        ({"zone": "zone", "unit": "unit", "fay": 0.5}, "fay applies"),
        ({"replicates": "w"}, "no column is named"),
        ({"replicates": "fay"}, "give Fay's factor"),
        ({"replicates": "fay", "fay": 0}, "about 0.5"),
        ({"replicates": "jk", "fay": 0.5}, "not half samples"),
        ({"replicates": [f"fay{r}" for r in range(11)], "fay": 0.5}, "not orthogonal"),
        ({"replicates": [f"{p}{h}" for p in ("jk", "op") for h in range(12)]}, "not one replicate"),
    ],
)
def test_a_misdescribed_design_is_refused(students, options, message):
    with pytest.raises(EffdfError, match=message):
        survey_mean(students, "pv1", weight="weight", **options)


def test_other_kinds_of_replicate_weights_are_refused(students):
    rng, weight = np.random.default_rng(0), students[["weight"]].to_numpy()
    pairs = students.filter(regex=r"^(jk|op)\d").to_numpy()
    for weights in [pairs * rng.normal(1, 0.02, pairs.shape), weight * rng.poisson(1, pairs.shape)]:
        data = students.join(pd.DataFrame(weights).add_prefix("other"))
        with pytest.raises(EffdfError, match="not one replicate for each paired zone"):
            survey_mean(data, "pv1", weight="weight", replicates="other")
