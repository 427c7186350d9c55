"""Drawing the variance estimates of any design."""

import numpy as np

from effdf.components import Components, Floats
from effdf.estimators import METHODS, Method
from effdf.study.common.intervals import Draws


def with_unit_sum(truth: Components) -> Components:
    """Scale the true variances, so that their weighted sum is 1."""
    return truth._replace(variances=truth.variances / truth.total)


def true_df(truth: Components) -> Floats:
    """Give Satterthwaite's formula at the true variances."""
    return METHODS["satterthwaite"].estimate(truth)


def methods_for(truth: Components) -> dict[str, Method]:
    """List the built-in methods that apply."""
    unit = (truth.dfs == 1).all()
    return {name: method for name, method in METHODS.items() if unit or not method.needs_unit_dfs}


def chi_squares(dfs: Floats, rng: np.random.Generator, size: int) -> Floats:
    """Draw variates over (replicate, component)."""
    return np.array([rng.chisquare(df, size) for df in dfs]).T


def equal_variances(K: int, nu: int, rng: np.random.Generator, size: int) -> Floats:
    """Draw estimates over (replicate, component) of K variances of 1, with ν df each."""
    return rng.chisquare(nu, (K, size)).T / nu


def draw(truth: Components, rng: np.random.Generator, size: int) -> Draws:
    variances = chi_squares(truth.dfs, rng, size) * (truth.variances / truth.dfs)
    return Draws(variances, truth.dfs, truth.weights)
