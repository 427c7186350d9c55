"""Each study's name does what its conventions, spelled out as options, would do."""

import numpy as np
import pandas as pd
import pytest

from effdf import EffdfError, survey_mean
from effdf.survey.studies import STUDIES

IEA = {"w": "TOTWGT", "zone": "JKZONE", "unit": "JKREP"}
ICILS = {"w": "TOTWGTS", "zone": "JKZONES", "unit": "JKREPS"}
OLD_IEA = "timss1995 timss1999 timss2003 timss2007 timss2011 pirls2001 pirls2006 pirls2011"
ZONED = {
    OLD_IEA: (IEA, 75, {"first_pv": True}),
    "timss2015 timss2019 pirls2016": (IEA, 75, {"per_zone": 2}),
    "timss2023 pirls2021": (IEA, 125, {"per_zone": 2}),
    "icils iccs": (ICILS, 75, {}),
}
# The weight, the replicates' names and their number, the design, and the plausible values.
WEIGHTED = {
    "pisa2003 pisa2006 pisa2009 pisa2012": ("W_FSTUWT", "W_FSTR{}", 80, "brr 0.5", "PV{}MATH", 5),
    "pisa2015 pisa2018 pisa2022": ("W_FSTUWT", "W_FSTURWT{}", 80, "brr 0.5", "PV{}MATH", 10),
    "naep": ("ORIGWT", "SRWT{:02}", 62, "jk2", "MATH{}", 20),
    "talis": ("TCHWGT", "TRWGT{}", 100, "brr 0.5", "MATH", 1),
    "acs": ("PWGTP", "PWGTP{}", 80, "sdr", "MATH", 1),
}


def by_name(table):
    return [pytest.param(n, *row, id=n) for names, row in table.items() for n in names.split()]


def with_values(data, pattern, count):
    rng, names = np.random.default_rng(0), [pattern.format(m + 1) for m in range(count)]
    return data.assign(**{n: data["pv1"] + rng.normal(0, 25, len(data)) for n in names}), names


def with_replicates(data, pattern, count):
    """Exactly `count` columns. Repeating a balanced set keeps it balanced."""
    weights = data.filter(regex=r"^r\d")
    columns = np.resize(np.arange(weights.shape[1]), count)
    names = [pattern.format(r + 1) for r in range(count)]
    return data.drop(columns=weights.columns).join(weights.iloc[:, columns].set_axis(names, axis=1))


def same(first, second):
    pd.testing.assert_frame_equal(first.to_frame(), second.to_frame())


def test_every_study_is_tested():
    assert {*" ".join([*ZONED, *WEIGHTED, "piaac"]).split()} == set(STUDIES)


@pytest.mark.parametrize(("study", "names", "zones", "options"), by_name(ZONED))
def test_studies_with_zones(survey, study, names, zones, options):
    data, values = with_values(survey("jk2", strata=zones + 1, size=4)[0], "ASMMAT{:02}", 5)
    with pytest.raises(EffdfError, match=f"up to {zones} zones, but .* has {zones + 1}"):
        survey_mean(data.rename(columns=names), "ASMMAT", study=study)
    data = data[data["zone"] < zones]
    result = survey_mean(data.rename(columns=names), "ASMMAT", study=study)
    same(result, survey_mean(data, values, weight="w", zone="zone", unit="unit", **options))


@pytest.mark.parametrize(
    ("study", "weight", "prefix", "count", "kind", "pattern", "M"), by_name(WEIGHTED)
)
def test_studies_with_weights(survey, study, weight, prefix, count, kind, pattern, M):
    data, options = survey(kind, strata=count if kind == "jk2" else 3)
    data, values = with_values(with_replicates(data, prefix, count), pattern, M)
    options |= {"replicates": prefix.partition("{")[0]}
    named = data.rename(columns={"w": weight})
    same(survey_mean(named, "MATH", study=study), survey_mean(data, values, **options))
    lower = survey_mean(named.rename(columns=str.lower), "MATH", study=study.upper())
    assert (lower.replicates, lower.plausible_values) == (count, M)
    with pytest.raises(EffdfError, match=f"has {count} replicate weights.* have {count - 1}"):
        survey_mean(named.drop(columns=prefix.format(count)), "MATH", study=study)


def test_first_plausible_value(survey):
    data, options = survey("jk2")
    each = [survey_mean(data, value, **options) for value in ("pv1", "pv2", "pv3")]
    result = survey_mean(data, ["pv1", "pv2", "pv3"], first_pv=True, **options)
    between = np.var([one.estimate for one in each], ddof=1)
    assert result.se**2 == pytest.approx(each[0].se ** 2 + 4 / 3 * between)
    assert "first plausible value alone" in result.note


