"""The designs on which the constant is fitted, and those that are held out to test it."""

from collections.abc import Iterator
from itertools import combinations_with_replacement, product
from typing import NamedTuple

import numpy as np

PAIR_DFS = (1, 2, 3, 4, 5, 6, 8, 10, 15, 30, 100, 1000)
SHARES = 1 / (1 + np.exp(-np.arange(-12, 12.1, 0.25)))  # of the first of two components


class Kind(NamedTuple):
    """A class of designs, and the coverage that the manual promises for its 95% interval."""

    label: str
    low: float
    high: float


KINDS = {
    "pair_4": Kind("Two components, smaller ν 4 or more", 0.947, 0.955),
    "pair_2": Kind("Two components, smaller ν 2 or 3", 0.943, 0.963),
    "pair_1": Kind("Two components, smaller ν 1", 0.930, 0.972),
    "several": Kind("3 to 20 components, ν 2 or more", 0.937, 0.965),
    "zones": Kind("5 to 125 zones of 1 df", 0.905, 0.976),
}


class Composition(NamedTuple):
    """Components with their true shares. A pair has none, and stands for all of `SHARES`."""

    name: str
    kind: str
    held_out: bool
    dfs: tuple[int, ...]
    shares: tuple[float, ...] = ()


def _pairs() -> Iterator[Composition]:
    """Yield every pair of df. Every other one is held out, like one colour of a chessboard."""
    for (i, nu1), (j, nu2) in combinations_with_replacement(enumerate(PAIR_DFS), 2):
        kind = "pair_4" if nu1 >= 4 else "pair_2" if nu1 >= 2 else "pair_1"
        yield Composition(f"ν {nu1} and {nu2}", kind, (i + j) % 2 == 0, (nu1, nu2))


def _led(K: int, leaders: int, share: float) -> tuple[float, ...]:
    """The leaders divide `share` equally, and the others the rest."""
    return (share / leaders,) * leaders + ((1 - share) / (K - leaders),) * (K - leaders)


def _several() -> Iterator[Composition]:
    dfs = [(2, 2), (2, 5), (2, 50), (4, 2), (4, 50), (20, 2)]
    for K, (first, rest) in product((3, 4, 5, 7, 10, 14, 20), dfs):
        halving = 0.5 ** np.arange(K)
        profiles = {
            "equal": (1, (1 / K,) * K),
            "each half the last": (1, tuple((halving / halving.sum()).tolist())),
            **{f"one has {s:.0%}": (1, _led(K, 1, s)) for s in (0.6, 0.8, 0.9, 0.97)},
            **{f"two have {s:.0%}": (2, _led(K, 2, s)) for s in (0.6, 0.95)},
            **({"three have 90%": (3, _led(K, 3, 0.9))} if K > 3 else {}),
        }
        for words, (leaders, shares) in profiles.items():
            nus = (first,) * leaders + (rest,) * (K - leaders)
            name = f"{K} components, ν {first} then {rest}, {words}"
            yield Composition(name, "several", K not in (4, 7, 14), nus, shares)


def _zones() -> Iterator[Composition]:
    for K in (5, 7, 10, 15, 20, 30, 40, 75, 125):
        profiles = {"equal": (1 / K,) * K} | {
            f"one has {s:.0%}": _led(K, 1, s) for s in (0.1, 0.25, 0.5, 0.75, 0.9) if s > 1 / K
        }
        for words, shares in profiles.items():
            yield Composition(
                f"{K} zones, {words}", "zones", K not in (7, 15, 30, 75), (1,) * K, shares
            )


def designs() -> list[Composition]:
    return [*_pairs(), *_several(), *_zones()]
