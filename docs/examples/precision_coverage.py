"""How often the 95% interval for a variance covers it, with normal data."""

import warnings

import numpy as np
import pandas as pd

from effdf import UndefinedWarning, combine_variances

SAMPLES = 20_000
METHODS = ["satterthwaite", "calibrated", "matched"]
rng = np.random.default_rng(0)


def coverage(expected, dfs, weights, method):
    """Simulate mean squares with these expectations. A sum without an interval is a miss."""
    mean_squares = expected * rng.chisquare(dfs, (SAMPLES, len(dfs))) / dfs
    with warnings.catch_warnings(action="ignore", category=UndefinedWarning):
        result = combine_variances(
            mean_squares, dfs, weights, method=method, signed=min(weights) < 0
        )
    low, high = result.variance_interval()
    truth = np.dot(expected, weights)
    return 100 * np.mean((low <= truth) & (truth <= high))


def precision_study(days, runs, repeats, day, run):
    """The total variance of a nested design, in which the repeatability variance is 1."""
    expected = [1 + repeats * run + runs * repeats * day, 1 + repeats * run, 1]
    dfs = [days - 1, days * (runs - 1), days * runs * (repeats - 1)]
    return expected, dfs, [1 / (runs * repeats), (runs - 1) / (runs * repeats), 1 - 1 / repeats]


sums = {
    (f"{days} × {runs} × {repeats}", day): {
        method: coverage(*precision_study(days, runs, repeats, day, 0.5), method)
        for method in METHODS
    }
    for days, runs, repeats in [(20, 2, 2), (5, 2, 3), (3, 2, 3)]
    for day in (0, 1, 10)
}
table = pd.DataFrame(sums).T.rename_axis(["design", "day_variance"]).reset_index()
print(table.round(1).to_string(index=False), end="\n\n")

differences = {
    f"{dfs[0]} and {dfs[1]}": {
        share: coverage([1, share], dfs, [1, -1], "satterthwaite")
        for share in (0.1, 0.25, 0.5, 0.75)
    }
    for dfs in [(19, 20), (4, 20), (19, 4), (4, 5)]
}
print(pd.DataFrame(differences).T.rename_axis(columns="df").round(1).to_string())
