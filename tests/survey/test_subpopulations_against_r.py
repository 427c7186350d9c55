"""Subpopulations and finite populations against R's survey, live, on synthetic data."""

import numpy as np
import pandas as pd
import pytest

from effdf import SurveyDesign

PSUS = {"weight": "w", "strata": "zone", "psu": "school"}
DESIGNS = {
    "taylor": PSUS,
    "jkn": PSUS | {"design": "jkn"},
    "weights": {"weight": "w", "replicates": "r", "design": "jkn"},
    "counts": PSUS | {"fpc": "counts"},
    "fractions": PSUS | {"fpc": "fractions"},
    "whole": PSUS | {"fpc": "whole"},
    "whole_jkn": PSUS | {"fpc": "whole", "design": "jkn"},
    "whole_single": PSUS | {"fpc": "single"},
    "records": {"weight": "w", "strata": "zone", "fpc": "records"},
}
WHERE = {
    "all": None,
    "some_psus": ["patchy=yes", "z>=0.2"],
    "some_strata": ["zone!=1", "region!=north"],
}
STATISTICS = {
    "mean": lambda d, where: d.mean("pv1", where=where),
    "share": lambda d, where: d.share("pv1", 500, where=where),
    "shares": lambda d, where: d.share("sex", where=where),
    "gap": lambda d, where: d.mean("pv1", gap="sex", where=where),
    "gap_from_first_stratum": lambda d, where: d.mean("pv1", gap="later", where=where),
    "regression": lambda d, where: d.regression("pv1", ["sex", "x"], where=where),
    "total": lambda d, where: d.statistic("pv1", lambda rows, w: w @ rows["value"], where=where),
}


@pytest.fixture(scope="module")
def data(survey):
    """Strata of 2, 3 and 4 schools. Under `whole` and `single`, the first is taken whole."""
    data = survey("jkn", strata=6, size=12)[0]
    zone = data["zone"]
    sampled = data.groupby("zone")["school"].transform("nunique")
    return data.assign(
        patchy=np.where(data["school"].isin([3, 6, 7, 9]), "no", "yes"),
        later=(zone > 0) * 1,
        counts=sampled + 1 + 2 * zone,
        fractions=(1 + zone) / 8,
        whole=sampled + 3 * zone,
        single=(sampled + 3 * zone).mask(zone == 0, 1),
        records=data.groupby("zone")["w"].transform("size") * (1 + zone),
    )


@pytest.fixture(scope="module")
def answers(data, rscript, tmp_path_factory):
    folder = tmp_path_factory.mktemp("subpopulations")
    data.to_csv(folder / "data.csv", index=False)
    rscript("subpopulations.R", folder)
    return pd.read_csv(folder / "answers.csv").groupby(["design", "where", "statistic"])


@pytest.mark.parametrize("where", WHERE)
@pytest.mark.parametrize("name", DESIGNS)
def test_estimates_and_standard_errors(data, answers, name, where):
    records = data[data["school"] != 0] if name == "whole_single" else data
    design = SurveyDesign(records, **DESIGNS[name])
    for statistic, run in STATISTICS.items():
        found = run(design, WHERE[where]).to_frame()[["estimate", "se"]]
        right = answers.get_group((name, where, statistic))[["estimate", "se"]]
        np.testing.assert_allclose(found, right, rtol=1e-8, err_msg=statistic)
