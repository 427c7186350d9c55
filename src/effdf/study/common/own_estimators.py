"""Users' estimators as methods, whose every result is checked."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from effdf.components import Components, Floats
from effdf.errors import EffdfError
from effdf.estimators import METHODS, Method
from effdf.study.common.own_code import OwnFunction, Sources, in_cell
from effdf.study.provenance import streams


def _shown(values: Floats) -> str:
    return np.array2string(values, threshold=6, precision=4)


def describe_call(parts: Components, C: float | None) -> str:
    dfs, weights = parts.dfs, parts.weights
    words = [f"K = {len(dfs)}", f"ν = {dfs[0]:g}" if np.ptp(dfs) == 0 else f"dfs {_shown(dfs)}"]
    if (weights != 1).any():
        words.append(f"weights {_shown(weights)}")
    if C is not None:
        words.append(f"C = {C:g}")
    return f"It was called with {', '.join(words)}."


def _checked(own: OwnFunction, returned: Any, parts: Components) -> Floats:
    if returned is None:
        raise own.refusal("returned None. Does it lack a return statement?")
    df = own.numbers("result", returned)
    shape = parts.variances.shape
    if df.shape != shape[:-1]:
        raise own.refusal(
            f"returned shape {df.shape} for variances of shape {shape}, but must return "
            f"{shape[:-1]}: one df for each row. The components lie on axis -1."
        )
    if not (df > 0).all() and not np.isnan(df).all():
        bad = np.flatnonzero(~(df > 0))[0]
        row = map(_shown, (parts.variances[bad], parts.dfs, parts.weights))
        given = ", ".join(map(" ".join, zip(Components._fields, row, strict=True)))
        raise own.refusal(
            f"returned {df[bad]:g} for {given}. The df must be positive, or NaN in every row "
            "of a design to which the estimator does not apply."
        )
    return df


def checked_call(
    own: OwnFunction,
    function: Callable[..., Any],
    parts: Components,
    C: float | None,
    scratch: Floats | None = None,
) -> Floats:
    """Call a user's estimator: with the keyword C if there is one, and else with its default.

    It gets copies, as other calls get the same draws. Many calls can share one `scratch` array
    for the variances, which saves the system from handing out fresh memory for each.
    """
    variances = np.empty_like(parts.variances, dtype=float) if scratch is None else scratch
    np.copyto(variances, parts.variances)
    dfs, weights = np.array(parts.dfs, dtype=float), np.array(parts.weights, dtype=float)
    constant = {} if C is None else {"C": C}
    with in_cell(partial(describe_call, parts, C)):
        with own.running(), np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            returned = function(variances, dfs, weights, **constant)
        return _checked(own, returned, parts)


def load_estimators(estimators: Sources) -> dict[str, Method]:
    """Run each user's file, and make a method of the function that it defines."""
    methods = {}
    for name, spec in estimators.items():
        own = OwnFunction("estimator", name, spec)
        if name in METHODS:
            raise own.refusal("has the name of a built-in method. Give it another.")
        methods[name] = Method(name, formula=partial(checked_call, own, own.load()))
    return methods


def require_same_draws(own: xr.Dataset, built_in: xr.Dataset, name: str) -> None:
    """Refuse the cubes of the rules simulate_own_NAME and simulate_NAME, if their draws differ."""
    if own.attrs["streams"] != built_in.attrs["streams"]:
        older = f"own_{name}" if built_in.attrs["streams"] == streams() else name
        raise EffdfError(
            f"The cube {older} has the random streams of another NumPy, so your estimators "
            f"would not get the same draws. Run again with --forcerun simulate_{older}."
        )
