"""Ratios are pooled on the log scale only if the table shows that they are ratios."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit, logit

P, SE = np.array([[0.81, 0.78, 0.835, 0.79, 0.82], [0.041, 0.045, 0.038, 0.043, 0.04]])
LIMITS = {
    "log": lambda q: P * np.exp(q * SE / P),
    "logit": lambda q: expit(logit(P) + q * SE / (P * (1 - P))),
    "log-log": lambda q: P ** np.exp(q * SE / (P * np.log(P))),
}


def table(digits=6, **columns):
    return pd.DataFrame(columns).round(digits).to_csv(index=False)


@pytest.mark.parametrize("digits", [3, 6])
@pytest.mark.parametrize("scale", LIMITS)
def test_skew_limits_of_a_probability_contradict_nothing(effdf, scale, digits):
    data = table(digits, estimate=P, se=SE, low=LIMITS[scale](-1.96), high=LIMITS[scale](1.96))
    (row,) = effdf("pool", data).rows
    assert (row["estimate"], row["read_as"]) == (pytest.approx(P.mean()), "")


@pytest.mark.parametrize(("digits", "quantile"), [(3, 1.96), (6, 1.96), (6, 2.576)])
def test_limits_show_a_standard_error_of_the_logarithm(effdf, digits, quantile):
    data = table(digits, estimate=P, se=SE, low=P * np.exp(-quantile * SE))
    assert effdf("pool", data).rows[0]["estimate"] == pytest.approx(np.log(P).mean())


def test_ratios_with_their_own_errors_need_a_name_or_the_option(effdf):
    expected = effdf("pool", table(estimate=np.log(P), se=SE / P, digits=12)).rows[0]["se"]
    data = table(estimate=P, se=SE, low=LIMITS["log"](-1.96))
    assert "--log" in effdf("pool", data).err
    for options, text in [("--log", data), ("--estimate OR", data.replace("estimate", "OR"))]:
        assert effdf(f"pool {options}", text).rows[0]["se"] == pytest.approx(expected)


@pytest.mark.parametrize(
    "name", ["OR", "HR", "RR", "odds ratio", "hazard_ratio", "Exp(B)", "exp(coef)", "aOR", "log OR"]
)
def test_a_name_alone_gets_a_notice(effdf, name):
    outcome = effdf("pool", table(**{name: P}, se=SE), "--estimate", name)
    assert outcome.rows[0]["estimate"] == pytest.approx(P.mean())
    assert ("--log" in outcome.err) == (name != "log OR")


def test_a_null_of_one_is_not_taken_for_a_logarithm_in_silence(effdf):
    data = table(estimate=P, se=SE, z=np.log(P) / SE)
    assert "To test a ratio of 1, give --null 0" in effdf("pool --null 1", data).error
    assert "To test a ratio of 2, give --null 0.693147" in effdf("pool --null 2", data).err
    assert effdf("pool --null 1 --log", data).rows[0]["null"] == 1
