"""The estimator and the design of docs/tutorials/new-estimator.md."""

import numpy as np


def tilted(variances, dfs, weights, C=2.0):
    """Q − 2, after raising the terms that carry most of the sum's variance."""
    terms = weights * variances
    shares = terms**2 / (dfs + 2)
    shares /= shares.sum(axis=-1, keepdims=True)
    terms = terms * np.exp(4 * shares / (dfs + C))
    return terms.sum(axis=-1) ** 2 / (terms**2 / (dfs + 2)).sum(axis=-1) - 2


def one_heavy(K, nu):
    """Equal variances and df. The first component has ten times the weight of each other one."""
    weights = np.ones(K)
    weights[0] = 10
    return 1, nu, weights
