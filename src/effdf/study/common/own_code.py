"""Users' own functions. They run from their source text, so a worker needs no copy of the file."""

import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from effdf.components import Components, Floats, as_floats
from effdf.errors import EffdfError
from effdf.estimators import METHODS, Method
from effdf.study.provenance import streams

Estimators = Mapping[str, Mapping[str, str]]  # by name: its source, file and function


def _refusal(name: str, spec: Mapping[str, str], problem: str) -> EffdfError:
    return EffdfError(f"The estimator {name!r} ({spec['file']}:{spec['function']}) {problem}")


@contextmanager
def _users_code(name: str, spec: Mapping[str, str]) -> Iterator[None]:
    """Turn whatever the user's code raises into an error that says where."""
    try:
        yield
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == spec["file"]]
        where = f" at line {lines[-1]}" if lines else ""
        raise _refusal(name, spec, f"failed{where}: {type(error).__name__}: {error}") from None


def _checked_call(
    name: str, spec: Mapping[str, str], function: Callable[..., Any], parts: Components, _: None
) -> Floats:
    with _users_code(name, spec):
        # Copies, as other estimators get the same draws.
        returned = function(*(np.array(array, dtype=float) for array in parts))
    if returned is None:
        raise _refusal(name, spec, "returned None. Does it lack a return statement?")
    try:
        df = as_floats("its result", returned)
    except EffdfError as error:
        raise _refusal(name, spec, f"failed: {error}") from None
    shape = parts.variances.shape
    if df.shape != shape[:-1]:
        raise _refusal(
            name,
            spec,
            f"returned shape {df.shape} for variances of shape {shape}, but must return "
            f"{shape[:-1]}: one df for each row. The components lie on axis -1.",
        )
    if not np.isnan(df).all() and (bad := np.flatnonzero(~(df > 0))).size:
        row = (parts.variances[bad[0]], parts.dfs, parts.weights)
        shown = (np.array2string(array, threshold=6, precision=4) for array in row)
        given = ", ".join(map(" ".join, zip(Components._fields, shown, strict=True)))
        raise _refusal(
            name,
            spec,
            f"returned {df[bad[0]]:g} for {given}. The df must be positive, or NaN in every row "
            "of a design to which the estimator does not apply.",
        )
    return df


def load_estimators(estimators: Estimators) -> dict[str, Method]:
    """Run each user's file, and make a method of the function that it defines."""
    methods = {}
    for name, spec in estimators.items():
        if name in METHODS:
            raise _refusal(name, spec, "has the name of a built-in method. Give it another.")
        # The name of a real module, because dataclasses look theirs up.
        namespace: dict[str, Any] = {"__name__": __name__, "__file__": spec["file"]}
        with _users_code(name, spec):
            exec(compile(spec["source"].removeprefix("\ufeff"), spec["file"], "exec"), namespace)
        if not callable(function := namespace.get(spec["function"])):
            raise _refusal(name, spec, "was not found: the file has no function of that name.")
        methods[name] = Method(name, formula=partial(_checked_call, name, spec, function))
    return methods


def require_same_draws(own: xr.Dataset, built_in: xr.Dataset, name: str) -> None:
    """Refuse the cubes of the rules simulate_own_NAME and simulate_NAME, if their draws differ."""
    if own.attrs["streams"] != built_in.attrs["streams"]:
        older = f"own_{name}" if built_in.attrs["streams"] == streams() else name
        raise EffdfError(
            f"The cube {older} has the random streams of another NumPy, so your estimators "
            f"would not get the same draws. Run again with --forcerun simulate_{older}."
        )
