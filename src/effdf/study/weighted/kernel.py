"""One block of replicates of the weighted designs, for one ν.

The cells of a block share their draws. Running sums over the heavy components and over the light
ones then serve every K, ratio and pattern. Nothing here calls BLAS.
"""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.special import betaincinv

from effdf.components import Floats, Mask
from effdf.estimators import METHODS
from effdf.inference.advice import CHANCE, FEW_DF, LIMITED_DF, is_too_short
from effdf.study.common.grid import TABLE_K
from effdf.study.streams import stream
from effdf.study.weighted.designs import DFS, PATTERNS, SHIFTS, Group, groups

BLOCK = 2_500  # replicates at a time; their draws take 6 MB
# What is averaged. Q is (Σ a_k)² / Σ (a_k² / (ν_k + 2)), and S has ν_k in place of ν_k + 2.
QUANTITIES = ("S", "S²", "Q", "Q²", "note")


class Running(NamedTuple):
    """Summaries of the first few variances of a group, in each replicate."""

    total: Floats
    squares: Floats
    largest: Floats


def variances(seed: int, nu: int, block: int, size: int) -> dict[tuple[str, int], Floats]:
    """Draw variances over (component, replicate), for the heavy and the light ones at each df.

    The heavy ones are taken from the front of one set of draws, and the light ones from its back.
    The set has as many components as the largest cell, so no cell gets one twice.
    """
    drawn = {}
    for df in {multiple * nu for multiples in DFS.values() for multiple in multiples}:
        rng = stream(seed, "weighted", nu, df, block)
        both = rng.chisquare(df, (max(TABLE_K), size)) / df
        drawn["heavy", df], drawn["light", df] = both[: len(both) // 2], both[::-1]
    return drawn


def cells(nu: int) -> Iterator[tuple[tuple[int, ...], Group, Group]]:
    """List the index over (pattern, dfs, K) of each cell, and its heavy and light components."""
    indexed = product(enumerate(PATTERNS), enumerate(DFS), enumerate(TABLE_K))
    for (i, pattern), (j, dfs), (k, K) in indexed:
        yield (i, j, k), *groups(pattern, dfs, K, nu)


def _running(drawn: Floats, sizes: set[int]) -> dict[int, Running]:
    total, squares, largest = np.zeros((3, drawn.shape[1]))
    found = {}
    for size, x in enumerate(drawn, start=1):
        total, squares, largest = total + x, squares + x**2, np.maximum(largest, x)
        if size in sizes:
            found[size] = Running(total, squares, largest)
    return found


def _is_lopsided(heavy: Group, light: Group, shares: Sequence[Floats]) -> Mask:
    """Apply the rule of `advice.is_lopsided` to the largest heavy and the largest light share.

    Within a cell, its tests come down to a least share for each group, which is far quicker.
    """
    K, all_dfs = heavy.size + light.size, heavy.size * heavy.df + light.size * light.df
    lopsided, leading = np.zeros(shares[0].shape, dtype=bool), np.zeros(shares[0].shape)
    for (_, df), share in zip((heavy, light), shares, strict=True):
        if df <= FEW_DF:
            cochran = 1 - betaincinv((all_dfs - df) / 2, df / 2, CHANCE / K)
            least = max(cochran, np.sqrt(df / LIMITED_DF))
            influence = share**2 / df
            lopsided = np.where(influence > leading, share > least, lopsided)
            leading = np.maximum(leading, influence)
    return lopsided


def _cell_sums(ratio: Floats, heavy: Group, light: Group, h: Running, g: Running) -> Floats:
    """Sum each quantity over the replicates, at each ratio. `h` is heavy, and `g` is light."""
    total, heavy_squares = ratio * h.total + g.total, ratio**2 * h.squares
    S, Q = (
        total**2 / (heavy_squares / (heavy.df + shift) + g.squares / (light.df + shift))
        for shift in SHIFTS
    )
    noted = np.zeros(S.shape, dtype=bool)
    if min(heavy.df, light.df) <= FEW_DF:
        heavy_weight = ratio * heavy.size
        mean_df = (heavy_weight * heavy.df + light.size * light.df) / (heavy_weight + light.size)
        default = METHODS["matched"]
        df = default.adjust(Q, heavy.size + light.size, mean_df, default.constant)
        shares = ratio * h.largest / total, g.largest / total
        noted = is_too_short(df, S, _is_lopsided(heavy, light, shares))
    return np.array([values.sum(axis=-1) for values in (S, S**2, Q, Q**2, noted)])


def block_sums(nu: int, block: int, size: int, seed: int, weight_ratios: Sequence[float]) -> Floats:
    """Give the sums of one block over (quantity, pattern, ratio, dfs, K)."""
    sizes = {group.size for _, *both in cells(nu) for group in both}
    running = {key: _running(x, sizes) for key, x in variances(seed, nu, block, size).items()}
    ratio = np.array(weight_ratios, dtype=float)[:, None]
    sums = np.empty((len(QUANTITIES), len(PATTERNS), len(ratio), len(DFS), len(TABLE_K)))
    for (i, j, k), heavy, light in cells(nu):
        h, g = running["heavy", heavy.df][heavy.size], running["light", light.df][light.size]
        sums[:, i, :, j, k] = _cell_sums(ratio, heavy, light, h, g)
    return sums
