"""Which cells the study simulates, and how they are grouped into rows."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from effdf.study.common.grid import WIDE_K, WIDE_NU

ROW_COMPONENTS = 2000  # an independent row takes cells until their K add up to this


def axes(K_max: int, nu_max: int) -> tuple[list[int], list[int]]:
    """List every K and every ν that the study needs."""
    return sorted({*range(2, K_max + 1), *WIDE_K}), sorted({*range(1, nu_max + 1), *WIDE_NU})


class Row(NamedTuple):
    """The cells (K, ν) for each K in `Ks`. With a `C`, each cell has draws of its own."""

    nu: int
    Ks: tuple[int, ...]
    C: float | None = None

    @property
    def components(self) -> int:
        """Variates drawn per replicate."""
        return max(self.Ks) if self.C is None else sum(self.Ks)


class Plan(NamedTuple):
    """The rectangle up to (K_max, ν_max), plus the grid of the paper's tables.

    `fresh_for` lists the values of C that get independent draws, and is empty if draws are
    shared. The tables need only one mean per cell, so their grid goes with the first C.
    """

    seed: int
    replicates: int
    K_max: int
    nu_max: int
    fresh_for: Sequence[float] = ()

    @classmethod
    def of(cls, settings: Mapping[str, Any]) -> "Plan":
        return cls(*(settings[key] for key in cls._fields))

    @property
    def Ks(self) -> list[int]:
        return axes(self.K_max, self.nu_max)[0]

    @property
    def nus(self) -> list[int]:
        return axes(self.K_max, self.nu_max)[1]

    @property
    def cube_size(self) -> int:
        return len(self.Ks) * len(self.nus) * max(len(self.fresh_for), 1)

    @property
    def cells(self) -> int:
        return sum(len(row.Ks) for row in self.rows())

    @property
    def work(self) -> int:
        """The number of variates drawn."""
        return self.replicates * sum(row.components for row in self.rows())

    def rows(self) -> Iterator[Row]:
        inside = tuple(range(2, self.K_max + 1))
        both = tuple(self.Ks)
        for nu in self.nus:
            Ks = WIDE_K if nu > self.nu_max else both if nu in WIDE_NU else inside
            if not self.fresh_for:
                yield Row(nu, Ks)
                continue
            yield from (Row(nu, some, self.fresh_for[0]) for some in _stretches(Ks))
            if nu <= self.nu_max:
                yield from (
                    Row(nu, some, C) for some in _stretches(inside) for C in self.fresh_for[1:]
                )

    def describe(self) -> str:
        return (
            f"The simulation has {self.cells:,} cells of {self.replicates:,} replicates with "
            f"{'independent' if self.fresh_for else 'shared'} draws: "
            f"{self.work:.1e} variates."
        )


def _stretches(Ks: Sequence[int]) -> Iterator[tuple[int, ...]]:
    start = total = 0
    for stop, K in enumerate(Ks, start=1):
        total += K
        if total >= ROW_COMPONENTS or stop == len(Ks):
            yield tuple(Ks[start:stop])
            start, total = stop, 0