@pytest.fixture(scope="module")
def piaac(survey):
    """Four countries, and each one's own result. Unused replicates are blank or zero."""
    tables, results = [], []
    for method, kind in enumerate(["jk1", "jk2", "brr 0", "brr 0.3"], start=1):
        data, options = survey(kind, seed=method)
        data, values = with_values(data, "PVLIT{}", 10)
        results.append(survey_mean(data, values, **options).to_frame())
        R = results[-1]["replicates"][0]
        data = data.rename(columns={"w": "SPFWT0"} | {f"r{r}": f"SPFWT{r}" for r in range(1, 81)})
        unused = {f"SPFWT{r}": [0, np.nan][method % 2] for r in range(R + 1, 81)}
        columns = {"VEMETHODN": method, "VENREPS": R, "VEFAYFAC": options.get("fay") or np.nan}
        tables.append(data.join(pd.DataFrame(unused | columns | {"CNTRYID": method}, data.index)))
    return pd.concat(tables, ignore_index=True), pd.concat(results, ignore_index=True)


def test_piaac_has_a_design_for_each_country(piaac):
    data, expected = piaac
    for name in ("PVLIT", "LIT"):
        rows = survey_mean(data, name, study="piaac", by="CNTRYID").to_frame()
        pd.testing.assert_frame_equal(rows.reset_index(drop=True), expected)
    one = data[data["CNTRYID"] == 4].assign(VEFAYFAC=0.5)
    assert survey_mean(one, "LIT", study="piaac", fay=0.3).se == pytest.approx(expected["se"][3])


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({"VEMETHODN": 7}, {}, "VEMETHODN is 7"),
        ({"VENREPS": 90}, {}, "VENREPS is 90"),
        ({"VEFAYFAC": np.nan}, {}, "fay is nan"),
        ({"VEFAYFAC": 0.5}, {}, r"Fay factor of about 0\.3"),
    ],
)
def test_piaac_refusals(piaac, changes, options, message):
    with pytest.raises(EffdfError, match=message):
        survey_mean(piaac[0].assign(**changes), "LIT", study="piaac", **{"by": "CNTRYID"} | options)


@pytest.mark.parametrize(
    ("values", "study", "message"),
    [
        ("pv", "timss2019", "it has 5 plausible values, but 'pv' stands for 3 columns"),
        ("pv1", "pisa2022", "there is no column W_FSTUWT"),
        ("pv1", "timss", "must be one of acs, "),
        (["pv1", "x"], "timss2019", "would be pooled as plausible values"),
        ("score", "timss2019", "no columns named 'score'"),
    ],
)
def test_a_file_that_does_not_fit_is_refused(survey, values, study, message):
    with pytest.raises(EffdfError, match=message):
        survey_mean(survey("jk2")[0].rename(columns=IEA), values, study=study)


def test_options_override_the_study(survey):
    data, options = survey("jkn")
    values = ["pv1", "pv2"]
    same(
        survey_mean(data, values, study="timss2019", **options),
        survey_mean(data, values, **options),
    )
    zones = {"weight": "w", "zone": "zone", "unit": "unit"}
    same(survey_mean(data, values, study="pisa2022", **zones), survey_mean(data, values, **zones))
    with pytest.raises(EffdfError, match="pv1, pv2, pv3 are its plausible values, list them"):
        survey_mean(data, "pv", **options)


def test_a_gap_between_countries_of_different_designs(piaac):
    data, each = piaac
    rows = survey_mean(data, "LIT", study="piaac", gap="CNTRYID").to_frame()
    first, second = (each.loc[rows[side] - 1] for side in "xy")
    assert list(rows["se"]) == pytest.approx(np.hypot(first["se"].array, second["se"].array))
    assert rows["design"][0] == "jk1+jk2"


@pytest.mark.parametrize(("pattern", "name"), [("PV{}CIL", "CIL"), ("ASMMAT{:02}", "ASMMAT")])
def test_some_of_the_plausible_values_get_a_note(survey, pattern, name):
    data, values = with_values(survey("jk2")[0].rename(columns=ICILS), pattern, 5)
    for some in (values[0], values[:3]):
        assert f"give values='{name}'." in survey_mean(data, some, study="icils").note
    assert "values=" not in survey_mean(data, name, study="icils").note
