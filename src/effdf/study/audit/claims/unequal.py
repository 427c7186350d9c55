"""The claims on unequal weights, judged in our weighted designs."""

import numpy as np
import xarray as xr

from effdf.study.audit.claims.claim import Claim, count, most_favourable
from effdf.study.audit.claims.equal import table_x2
from effdf.study.audit.outcome import OURS
from effdf.study.weighted.accuracy import gain, of_method, with_plain_mean, x2

ONLY_EQUAL = "The setting weight_ratios has no ratio above 1."


def _unequal_weights(weighted: xr.Dataset) -> xr.Dataset:
    return weighted.isel(ratio=weighted["ratio"].values > 1)


def arbitrary_weights(weighted: xr.Dataset) -> Claim:
    claim = Claim(
        "arbitrary_weights",
        "Abstract, first and last sentences; 8, first sentence",
        "The estimator improves on Satterthwaite's for weighted sums, with arbitrary weights.",
        "With C = 2.24 or with C = 2.69, whichever does better, the exact mean is nearer the true "
        "df than Satterthwaite's in each cell of our designs with unequal weights.",
    )
    unequal = _unequal_weights(weighted)
    if not unequal["ratio"].size:
        return claim.undecided(ONLY_EQUAL)
    matched, optimal = (of_method(gain(unequal), name) > 0 for name in ("matched", "optimal"))
    dominated = {"pattern": "one", "ratio": float(unequal["ratio"].max()), "dfs": "equal"}
    return claim.judged(
        most_favourable(matched, optimal),
        f"With C = 2.24 it is nearer in {count(matched.sel(pattern='half'))} cells if half of the "
        f"components are heavy, and in {count(matched.sel(pattern='one'))} if one is. With "
        f"C = 2.69 the counts are {count(optimal.sel(pattern='half'))} and "
        f"{count(optimal.sel(pattern='one'))}. With equal df and one component of "
        f"{dominated['ratio']:g} times the weight, either is nearer in "
        f"{count((matched | optimal).sel(dominated))}.",
    )


def better_than_vd2025(comparison: xr.Dataset, weighted: xr.Dataset) -> Claim:
    claim = Claim(
        "better_than_vd2025",
        "Abstract, last sentence; 8, third sentence",
        "The estimator improves on the author's earlier one for the unweighted case, and is more "
        "accurate with arbitrary weights.",
        "The exact X² is below that of the earlier estimator in the paper's design, and in each of "
        "ours with unequal weights. The rival is that of section 3, with the plain mean of the df. "
        "The constant is 2.69, to which section 8 points, or the recommended 2.24 if that does "
        "better.",
    )
    unequal = _unequal_weights(weighted)
    if not unequal["ratio"].size:
        return claim.undecided(ONLY_EQUAL)
    ours = x2(unequal["exact_df"], unequal["true_df"])
    section3 = x2(with_plain_mean(unequal, "vd2025"), unequal["true_df"])
    equal = {name: table_x2(comparison, name) for name in ("optimal", "matched", "vd2025")}
    readings, earlier, equation1 = [], [], []
    for name in ("optimal", "matched"):
        better = of_method(ours, name) < section3
        readings.append(np.append(better, equal[name] < equal["vd2025"]))
        earlier.append(count(better))
        equation1.append(count(of_method(ours, name) < of_method(ours, "vd2025")))
    return claim.judged(
        most_favourable(*readings),
        f"In the paper's unweighted design, X² is {equal['optimal']:.3f} with C = 2.69 and "
        f"{equal['matched']:.3f} with C = 2.24, against {equal['vd2025']:.3f}. With unequal "
        f"weights it is smaller in {earlier[0]} designs with C = 2.69, and in {earlier[1]} with "
        f"C = 2.24. Against equation 1, which is new in this paper, the counts are {equation1[0]} "
        f"and {equation1[1]}.",
    )


def weighted_mean_df(weighted: xr.Dataset) -> Claim:
    claim = Claim(
        "weighted_mean_df",
        "4, first formula",
        "The weighted mean of the components' df, which the paper proposes, serves better than "
        "their plain mean.",
        "With C = 2.24, it gives a smaller exact X² than the plain mean, in each of our designs "
        "with unequal weights and unequal df.",
        source=OURS,
    )
    unequal = _unequal_weights(weighted).drop_sel(dfs="equal")
    if not unequal["ratio"].size:
        return claim.undecided(ONLY_EQUAL)
    plain = x2(with_plain_mean(unequal), unequal["true_df"])
    better = x2(of_method(unequal["exact_df"], "matched"), unequal["true_df"]) < plain
    return claim.judged(
        better,
        f"It does in {count(better.sel(dfs='light_more'))} designs in which the light components "
        f"have more df, and in {count(better.sel(dfs='heavy_more'))} in which the heavy ones do.",
    )
