"""What a budget's unused numbers show about its factors: sensitivities, weights and divisors."""

from collections.abc import Iterator, Mapping
from itertools import islice, permutations
from shlex import quote

import numpy as np
import pandas as pd

from effdf.components import Floats
from effdf.errors import EffdfError
from effdf.reading.checks.rounding import SAMPLE, misfit, numeric_columns
from effdf.reading.header import bare_key

UNLIKELY = -2  # the log10 of the chance below which columns count as related
ROOTS = np.sqrt([2, 3, 6, 12])  # the divisors of U-shaped, rectangular and triangular distributions
COVERAGE_NAMES = ["k", "coveragefactor"]
COVERAGE_FACTORS = [1, 1.96, 2, 2.58, 3]
LARGEST_DIVISOR = 4.5  # a t quantile with 2 df

Columns = Mapping[str, Floats]


def factor_role(parts: pd.DataFrame) -> str:
    """Return the kind of factor that the table has, or else the kind that suits it."""
    usual = "weight" if "variance" in parts else "sensitivity"
    return next((role for role in ("weight", "sensitivity") if role in parts), usual)


def multiplier(parts: pd.DataFrame) -> Floats:
    """Return what multiplies each variance or uncertainty, on its own scale."""
    squared = parts.get("weight", parts.get("sensitivity", 1.0) ** 2) / parts.get("divisor", 1) ** 2
    factor = squared if "variance" in parts else abs(squared) ** 0.5
    return np.asarray(pd.Series(factor, parts.index).fillna(1))


def _counts_rows(x: Floats) -> bool:
    x = x[np.isfinite(x)]
    return bool((np.diff(x) == 1).all() and (len(x) > 2 or x[0] == 1))


def _formulas(others: Columns) -> Iterator[tuple[tuple[str, ...], Floats]]:
    for name, x in others.items():
        yield (name,), x
    for a, b in permutations(others, 2):
        yield (a, b), others[a] / others[b]
        yield (a, b), others[a] * others[b]


def _origin(x: Floats, factor: Floats | float, others: Columns) -> tuple[float, tuple[str, ...]]:
    """Return the `misfit` of `x` as `factor` times a formula of other columns, and those."""
    fits = [(misfit(x, factor * y), names) for names, y in _formulas(others)]
    return min([(UNLIKELY, ()), *fits])


def _has(others: Columns, expected: Floats) -> str | None:
    """Return a column that holds the expected numbers, if there is one."""
    return next((name for name, y in others.items() if misfit(y, expected) < UNLIKELY), None)


def _is_divisor(name: str, x: Floats, spread: str) -> bool:
    """Judge by the name or the values. A capital U stands for an expanded uncertainty."""
    names = ["divisor", *(COVERAGE_NAMES if spread.startswith("U") else [])]
    is_root = (abs(x[:, None] - ROOTS) < 0.005).any(axis=1)
    is_usual = is_root | np.isin(x, COVERAGE_FACTORS) | np.isnan(x)
    return bool((x > 1).any() and (bare_key(name) in names or (is_root.any() and is_usual.all())))


def _factors(x: Floats, others: Columns, divisors: list[str]) -> Iterator[tuple[str, str]]:
    """Yield each column whose product with `x` is another column, and that one."""
    for name, y in others.items():
        rest = {other: z for other, z in others.items() if other != name}
        divides = name in divisors or bare_key(name) in COVERAGE_NAMES
        if not divides and np.ptp(y) > 0 and (product := _has(rest, x * y)):
            yield name, product


def _check_divided(x: Floats, factor: Floats, spread: str, divisor: str, others: Columns) -> None:
    """Refuse uncertainties beside a divisor, unless the table shows that they were divided."""
    is_divided = _has(others, x * others[divisor]) or (np.ptp(factor) and _has(others, x * factor))
    if not is_divided and not bare_key(spread).startswith(("standard", "std")):
        name = quote(divisor)
        raise EffdfError(
            f"the column {spread} may hold expanded uncertainties or half-widths, as there is a "
            f"column {name}. To divide by it, give --divisor {name}. If {spread} holds standard "
            f"uncertainties, give --ignore {name}"
        )


@np.errstate(all="ignore")
def check_factors(
    parts: pd.DataFrame,
    columns: dict[str, str],
    margin: pd.DataFrame,
    named: Mapping[str, str | None],
) -> tuple[pd.DataFrame, dict[str, str], list[str]]:
    """Return the parts and their columns as the unused numbers show them to be, with notices."""
    numbers = numeric_columns(margin[:SAMPLE])
    others = {name: abs(y) for name, y in numbers.items() if not _counts_rows(y)}
    spread, role, notices = columns[parts.columns[0]], factor_role(parts), []
    x, factor = parts.iloc[:SAMPLE, 0].to_numpy(), multiplier(parts[:SAMPLE])
    divisors = [name for name, y in others.items() if _is_divisor(name, y, spread)]

    (plain, origin), (multiplied, inputs) = _origin(x, 1, others), _origin(x, factor, others)
    if role in parts and inputs and multiplied < plain + (UNLIKELY if origin else 0):
        origin, name = inputs, quote(columns[role])
        fact = f"The column {spread} includes {name} already, to judge by {' and '.join(origin)}."
        if named[role]:
            notices.append(f"{fact} It is applied again, as you asked.")
        else:
            notices.append(f"{fact} To apply it again, give --{role} {name}")
            parts = parts.drop(columns=role)
            columns = {kind: column for kind, column in columns.items() if kind != role}
    elif divisors and "uncertainty" in parts and "divisor" not in parts:
        _check_divided(x, factor, spread, divisors[0], others)
    if role not in parts and not notices and len(parts) <= SAMPLE:
        for name, product in islice(_factors(x, others, divisors), 1):
            fact = f"The column {product} is {spread} times {name}"
            if ((others[name] >= 1) & (others[name] < LARGEST_DIVISOR)).all():
                notices.append(f"{fact}. If that is a factor, give --{role} {quote(name)}")
            else:
                notices.append(
                    f"{fact}, so that is the {role}. If not, give --ignore {quote(name)}"
                )
                parts, columns = parts.assign(**{role: numbers[name]}), columns | {role: name}
            origin = *origin, name, product

    terms = x * factor
    shares = [size * y / y.sum() for size in (1, 100) for y in (terms, terms**2)]
    results = [x, x**2, terms, terms**2, *shares]
    unused = [
        n
        for n, y in others.items()
        if n not in origin and not any(_has({n: y}, z) for z in results)
    ]
    if unused:
        advice = f" If {unused[0]} is a factor, give --{role} {quote(unused[0])}"
        notices.append(
            f"The numbers in {', '.join(unused)} are not used, and the rows are taken to be "
            f"uncorrelated.{'' if role in columns or notices else advice}"
        )
    return parts, columns, notices
