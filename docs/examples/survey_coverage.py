"""How often the 95% interval for a gap covers the true gap, in simulated surveys."""

import numpy as np
import pandas as pd
from scipy import stats

from effdf import survey_mean

GAP, STUDENTS, BATCH = 0.2, 6, 500  # STUDENTS in a school; BATCH surveys in one table
# name → zones, the standard deviation of the schools' log weights, and plausible values
SURVEYS = {
    "75 zones": (75, 0.3, 1),
    "10 zones": (10, 0.3, 1),
    "30 zones, very unequal weights": (30, 1.0, 1),
    "30 zones, 5 plausible values": (30, 0.3, 5),
}


def draw(rng, zones, log_sd, values):
    """Schools differ in their level and in their gap, and hold students of both groups."""
    schools = BATCH * 2 * zones
    school = np.repeat(np.arange(schools), STUDENTS)
    group = rng.integers(2, size=school.size)
    level, gap = rng.normal(0, 0.5, schools), rng.normal(GAP, 0.3, schools)
    expected = level[school] + gap[school] * (0.5 - group)
    if values == 1:
        scores = [rng.normal(expected, 1)]
    else:  # draws from the posterior, after a test of reliability 0.8 within a school
        posterior_mean = rng.normal(expected, 0.8**0.5)
        scores = [rng.normal(posterior_mean, 0.2**0.5) for _ in range(values)]
    survey, place = np.divmod(school, 2 * zones)
    records = {"survey": survey, "zone": place // 2, "unit": place % 2, "group": group}
    records["weight"] = rng.lognormal(0, log_sd, schools)[school]
    return pd.DataFrame(records | {f"pv{m}": score for m, score in enumerate(scores)})


def coverage(name, runs, seed):
    """In %, with the df of `matched`, `calibrated`, `working_model` and the design."""
    rng, hits = np.random.default_rng(seed), []
    design = {"weight": "weight", "zone": "zone", "unit": "unit", "by": "survey", "gap": "group"}
    for _ in range(runs // BATCH):
        data = draw(rng, *SURVEYS[name])
        matched, calibrated = (
            survey_mean(data, list(data.filter(like="pv")), method=method, **design)
            for method in ("matched", "calibrated")
        )
        dfs = np.array([matched.df, calibrated.df, matched.working_df, matched.design_df])
        hits.append(abs(matched.estimate - GAP) <= stats.t.ppf(0.975, dfs) * matched.se)
    return 100 * np.hstack(hits).mean(axis=1)


if __name__ == "__main__":
    for name in SURVEYS:
        print(f"| {name} |", *(f"{share:.1f} |" for share in coverage(name, runs=10_000, seed=0)))
