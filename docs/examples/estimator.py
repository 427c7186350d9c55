"""Two estimators for the setting `estimators`; see docs/guides/own-estimator.md."""

import numpy as np


def q_minus_two(variances, dfs, weights):
    """The same as effdf's method `corrected`."""
    terms = weights * variances
    return terms.sum(axis=-1) ** 2 / (terms**2 / (dfs + 2)).sum(axis=-1) - 2


def smallest_df(variances, dfs, weights):
    """The cautious rule of many textbooks: the df of the component that has fewest."""
    return np.full(len(variances), dfs.min())
