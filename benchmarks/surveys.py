"""Gaps, regressions and means by country on a synthetic survey of PISA's size, against R."""

import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from statistics import median

import numpy as np
import pandas as pd
from scipy import linalg

from benchmarks.measure import Line, peak_megabytes
from effdf import Result, SurveyDesign, survey_mean, survey_regression

RECORDS, REPLICATES, COUNTRIES = 500_000, 80, 80
PREDICTORS = [f"x{j}" for j in range(1, 6)]
STATISTICS = {
    "gap": partial(survey_mean, gap="sex"),
    "regression": partial(survey_regression, predictors=PREDICTORS),
}
SVYBY = """suppressPackageStartupMessages(library(survey))
arguments <- commandArgs(TRUE)
n <- as.integer(arguments[2])
table <- matrix(readBin(arguments[1], "double", file.size(arguments[1]) / 8), n)
data <- data.frame(country = table[, 1], y = table[, 2], w = table[, 3])
design <- if (ncol(table) == 5) {
  svydesign(table[, 5], strata = table[, 4], weights = ~w, data = data, nest = TRUE)
} else {
  svrepdesign(
    variables = data, weights = data$w, repweights = table[, -(1:3)],
    type = "Fay", rho = 0.5, combined.weights = TRUE, mse = TRUE
  )
}
time <- system.time(means <- svyby(~y, ~country, design, svymean))
cat(format(c(time[[1]] + time[[2]], SE(means)), digits = 15))"""


def students(records: int) -> pd.DataFrame:
    """Records under PISA's names, in no order, with Fay's weights on 79 strata."""
    rng, q = np.random.default_rng(0), REPLICATES - 1
    # Paley's construction gives the Hadamard matrix of order 80.
    residues = np.where(np.isin(np.arange(q), np.arange(1, q) ** 2 % q), 1, -1)
    signs = np.vstack([np.ones(q), linalg.circulant(residues)])
    stratum, side = rng.integers(q, size=records), rng.choice([-0.5, 0.5], records)
    weight = rng.uniform(10, 30, records)
    data = {"CNT": rng.integers(COUNTRIES, size=records), "sex": rng.integers(2, size=records)}
    data |= {name: rng.normal(size=records) for name in PREDICTORS}
    data |= {f"PV{m}MATH": rng.normal(500, 100, records) for m in range(1, 11)}
    data |= {"W_FSTUWT": weight}
    data |= {f"W_FSTURWT{r}": weight * (1 + side * row[stratum]) for r, row in enumerate(signs, 1)}
    return pd.DataFrame(data, copy=False)


def work(statistic: str, data: pd.DataFrame) -> Callable[[], object]:
    return lambda: STATISTICS[statistic](data, "MATH", study="pisa2022").note


def households(records: int) -> pd.DataFrame:
    """Records in no order, in 80 groups that cut across 500 strata of 4 PSUs."""
    rng = np.random.default_rng(0)
    data = {"group": rng.integers(COUNTRIES, size=records), "y": rng.normal(size=records)}
    data |= {"w": rng.uniform(10, 30, records), "stratum": rng.integers(500, size=records)}
    return pd.DataFrame(data | {"psu": rng.integers(4, size=records)})


def linearised(data: pd.DataFrame) -> Result:
    return survey_mean(data, "y", weight="w", strata="stratum", psu="psu", by="group")


def _cpu_seconds(works: list[Callable[[], object]], rounds: int) -> list[float]:
    """The median CPU time of each, as R's is measured. They take turns."""

    def seconds(run: Callable[[], object]) -> float:
        start = time.process_time()
        run()
        return time.process_time() - start

    times = [[seconds(run) for run in works] for _ in range(rounds)]
    return [median(column) for column in zip(*times, strict=True)]


def _svyby(data: pd.DataFrame) -> tuple[float, list[float]]:
    """R's CPU time for `svyby` alone, and its standard errors.

    The columns are the group, the value, the weight, and replicate weights or a stratum and a PSU.
    """
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table.bin")
        with path.open("wb") as file:
            for name in data:
                data[name].to_numpy(float).tofile(file)
        path.with_suffix(".R").write_text(SVYBY)
        command = ["Rscript", str(path.with_suffix(".R")), str(path), str(len(data))]
        seconds, *errors = map(float, subprocess.check_output(command, text=True).split())
    return seconds, errors


def _against_svyby(name: str, means: Callable[[], Result], data: pd.DataFrame, rounds: int) -> Line:
    (ours,), (theirs, errors) = _cpu_seconds([lambda: means().note], rounds), _svyby(data)
    np.testing.assert_allclose(means().se, errors, rtol=1e-8)
    detail = f"{ours:.2f} s, {theirs:.2f} s"
    return Line(f"{name}, as a multiple of svyby's time", ours / theirs, detail, at_most=1)


def lines(rounds: int) -> Iterator[Line]:
    data, smaller = students(RECORDS), students(RECORDS // 4)
    for name in STATISTICS:
        code = f"from benchmarks.surveys import *; work({name!r}, students(RECORDS))()"
        yield Line(f"Survey {name}, MB", peak_megabytes("-c", code), at_most=1500)
        whole, quarter = _cpu_seconds([work(name, data), work(name, smaller)], rounds)
        label = f"Survey {name}: time for 4 times the records"
        yield Line(label, whole / quarter, f"{whole:.2f} s, {quarter:.2f} s", at_most=5)

    design = SurveyDesign(data, study="pisa2022")
    anew, again = _cpu_seconds(
        [partial(survey_mean, data, "PV1MATH", study="pisa2022"), partial(design.mean, "PV1MATH")],
        rounds,
    )
    label = "A mean on a SurveyDesign, as a multiple of the time with its checks"
    yield Line(label, again / anew, f"{again:.2f} s, {anew:.2f} s", at_most=0.5)

    if not shutil.which("Rscript"):
        sys.exit("The comparison with svyby needs Rscript, with the package survey.")
    means = partial(survey_mean, data, "PV1MATH", study="pisa2022", by="CNT")
    columns = ["CNT", "PV1MATH", *data.filter(like="W_FSTU")]
    yield _against_svyby(f"Survey means of {COUNTRIES} countries", means, data[columns], rounds)

    code = "from benchmarks.surveys import *; linearised(households(RECORDS)).note"
    yield Line("Survey means with strata and PSUs, MB", peak_megabytes("-c", code), at_most=1000)
    data = households(RECORDS)
    yield _against_svyby(
        "Survey means with strata and PSUs", partial(linearised, data), data, rounds
    )
