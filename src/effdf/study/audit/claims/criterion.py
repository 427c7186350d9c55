"""The claim that the paper's tables report the X² that its text defines."""

import numpy as np
import xarray as xr

from effdf.study.audit import published
from effdf.study.audit.claims.claim import Claim
from effdf.study.audit.claims.equal import table_x2
from effdf.study.paper.comparison import GRIDS

# The test tells two definitions apart, so it allows far more than simulation noise. verdicts.csv
# holds each number to the paper's own error.
ALLOWED = 0.25


def _exact_over_published(
    comparison: xr.Dataset, growth: xr.Dataset, criterion: str
) -> list[float]:
    """Divide each exact X² by the published one. Table 6 gets whichever grid fits it better."""
    minima = growth["min_x2_exact"].sel(criterion=criterion).to_series()
    table1 = published.table1().set_index("K_max")["min_x2"].astype(float)
    ratios = list((minima / table1).dropna())
    for variant, x2 in published.read("table6").itertuples(index=False):
        by_grid = [table_x2(comparison, variant, grid, criterion) / float(x2) for grid in GRIDS]
        ratios.append(min(by_grid, key=lambda ratio: abs(ratio - 1)))
    return ratios


def printed_criterion(comparison: xr.Dataset, growth: xr.Dataset) -> Claim:
    claim = Claim(
        "printed_criterion",
        "5.2, the formula of X²; Tables 1 and 6",
        "Tables 1 and 6 report the X² that the text defines, which divides each squared deviation "
        "by K ν.",
        f"With that divisor, the exact value is within {ALLOWED:.0%} of each published X², at the "
        "bounds that this run reaches. For Table 6, either of two grids may fit.",
    )
    printed, relative = (
        np.array(_exact_over_published(comparison, growth, criterion))
        for criterion in ("printed", "relative")
    )
    return claim.judged(
        abs(printed - 1) <= ALLOWED,
        f"The exact values are {printed.min():.1f} to {printed.max():.1f} times the published "
        f"ones. With the divisor (K ν)², {(abs(relative - 1) <= ALLOWED).sum()} of {relative.size} "
        "are that close, so we infer that the tables use it.",
    )
