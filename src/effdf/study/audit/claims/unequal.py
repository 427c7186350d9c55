"""The claims on unequal weights, judged in our weighted designs."""

import numpy as np
import xarray as xr

from effdf.study.audit.claims.claim import Claim, count
from effdf.study.audit.claims.equal import table_x2
from effdf.study.weighted.accuracy import gain, of_method, with_plain_mean, x2

ONLY_EQUAL = "The setting weight_ratios has no ratio above 1."


def _unequal_weights(weighted: xr.Dataset) -> xr.Dataset:
    return weighted.isel(ratio=weighted["ratio"].values > 1)


def arbitrary_weights(weighted: xr.Dataset) -> Claim:
    claim = Claim(
        "arbitrary_weights",
        "Abstract",
        "With unequal weights, the estimator is more accurate than Satterthwaite's.",
        "With C = 2.24, the exact mean is nearer the true df than Satterthwaite's in each cell of "
        "our designs with unequal weights.",
    )
    unequal = _unequal_weights(weighted)
    if not unequal["ratio"].size:
        return claim.undecided(ONLY_EQUAL)
    nearer = of_method(gain(unequal), "matched") > 0
    largest = float(unequal["ratio"].max())
    dominated = nearer.sel(pattern="one", ratio=largest, dfs="equal")
    return claim.judged(
        nearer,
        f"It is nearer in {count(nearer.sel(pattern='half'))} cells if half of the components "
        f"are heavy, and in {count(nearer.sel(pattern='one'))} if one is. With equal df and one "
        f"component of {largest:g} times the weight, it is nearer in {count(dominated)}.",
    )


def better_than_vd2025(comparison: xr.Dataset, weighted: xr.Dataset) -> Claim:
    claim = Claim(
        "better_than_vd2025",
        "Abstract, 8",
        "The estimator improves on the author's earlier one, with unequal weights too.",
        "With C = 2.24, the exact X² is below that of vd2025 (the paper's equation 1) in the "
        "paper's design, and in each of ours with unequal weights.",
    )
    unequal = _unequal_weights(weighted)
    if not unequal["ratio"].size:
        return claim.undecided(ONLY_EQUAL)
    ours = x2(unequal["exact_df"], unequal["true_df"])
    better = of_method(ours, "matched") < of_method(ours, "vd2025")
    new, old = (table_x2(comparison, name) for name in ("matched", "vd2025"))
    return claim.judged(
        np.append(better, new < old),
        f"In the paper's design it is {new:.3f} against {old:.3f}. It is below in {count(better)} "
        "of ours.",
    )


def weighted_mean_df(weighted: xr.Dataset) -> Claim:
    claim = Claim(
        "weighted_mean_df",
        "4",
        "The weighted mean of the components' df improves the estimator in the weighted case.",
        "With C = 2.24, it gives a smaller exact X² than the plain mean, in each of our designs "
        "with unequal weights and unequal df.",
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
