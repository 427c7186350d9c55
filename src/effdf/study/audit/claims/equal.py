"""The claims on equal components, which the paper's own simulations address."""

from typing import Any

import xarray as xr

from effdf.estimators import METHODS
from effdf.study.audit.claims.claim import Claim, count
from effdf.study.common.grid import PAPER_METHODS, TABLE_K, TABLE_NU
from effdf.study.paper.comparison import GRIDS
from effdf.study.weighted.accuracy import of_method, x2

FEW_DF = 5
PAPERS_BOUND = 100  # the largest in Table 1
ROUNDING = 0.005  # the paper gives its constants and mean df to two decimals


def _bias(comparison: xr.Dataset, method: str) -> xr.DataArray:
    """The exact relative bias of a method with equal components."""
    return of_method(comparison["exact_df"], method) / (comparison["K"] * comparison["nu"]) - 1


def table_x2(comparison: xr.Dataset, method: str, grid: str = "tables") -> float:
    """The exact X² of a method with equal components, on one of the paper's grids."""
    Ks, nus = GRIDS[grid]
    mean_df = of_method(comparison["exact_df"], method).sel(K=list(Ks), nu=list(nus))
    return float(x2(mean_df, mean_df["K"] * mean_df["nu"]))


def satterthwaite_low(comparison: xr.Dataset) -> Claim:
    claim = Claim(
        "satterthwaite_low",
        "2",
        "With equal components of few df, Satterthwaite's estimate is too low on average.",
        f"Its exact mean is below the true df in each cell with ν ≤ {FEW_DF}.",
    )
    bias = _bias(comparison, "satterthwaite").sel(nu=slice(FEW_DF))
    return claim.judged(
        bias < 0,
        f"It is below them in {count(bias < 0)} cells. Its mean is from "
        f"{1 + float(bias.min()):.0%} to {1 + float(bias.max()):.0%} of the true df.",
    )


def adjustment_helps(comparison: xr.Dataset) -> Claim:
    claim = Claim(
        "adjustment_helps",
        "6.2",
        "With equal components, the adjustment brings the mean estimate nearer the true df.",
        "With C = 2.24, the exact mean is nearer than Satterthwaite's in each cell.",
    )
    adjusted, classical = (abs(_bias(comparison, name)) for name in ("matched", "satterthwaite"))
    return claim.judged(
        adjusted < classical,
        f"It is nearer in {count(adjusted < classical)} cells. Its largest bias is "
        f"{float(adjusted.max()):.0%}, against {float(classical.max()):.0%}.",
    )


def matched_at_minimum(comparison: xr.Dataset) -> Claim:
    claim = Claim(
        "matched_at_minimum",
        "5.1",
        "With C = 2.24, two components of one df each get their true 2 df on average.",
        "The exact mean rounds to 2.00.",
    )
    mean = float(of_method(comparison["exact_df"], "matched").sel(K=2, nu=1))
    return claim.judged(abs(mean - 2) <= ROUNDING, f"It is {mean:.4f}.")


def optimal_best(comparison: xr.Dataset) -> Claim:
    claim = Claim(
        "optimal_best",
        "6.2",
        "With equal components, C = 2.69 has the smallest X² of the four estimators.",
        "Its exact X² is the smallest on the grid of Tables 2 to 5, and on that of Table 6.",
    )
    cases, found = [], []
    for grid in ("tables", "wide"):
        sums = {name: table_x2(comparison, name, grid) for name in PAPER_METHODS}
        optimal = sums.pop("optimal")
        cases.append(optimal < min(sums.values()))
        found.append(f"{optimal:.4f} against {min(sums.values()):.4f}")
    return claim.judged(
        cases, f"Beside the best of the other three, it is {found[0]}, and {found[1]}."
    )


def _optimal_is_nearer(claim: Claim, comparison: xr.Dataset, **cells: Any) -> Claim:
    optimal, matched = (abs(_bias(comparison, name).sel(cells)) for name in ("optimal", "matched"))
    return claim.judged(
        optimal < matched,
        f"It is nearer in {count(optimal < matched)} cells. Its largest bias there is "
        f"{float(optimal.max()):.1%}, against {float(matched.max()):.1%}.",
    )


def optimal_at_one_df(comparison: xr.Dataset) -> Claim:
    claim = Claim(
        "optimal_at_one_df",
        "6.2",
        "At ν = 1, C = 2.69 is nearer the true df than C = 2.24.",
        "Its exact mean is nearer at each K of Tables 4 and 5.",
    )
    return _optimal_is_nearer(claim, comparison, K=list(TABLE_K), nu=1)


def optimal_at_two(comparison: xr.Dataset) -> Claim:
    claim = Claim(
        "optimal_at_two",
        "6.2",
        "At K = 2, C = 2.69 is nearer the true df than C = 2.24.",
        "Its exact mean is nearer at each ν of Tables 4 and 5.",
    )
    return _optimal_is_nearer(claim, comparison, K=2, nu=list(TABLE_NU))


def constant_settles(growth: xr.Dataset) -> Claim:
    half, bound, double = PAPERS_BOUND // 2, PAPERS_BOUND, 2 * PAPERS_BOUND
    claim = Claim(
        "constant_settles",
        "6.1",
        "C_opt levels off near 2.69 as the grid grows.",
        f"The exact C_opt moves less from the bound {bound} to {double} than from {half} to "
        f"{bound}; and it rounds to 2.69 at the run's largest bound.",
    )
    c_opt = growth["c_opt_exact"].sel(criterion="relative").to_series()
    if double not in c_opt.index:
        return claim.undecided(f"The setting exact_bound must be {double} or more.")
    earlier, later = c_opt[bound] - c_opt[half], c_opt[double] - c_opt[bound]
    last = c_opt.iloc[-1]
    return claim.judged(
        [abs(later) < abs(earlier), abs(last - METHODS["optimal"].constant) <= ROUNDING],
        f"It moves by {earlier:.3f} and then by {later:.3f}. At the bound {c_opt.index[-1]} it is "
        f"{last:.3f}.",
    )
