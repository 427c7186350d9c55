"""What a budget's unused numbers show about its factors: sensitivities, weights and divisors."""

import re
from collections.abc import Iterator, Mapping
from itertools import permutations
from typing import NamedTuple

import numpy as np
import pandas as pd

from effdf.components import Floats
from effdf.errors import EffdfError
from effdf.keywords import option
from effdf.reading.checks.rounding import (
    CARRIED,
    SAMPLE,
    agreeing_digits,
    agrees,
    count_misses,
    counts_rows,
    numeric_columns,
)
from effdf.reading.header import bare_key
from effdf.reading.source import Departures, notify

RELATED = 2  # digits that must agree, over all rows, for one column to follow from others
ROOTS = np.sqrt([2, 3, 6, 12])  # the divisors of U-shaped, rectangular and triangular distributions
ROOT_ROUNDING = 0.005  # √3 is often written as 1.73
COVERAGE_NAMES = ["k", "coveragefactor"]
COVERAGE_FACTORS = [1, 1.96, 2, 2.58, 3]
LARGEST_COVERAGE_FACTOR = 4.5  # a t quantile with 2 df
RELATIVE = re.compile(r"\S/\S|%|rel|\b(rsd|cv)\b|u_?r\b", re.IGNORECASE)  # as in u(x)/x
BOUNDED = r"(?i)rect|recht|uniform|triang|dreieck|arcsin|^u.?(?:shape|förm)"  # distributions
STANDARD = re.compile(r"^u(?![a-z]{3})|(?i:stand|std|contrib)")  # names of standard uncertainties

Columns = Mapping[str, Floats]


class Formula(NamedTuple):
    """One column, or the product or quotient of two."""

    names: tuple[str, ...]
    values: Floats


def factor_role(parts: pd.DataFrame) -> str:
    """Return the kind of factor that the table has, or else the kind that suits it."""
    usual = "weight" if "variance" in parts else "sensitivity"
    return next((role for role in ("weight", "sensitivity") if role in parts), usual)


def multiplier(parts: pd.DataFrame) -> Floats:
    """Return what multiplies each variance or uncertainty, on its own scale."""
    squared = parts.get("weight", parts.get("sensitivity", 1.0) ** 2) / parts.get("divisor", 1) ** 2
    factor = squared if "variance" in parts else abs(squared) ** 0.5
    return np.asarray(pd.Series(factor, parts.index).fillna(1))


def _formulas(others: Columns) -> Iterator[Formula]:
    for name, x in others.items():
        yield Formula((name,), x)
    for a, b in permutations(others, 2):
        yield Formula((a, b), others[a] / others[b])
        yield Formula((a, b), others[a] * others[b])


def _is_divisor(name: str, x: Floats, spread: str) -> bool:
    """Judge by the name or the values. A capital U stands for an expanded uncertainty."""
    names = ["divisor", *(COVERAGE_NAMES if spread.startswith("U") else [])]
    is_root = (abs(x[:, None] - ROOTS) < ROOT_ROUNDING).any(axis=1)
    is_usual = is_root | np.isin(x, COVERAGE_FACTORS) | np.isnan(x)
    return bool((x > 1).any() and (bare_key(name) in names or (is_root.any() and is_usual.all())))


