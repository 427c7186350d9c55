"""A verdict on every published number, by comparing it with its exact value."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from effdf.study.audit import LIMIT, published
from effdf.study.audit.paper_error import Error, optimum_errors, x2_error
from effdf.study.audit.published import item
from effdf.study.common.grid import PAPER_METHODS
from effdf.study.paper.checks import check_density, check_moments
from effdf.study.paper.comparison import GRIDS, VARIANTS

UNEXPLAINED = "No known reason."


class Number(NamedTuple):
    """A published number, and what we know of it."""

    item: str = ""
    published: str = ""
    simulated: float = np.nan
    mcse: float = np.nan
    exact: float = np.nan
    error: Error = Error(np.nan)  # the paper's own
    not_run: str = ""  # why this run does not cover it
    small_grid: float = np.nan  # for Table 6: the exact value on the grid of Tables 2 to 5

    @property
    def tolerance(self) -> float:
        rounding = 0.5 * 10.0 ** -len(self.published.partition(".")[2])
        return LIMIT * self.error.sd + self.error.bias + rounding

    @property
    def implied_replicates(self) -> float:
        """The number of replicates whose noise would explain the excess of a published X²."""
        return published.REPLICATES * self.error.bias / (float(self.published) - self.exact)

    @property
    def verdict(self) -> str:
        if self.not_run:
            return "not_run"
        close = abs(float(self.published) - self.exact) <= self.tolerance
        return "reproduced" if close else "differs"


def _values(cube: xr.Dataset, *names: str) -> list[float]:
    return [float(cube[name]) for name in names]


def _table1(
    fit: xr.Dataset, exact: xr.Dataset, bounds: Sequence[Sequence[int]]
) -> Iterator[Number]:
    for row in published.table1().itertuples():
        bound = {"K_max": row.K_max, "nu_max": row.nu_max}
        numbers = {
            n: Number(item("table1", n, **bound), getattr(row, n)) for n in ("c_opt", "min_x2")
        }
        if (row.K_max, row.nu_max) not in map(tuple, bounds):
            reason = "The setting bounds does not include this bound."
            yield from (number._replace(not_run=reason) for number in numbers.values())
            continue
        here = fit.sel({**bound, "criterion": "relative"})
        c_opt = float(here["c_opt_exact"])
        covered = fit["C"].values[0] < c_opt < fit["C"].values[-1]
        reason = "" if covered else "The setting constants does not reach the minimum."
        errors = optimum_errors(c_opt, exact.sel(K=slice(row.K_max), nu=slice(row.nu_max)))
        for (name, number), error in zip(numbers.items(), errors, strict=True):
            simulated, mcse, value = _values(here, name, f"{name}_mcse", f"{name}_exact")
            yield Number(number.item, number.published, simulated, mcse, value, error, reason)


def _tables2to5(comparison: xr.Dataset) -> Iterator[Number]:
    ours = comparison[["mean_df", "mcse", "exact_df", "exact_sd"]].to_dataframe().reset_index()
    for cell in ours.merge(published.tables2to5()).itertuples():
        name = item(f"table{PAPER_METHODS.index(cell.method) + 2}", K=cell.K, nu=cell.nu)
        error = Error(cell.exact_sd / np.sqrt(published.REPLICATES))
        yield Number(name, cell.published, cell.mean_df, cell.mcse, cell.exact_df, error)


def _table6(comparison: xr.Dataset, exact: xr.Dataset) -> Iterator[Number]:
    Ks, nus = GRIDS["wide"]
    for variant, printed in published.read("table6").itertuples(index=False):
        row = comparison.sel(variant=variant)
        simulated, mcse, value = _values(row.sel(grid="wide"), "x2", "x2_mcse", "x2_exact")
        error = x2_error(VARIANTS[variant], exact.sel(K=list(Ks), nu=list(nus)))
        small = float(row["x2_exact"].sel(grid="tables"))
        yield Number(item("table6", variant), printed, simulated, mcse, value, error, "", small)


def _text(density: xr.Dataset, largest: Number) -> Iterator[Number]:
    """The numbers of section 5, and the C_opt that the paper takes from its largest bound."""

    def matching(mean_R: float) -> float:
        """The C at which the mean estimate for K = 2, ν = 1 is 2: 3 E[R] / (1 + C/2) = 2."""
        return 3 * mean_R - 2

    mean, mcse, exact, sd, draws = _values(
        density, "mean", "mcse", "exact_mean", "exact_sd", "draws"
    )
    error = sd / np.sqrt(draws)
    constant = Number(
        simulated=matching(mean), mcse=3 * mcse, exact=matching(exact), error=Error(3 * error)
    )
    known = {
        "mean_R": Number(simulated=mean, mcse=mcse, exact=exact, error=Error(error)),
        "midpoint_C": Number(exact=matching((1 + 2) / 2), error=Error(0)),
        "matched_C": constant,
        "matched_C_in_full": constant,
        "optimal_C": largest,
    }
    for name, printed in published.read("text").itertuples(index=False):
        yield known[name]._replace(item=item("text", name), published=printed)


def numbers(
    fit: xr.Dataset,
    comparison: xr.Dataset,
    exact: xr.Dataset,
    density: xr.Dataset,
    bounds: Sequence[Sequence[int]],
) -> list[Number]:
    table1 = list(_table1(fit, exact, bounds))
    largest = [number for number in table1 if "c_opt" in number.item][-1]
    return [
        *table1,
        *_tables2to5(comparison),
        *_table6(comparison, exact),
        *_text(density, largest),
    ]


def _explain(template: str, numbers: Sequence[Number]) -> str:
    """Fill computed figures into the written reason that some numbers share."""
    implied = [round(number.implied_replicates, -2) for number in numbers]
    ends = sorted({min(implied), max(implied)})
    return template.format(
        exact=f"{numbers[0].exact:.6g}",
        small_grid=f"{numbers[0].small_grid:.5f}",
        implied_replicates=" to ".join(f"{n:,.0f}" for n in ends),
    )


def judge(numbers: Sequence[Number]) -> pd.DataFrame:
    """Make one row for each number. A reason applies only to the value it was written for."""
    written = published.read("reasons").set_index(["item", "published"])["reason"].to_dict()
    groups = defaultdict(list)
    for number in numbers:
        if number.verdict == "differs":
            groups[written.get((number.item, number.published), UNEXPLAINED)].append(number)
    reasons: dict[str, str] = {}
    for template, group in groups.items():
        reasons |= dict.fromkeys([number.item for number in group], _explain(template, group))
    columns = ["item", "published", "simulated", "mcse", "exact", "verdict", "tolerance"]
    table = pd.DataFrame({name: [getattr(number, name) for number in numbers] for name in columns})
    table.insert(6, "reason", [reasons.get(number.item, number.not_run) for number in numbers])
    return table.assign(unexplained=table["reason"] == UNEXPLAINED)


def audit(
    moments: xr.Dataset,
    fit: xr.Dataset,
    comparison: xr.Dataset,
    exact: xr.Dataset,
    density: xr.Dataset,
    bounds: Sequence[Sequence[int]],
    cells: int,
) -> dict[str, pd.DataFrame]:
    """Hold the published numbers, and our own simulation of `cells` cells, against exact values."""
    return {
        "verdicts": judge(numbers(fit, comparison, exact, density, bounds)),
        "checks": pd.DataFrame([check_moments(moments, exact, cells), check_density(density)]),
    }
