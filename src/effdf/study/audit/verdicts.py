"""A verdict on every published number, by comparing it with its exact value."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from effdf.study.audit import LIMIT, published
from effdf.study.audit.checks import check_density, check_moments
from effdf.study.audit.paper_error import Error, optimum_errors, x2_error
from effdf.study.audit.published import item
from effdf.study.paper.comparison import GRIDS, PAPER_METHODS, VARIANTS

UNEXPLAINED = "No known reason."


class Claim(NamedTuple):
    """A published number, and what we know of it."""

    item: str = ""
    published: str = ""
    simulated: float = np.nan
    mcse: float = np.nan
    exact: float = np.nan
    error: Error = Error(np.nan)  # the paper's own
    not_run: str = ""
    small_grid: float = np.nan

    @property
    def tolerance(self) -> float:
        rounding = 0.5 * 10.0 ** -len(self.published.partition(".")[2])
        return LIMIT * self.error.sd + self.error.bias + rounding

    @property
    def verdict(self) -> str:
        if self.not_run:
            return "not_run"
        close = abs(float(self.published) - self.exact) <= self.tolerance
        return "reproduced" if close else "differs"


def _values(cube: xr.Dataset, *names: str) -> list[float]:
    return [float(cube[name]) for name in names]


def _table1(fit: xr.Dataset, exact: xr.Dataset, bounds: Sequence[Sequence[int]]) -> Iterator[Claim]:
    for row in published.table1().itertuples():
        bound = {"K_max": row.K_max, "nu_max": row.nu_max}
        claims = {
            n: Claim(item("table1", n, **bound), getattr(row, n)) for n in ("c_opt", "min_x2")
        }
        if (row.K_max, row.nu_max) not in map(tuple, bounds):
            reason = "The setting bounds does not include this bound."
            yield from (claim._replace(not_run=reason) for claim in claims.values())
            continue
        here = fit.sel({**bound, "criterion": "relative"})
        c_opt = float(here["c_opt_exact"])
        covered = fit["C"].values[0] < c_opt < fit["C"].values[-1]
        reason = "" if covered else "The setting constants does not reach the minimum."
        errors = optimum_errors(c_opt, exact.sel(K=slice(row.K_max), nu=slice(row.nu_max)))
        for (name, claim), error in zip(claims.items(), errors, strict=True):
            simulated, mcse, value = _values(here, name, f"{name}_mcse", f"{name}_exact")
            yield Claim(claim.item, claim.published, simulated, mcse, value, error, reason)


def _tables2to5(comparison: xr.Dataset) -> Iterator[Claim]:
    ours = comparison[["mean_df", "mcse", "exact_df", "exact_sd"]].to_dataframe().reset_index()
    for cell in ours.merge(published.tables2to5()).itertuples():
        name = item(f"table{PAPER_METHODS.index(cell.method) + 2}", K=cell.K, nu=cell.nu)
        error = Error(cell.exact_sd / np.sqrt(published.REPLICATES))
        yield Claim(name, cell.published, cell.mean_df, cell.mcse, cell.exact_df, error)


def _table6(comparison: xr.Dataset, exact: xr.Dataset) -> Iterator[Claim]:
    Ks, nus = GRIDS["wide"]
    for variant, printed in published.read("table6").itertuples(index=False):
        row = comparison.sel(variant=variant)
        simulated, mcse, value = _values(row.sel(grid="wide"), "x2", "x2_mcse", "x2_exact")
        error = x2_error(VARIANTS[variant], exact.sel(K=list(Ks), nu=list(nus)))
        small = float(row["x2_exact"].sel(grid="tables"))
        yield Claim(item("table6", variant), printed, simulated, mcse, value, error, "", small)


def _text(density: xr.Dataset, largest: Claim) -> Iterator[Claim]:
    """The numbers of section 5, and the C_opt that the paper takes from its largest bound."""

    def matching(mean_R: float) -> float:
        """The C at which the mean estimate for K = 2, ν = 1 is 2: 3 E[R] / (1 + C/2) = 2."""
        return 3 * mean_R - 2

    mean, mcse, exact, sd, draws = _values(
        density, "mean", "mcse", "exact_mean", "exact_sd", "draws"
    )
    error = sd / np.sqrt(draws)
    constant = Claim(
        simulated=matching(mean), mcse=3 * mcse, exact=matching(exact), error=Error(3 * error)
    )
    known = {
        "mean_R": Claim(simulated=mean, mcse=mcse, exact=exact, error=Error(error)),
        "midpoint_C": Claim(exact=matching((1 + 2) / 2), error=Error(0)),
        "matched_C": constant,
        "matched_C_in_full": constant,
        "optimal_C": largest,
    }
    for name, printed in published.read("text").itertuples(index=False):
        yield known[name]._replace(item=item("text", name), published=printed)


def claims(
    fit: xr.Dataset,
    comparison: xr.Dataset,
    exact: xr.Dataset,
    density: xr.Dataset,
    bounds: Sequence[Sequence[int]],
) -> list[Claim]:
    table1 = list(_table1(fit, exact, bounds))
    largest = [claim for claim in table1 if "c_opt" in claim.item][-1]
    return [
        *table1,
        *_tables2to5(comparison),
        *_table6(comparison, exact),
        *_text(density, largest),
    ]


def _explain(template: str, claims: Sequence[Claim]) -> str:
    """Fill computed figures into the written reason that some claims share."""
    implied = sorted(
        round(published.REPLICATES * claim.error.bias / (float(claim.published) - claim.exact), -2)
        for claim in claims
    )
    return template.format(
        exact=f"{claims[0].exact:.6g}",
        small_grid=f"{claims[0].small_grid:.5f}",
        implied_replicates=" to ".join(f"{n:,.0f}" for n in sorted({implied[0], implied[-1]})),
    )


def judge(claims: Sequence[Claim]) -> pd.DataFrame:
    """Make one row for each claim. A reason applies only to the value it was written for."""
    written = published.read("reasons").set_index(["item", "published"])["reason"].to_dict()
    groups = defaultdict(list)
    for claim in claims:
        if claim.verdict == "differs":
            groups[written.get((claim.item, claim.published), UNEXPLAINED)].append(claim)
    reasons = {c.item: _explain(text, group) for text, group in groups.items() for c in group}
    columns = ["item", "published", "simulated", "mcse", "exact", "verdict", "tolerance"]
    table = pd.DataFrame({name: [getattr(claim, name) for claim in claims] for name in columns})
    table.insert(6, "reason", [reasons.get(claim.item, claim.not_run) for claim in claims])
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
        "verdicts": judge(claims(fit, comparison, exact, density, bounds)),
        "checks": pd.DataFrame([check_moments(moments, exact, cells), check_density(density)]),
    }
