"""What the replicate weights of a group of records show about their design."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from effdf.components import Floats, Mask
from effdf.inference.replication_designs import Codes, Scheme, make_scheme
from effdf.survey.checks.implied_strata import Strata, half_sample_signs, jackknife_strata
from effdf.survey.checks.weight_profile import Changes, Patterns, Profile
from effdf.survey.options import DesignOptions


@dataclass(frozen=True, eq=False)
class Evidence:
    """A small group shows little, so it also draws on the `whole` sample that it is part of."""

    changes: Changes
    profile: Profile
    patterns: Patterns
    rows: Codes
    whole: "Evidence | None" = None

    def part(self, rows: Codes) -> "Evidence":
        return replace(self, rows=rows, whole=self.whole or self)

    def alone(self, rows: Codes) -> "Evidence":
        """A separate sample, which draws on no other."""
        return replace(self, rows=rows, whole=None)

    @property
    def is_most(self) -> bool:
        """Whether the group is most of the sample."""
        return 2 * len(self.rows) > len((self.whole or self).rows)

    @cached_property
    def records(self) -> Profile:
        """The profile of the records that show the design: those that move clearly, if any do."""
        shown = self.profile.active if self.patterns.clear else self.profile.reweighted
        return self.profile.take(self.rows[shown[self.rows]])

    @property
    def replicates(self) -> int:
        return self.patterns.replicates

    @cached_property
    def uneven(self) -> float:
        """How unevenly the replicates change a typical record's weight."""
        return float(np.median(self.records.uneven))

    @cached_property
    def once(self) -> Mask:
        """For each of the records, whether exactly one replicate leaves it out."""
        return np.asarray(self.records.drops == 1)

    @cached_property
    def size(self) -> float:
        """The effective number of sampling units."""
        counts = np.unique(self.records.unit, return_counts=True)[1]
        return float(counts.sum() ** 2 / max((counts**2).sum(), 1))

    @cached_property
    def signs(self) -> Floats | None:
        if self.whole is not None and self.whole.signs is not None:
            return self.whole.signs
        return half_sample_signs(self.records, self.patterns)

    @cached_property
    def strata(self) -> Strata | None:
        shared = None if self.whole is None else self.whole.strata
        if shared is not None and shared.exact:
            return shared
        own = jackknife_strata(self.changes, self.profile, self.rows)
        return own if own is not None and own.exact else shared or own

    def scheme(self, design: DesignOptions) -> Scheme | None:
        """The design over these records; None if it needs strata that the weights do not show."""
        name, strata = design.design or "jk2", None
        if name == "jkn" or design.per_zone == 2:
            if self.strata is not None:
                strata = self.strata.codes
            elif design.scale is None or name == "jk2":
                return None
        signs = self.signs if name == "brr" else None
        R = self.replicates
        return make_scheme(name, R, fay=design.fay, scale=design.scale, strata=strata, signs=signs)

    def units(self, scheme: Scheme) -> NDArray[Any]:
        """For each component, its sampling units that hold any of the records."""
        if scheme.strata is not None and scheme.design != "jk2":
            dropped = np.unique(self.records.lowest[self.records.drops == 1])
            return np.bincount(scheme.strata[dropped], minlength=scheme.strata.max() + 1)
        if scheme.strata is not None:
            clear, faint = self.profile.moves[self.rows] > 0, ~self.profile.active[self.rows]
            moved = self.patterns.directions(np.unique(self.profile.unit[self.rows[clear | faint]]))
            return np.bincount(scheme.strata, moved.any(axis=1)).astype(np.intp)
        if scheme.signs is not None:
            directions = self.patterns.directions(np.unique(self.records.unit))
            return np.asarray((abs(directions.T @ scheme.signs) == len(directions)).sum(axis=0))
        return np.zeros(1, dtype=np.intp)
