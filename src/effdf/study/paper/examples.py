"""The three uses of the paper's section 7, worked under its four estimators."""

from functools import partial

import numpy as np
import pandas as pd

from effdf.inference.welch import welch_test
from effdf.study.common.grid import PAPER_METHODS
from effdf.study.streams import stream
from effdf.survey.functions import survey_mean

# Extra hours of sleep under two drugs: Cushny and Peebles (1905), as given by Student (1908).
SLEEP = (
    (0.7, -1.6, -0.2, -1.2, -0.1, 3.4, 3.7, 0.8, 0.0, 2.0),
    (1.9, 0.8, 1.1, 0.1, -0.1, 4.4, 5.5, 1.6, 4.6, 3.4),
)
VALUES = [f"pv{m}" for m in range(1, 6)]


def synthetic_survey(seed: int, zones: int = 20, class_size: int = 15) -> pd.DataFrame:
    """Draw synthetic students in two schools per zone, with weights and five plausible values."""
    rng = stream(seed, "synthetic survey")
    school = np.repeat(np.arange(2 * zones), class_size)
    score = rng.normal(500, 25, 2 * zones)[school] + rng.normal(0, 70, school.size)
    values = {name: score + rng.normal(0, 30, school.size) for name in VALUES}
    weight = rng.uniform(15, 25, 2 * zones)[school]
    return pd.DataFrame({"zone": school // 2 + 1, "unit": school % 2, "weight": weight, **values})


def examples(seed: int) -> pd.DataFrame:
    """Work each use under each of the paper's estimators."""
    mean = partial(survey_mean, synthetic_survey(seed), weight="weight", zone="zone", unit="unit")
    uses = {
        "jackknife": partial(mean, VALUES[0]),
        "imputation": partial(mean, VALUES),
        "welch": partial(welch_test, *SLEEP),
    }
    frames = [
        work(method=method).to_frame().assign(example=name)
        for name, work in uses.items()
        for method in PAPER_METHODS
    ]
    columns = ["example", "method", "estimate", "se", "df", "ci_low", "ci_high", "pvalue", "note"]
    return pd.concat(frames)[columns]
