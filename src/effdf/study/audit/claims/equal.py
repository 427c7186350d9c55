"""The claims on equal components, which the paper's own simulations address."""

from typing import Any

import xarray as xr

from effdf.study.audit.claims.claim import Claim, count, most_favourable
from effdf.study.common.criterion import terms
from effdf.study.common.grid import TABLE_K, TABLE_NU
from effdf.study.paper.comparison import GRIDS, VARIANTS
from effdf.study.weighted.accuracy import of_method, relative_bias

FEW_DF = 5
PAPERS_BOUND = 100  # the largest in Table 1
SETTLES_AT = (2.66, 2.69)  # the limit of C_opt that section 6.1 suggests
ROUNDING = 0.005  # the paper gives its constants and mean df to two decimals


def _mean_df(comparison: xr.Dataset, variant: str) -> xr.DataArray:
    """The exact mean with equal components. That of `midpoint` is a multiple of `matched`'s."""
    if variant != "midpoint":
        return of_method(comparison["exact_df"], variant)
    K, nu = comparison["K"], comparison["nu"]
    midpoint, matched = (VARIANTS[v].for_equal_components(1, K, nu) for v in (variant, "matched"))
    mean_df: xr.DataArray = _mean_df(comparison, "matched") * midpoint / matched
    return mean_df


def _bias(comparison: xr.Dataset, variant: str) -> xr.DataArray:
    """The exact relative bias with equal components."""
    return _mean_df(comparison, variant) / (comparison["K"] * comparison["nu"]) - 1


def _x2(comparison: xr.Dataset, variant: str, criterion: str = "relative", **cells: Any) -> float:
    mean_df = _mean_df(comparison, variant).sel(cells)
    return float(terms(mean_df, mean_df["K"] * mean_df["nu"], criterion).sum())


def table_x2(
    comparison: xr.Dataset, variant: str, grid: str = "tables", criterion: str = "relative"
) -> float:
    """The exact X² of an estimator with equal components, on one of the paper's grids."""
    Ks, nus = GRIDS[grid]
    return _x2(comparison, variant, criterion, K=list(Ks), nu=list(nus))


def satterthwaite_low(comparison: xr.Dataset, weighted: xr.Dataset) -> Claim:
    claim = Claim(
        "satterthwaite_low",
        "2, first sentence; 6.2, on Table 2",
        "If the components have few df, Satterthwaite's estimate is too low on average.",
        "With equal components, as in Table 2, its exact mean is below the true df in each cell "
        f"with ν ≤ {FEW_DF}.",
    )
    bias = _bias(comparison, "satterthwaite").sel(nu=slice(FEW_DF))
    elsewhere = of_method(relative_bias(weighted), "satterthwaite").sel(nu=slice(FEW_DF))
    return claim.judged(
        bias < 0,
        f"It is below them in {count(bias < 0)} cells. Its mean is from "
        f"{1 + float(bias.min()):.0%} to {1 + float(bias.max()):.0%} of the true df. In our "
        f"weighted designs it is too low in {count(elsewhere < 0)} such cells.",
    )


def adjustment_helps(comparison: xr.Dataset) -> Claim:
    claim = Claim(
        "adjustment_helps",
        "Abstract, third sentence; 6.2, Tables 2 to 5",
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
        "5.1, after the constant 2.24; 6.2, on Table 4",
        "With C = 2.24, two components of one df each get their true 2 df on average.",
        "The exact mean rounds to 2.00.",
    )
    mean = float(of_method(comparison["exact_df"], "matched").sel(K=2, nu=1))
    return claim.judged(abs(mean - 2) <= ROUNDING, f"It is {mean:.4f}.")


def optimal_best(comparison: xr.Dataset) -> Claim:
    claim = Claim(
        "optimal_best",
        "6.2, on Table 6",
        "With equal components, C = 2.69 has the smallest X² of the four estimators.",
        "Its exact X² is the smallest on the grid of Tables 2 to 5, and on the grid that we infer "
        "for Table 6. Both C = 2.24 and C = 2.25 count as rivals.",
    )
    cases, found = [], []
    for grid in ("tables", "wide"):
        sums = {name: table_x2(comparison, name, grid) for name in VARIANTS}
        optimal = sums.pop("optimal")
        cases.append(optimal < min(sums.values()))
        found.append(f"{optimal:.4f} against {min(sums.values()):.4f}")
    return claim.judged(cases, f"Beside the best of the others, it is {found[0]}, and {found[1]}.")


def _optimal_is_nearer(claim: Claim, comparison: xr.Dataset, **cells: Any) -> Claim:
    """Judge a row or a column of the tables as a whole, which asks less than each of its cells."""
    optimal, midpoint, matched = (
        _x2(comparison, name, **cells) for name in ("optimal", "midpoint", "matched")
    )
    nearer = abs(_bias(comparison, "optimal")) < abs(_bias(comparison, "matched"))
    return claim.judged(
        most_favourable(optimal < midpoint, optimal < matched),
        f"It is {optimal:.5f}, against {midpoint:.5f} and {matched:.5f}. Cell by cell, it is "
        f"nearer than C = 2.24 in {count(nearer.sel(cells))}.",
    )


def optimal_at_one_df(comparison: xr.Dataset) -> Claim:
    claim = Claim(
        "optimal_at_one_df",
        "6.2, second paragraph on Table 5",
        "At ν = 1, C = 2.69 tracks the true df more closely than C = 2.25.",
        "Over that column of the tables, its exact X² is below that of C = 2.25, or of Table 4's "
        "C = 2.24.",
    )
    return _optimal_is_nearer(claim, comparison, K=list(TABLE_K), nu=1)


def optimal_at_two(comparison: xr.Dataset) -> Claim:
    claim = Claim(
        "optimal_at_two",
        "6.2, second paragraph on Table 5",
        "At K = 2, C = 2.69 is a slightly better approximation than C = 2.25.",
        "Over that row of the tables, its exact X² is below that of C = 2.25, or of Table 4's "
        "C = 2.24.",
    )
    return _optimal_is_nearer(claim, comparison, K=2, nu=list(TABLE_NU))


def constant_settles(growth: xr.Dataset) -> Claim:
    half, bound, double = PAPERS_BOUND // 2, PAPERS_BOUND, 2 * PAPERS_BOUND
    claim = Claim(
        "constant_settles",
        "6.1, second and third paragraphs",
        "As the grid grows, C_opt grows ever more slowly, and appears to converge to between 2.66 "
        "and 2.69.",
        f"The exact C_opt moves less from the bound {bound} to {double} than from {half} to "
        f"{bound}; and at the run's largest bound it rounds to a value in that range.",
    )
    c_opt = growth["c_opt_exact"].sel(criterion="relative").to_series()
    if double not in c_opt.index:
        return claim.undecided(f"The setting exact_bound must be {double} or more.")
    earlier, later = c_opt[bound] - c_opt[half], c_opt[double] - c_opt[bound]
    last, (low, high) = c_opt.iloc[-1], SETTLES_AT
    return claim.judged(
        [abs(later) < abs(earlier), low - ROUNDING <= last <= high + ROUNDING],
        f"It moves by {earlier:.3f} and then by {later:.3f}. It is {c_opt[bound]:.3f} at the "
        f"paper's largest bound, and {last:.3f} at the bound {c_opt.index[-1]}.",
    )