class FactorCheck:
    """The uncertainties or variances of a budget, beside the numbers that it does not use.

    `parts` has a column for each role, and `columns` has their names in the file. Both change if
    the numbers contradict the plain reading. `named` has the columns that the user chose.
    """

    def __init__(
        self,
        parts: pd.DataFrame,
        columns: dict[str, str],
        margin: pd.DataFrame,
        named: Mapping[str, str | None],
    ) -> None:
        self.parts, self.columns, self._named = parts, dict(columns), named
        self._margin = margin[:SAMPLE]
        self._signed = numeric_columns(margin[:SAMPLE])
        self._others = {name: abs(y) for name, y in self._signed.items() if not counts_rows(y)}
        self._name, self._role = columns[parts.columns[0]], factor_role(parts)
        self._x, self._factor = parts.iloc[:SAMPLE, 0].to_numpy(), multiplier(parts[:SAMPLE])
        self._divisors = [n for n, y in self._others.items() if _is_divisor(n, y, self._name)]
        self._explained: set[str] = set()  # the other columns that need no notice
        self._notices: list[tuple[str, str]] = []  # each with its departure, if it is one

    def _column_with(self, expected: Floats, *besides: str) -> str | None:
        """Return another column that holds the expected numbers, if there is one."""
        for name, y in self._others.items():
            if name not in besides and agreeing_digits(y, expected) > RELATED:
                return name
        return None

    def _possible_factors(self) -> Iterator[tuple[str, Floats]]:
        """Yield the other columns that vary, and are neither divisors nor coverage factors."""
        for name, y in self._others.items():
            divides = name in self._divisors or bare_key(name) in COVERAGE_NAMES
            if not divides and np.ptp(y) > 0:
                yield name, y

    def _factor_is_included(self) -> bool:
        """Find uncertainties that follow from other columns with their factor, and not without."""
        x, factor, formulas = self._x, self._factor, list(_formulas(self._others))
        plain = [one for one in formulas if agrees(x, one.values)]
        self._explained.update(*(one.names for one in plain))
        multiplied = [one for one in formulas if agreeing_digits(x, factor * one.values) > RELATED]
        if self._role not in self.parts or not multiplied:
            return False
        best = min(multiplied, key=lambda one: count_misses(x, factor * one.values))
        rivals = [best, *(one for one in plain if agreeing_digits(x, one.values) > RELATED)]
        if count_misses(x, factor * best.values) >= min(count_misses(x, r.values) for r in rivals):
            return False
        self._explained.update(best.names)
        name = self.columns[self._role]
        departure = f"{self._name} includes {name}"
        fact = f"The column {departure} already, to judge by {' and '.join(best.names)}."
        if self._named[self._role]:
            self._notices.append((f"{fact} It is applied again, as you asked.", ""))
        else:
            advice = f"To apply it again, give {option(self._role, name)}"
            self._notices.append((f"{fact} {advice}", f"{departure} already"))
            self.parts = self.parts.drop(columns=self._role)
            del self.columns[self._role]
        return True

    def _check_divisor(self, divisor: str) -> None:
        """Point out uncertainties beside a divisor, unless the table shows that it was applied."""
        x, divisors = self._x, self._others[divisor]
        others = [y for name, y in self._others.items() if name != divisor]
        is_divided = any(agrees(x, y / divisors) or agrees(y, x * divisors) for y in others)
        has_contributions = np.ptp(self._factor) and self._column_with(x * self._factor)
        if is_divided or has_contributions or bare_key(self._name).startswith(("standard", "std")):
            return
        doubt = (
            f"column {self._name} may hold expanded uncertainties or half-widths, as there is a "
            f"column {divisor}. To divide by it, give {option('divisor', divisor)}. If "
            f"{self._name} holds standard uncertainties, give {option('ignore', [divisor])}"
        )
        is_expanded = self._name.startswith("U") and bare_key(divisor) in COVERAGE_NAMES
        if is_expanded or any(self._column_with(f * x / divisors) for f in (1, self._factor)):
            raise EffdfError(f"the {doubt}")
        self._notices.append((f"The {doubt}", ""))
        self._explained.add(divisor)

    def _point_out_half_widths(self) -> None:
        """Find a column of distributions, where nothing shows that their divisors were applied."""
        if STANDARD.search(self._name):
            return
        for name, cells in self._margin.items():
            is_bounded = cells.str.contains(BOUNDED).to_numpy()
            quotients = [(y / self._x)[is_bounded] for y in self._others.values()]
            is_divided = any(
                (abs(q[:, None] / ROOTS - 1) < CARRIED).any(axis=1).all() for q in quotients
            )
            if is_bounded.any() and not is_divided:
                notice = (
                    f"The column {self._name} is used as standard uncertainties, but may hold "
                    f"half-widths, as column {name} says {cells[is_bounded].iloc[0]!r:.60}. If so, "
                    "add a column with each row's divisor (√3 for rectangular, √6 for triangular, "
                    f"√2 for U-shaped, 1 for a standard uncertainty), and name it with "
                    f"{option('divisor')}. If not, give {option('ignore', [name])}"
                )
                self._notices.append((notice, ""))
                return

    def _point_out_relative(self) -> None:
        """Find a column of relative uncertainties, which a product of inputs needs."""
        for name, y in self._possible_factors():
            quotients = (self._column_with(size * self._x / y, name) for size in (1, 100))
            if relative := next(filter(None, quotients), None):
                notice = (
                    f"The column {relative} is {self._name} relative to {name}. The absolute "
                    "uncertainties were added, which needs them all in one unit. If the result is "
                    f"a product or quotient of the inputs, give {option('uncertainty', relative)}"
                )
                if RELATIVE.search(relative) or name not in self._explained:
                    self._notices.append((notice, ""))
                    self._explained.update((name, relative))
                    return

    def _find_factor(self) -> None:
        """Find a column whose product with the uncertainties is another column."""
        for name, y in self._possible_factors():
            if not (product := self._column_with(self._x * y, name)):
                continue
            self._explained.update((name, product))
            fact = f"The column {product} is {self._name} times {name}"
            if RELATIVE.search(self._name):  # the product is the absolute uncertainty
                pass
            elif ((y >= 1) & (y < LARGEST_COVERAGE_FACTOR)).all():
                advice = f"If that is a factor, give {option(self._role, name)}"
                self._notices.append((f"{fact}. {advice}", ""))
            else:
                advice = f"so that is the {self._role}. If not, give {option('ignore', [name])}"
                self._notices.append((f"{fact}, {advice}", f"{name} is the {self._role}"))
                self.parts = self.parts.assign(**{self._role: self._signed[name]})
                self.columns[self._role] = name
            return

    def _point_out_unused(self) -> None:
        x, terms = self._x, self._x * self._factor
        shares = [size * y / y.sum() for size in (1, 100) for y in (terms, terms**2)]
        results = [x, x**2, terms, terms**2, *shares]
        unused = [
            name
            for name, y in self._others.items()
            if name not in self._explained and not any(agrees(y, z) for z in results)
        ]
        if unused:
            notice = (
                f"The numbers in {', '.join(unused)} are not used, and the rows are taken to be "
                "uncorrelated."
            )
            if self._role not in self.columns and not self._notices:
                notice += f" If {unused[0]} is a factor, give {option(self._role, unused[0])}"
            self._notices.append((notice, ""))

    @np.errstate(all="ignore")
    def run(self) -> None:
        is_budget = "uncertainty" in self.parts and "divisor" not in self.parts
        if not self._factor_is_included():
            if is_budget and self._divisors:
                self._check_divisor(self._divisors[0])
            if self._role not in self.parts:
                if is_budget:
                    self._point_out_relative()
                if not self._notices and len(self.parts) <= SAMPLE:
                    self._find_factor()
            if is_budget and not self._divisors:
                self._point_out_half_widths()
        self._point_out_unused()

    def report(self, departures: Departures) -> None:
        for notice, departure in self._notices:
            if departure:
                departures.add(departure, notice)
            else:
                notify(notice)
