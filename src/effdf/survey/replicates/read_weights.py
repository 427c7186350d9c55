"""Reading columns of replicate weights, or of factors of the full weight, and checking them."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from effdf.components import Floats, Mask, as_finite
from effdf.errors import EffdfError
from effdf.inference.replication_designs import Codes
from effdf.keywords import either, option
from effdf.names import as_names
from effdf.survey.checks.fitting_design import check_groups
from effdf.survey.checks.weight_contradictions import OTHER_SCALE
from effdf.survey.checks.weight_evidence import Evidence
from effdf.survey.checks.weight_profile import make_profile
from effdf.survey.columns import with_true_zeros
from effdf.survey.options import DesignOptions

SAMPLE = 2000  # records that are enough to tell weights from factors
CLEARLY = 2  # times nearer to one reading, weights or factors, than to the other

# Replicates are on one other scale if nearly every record's mean ratio to the full weight is near
# the median: within some standard errors, as bootstrap draws need, and a share, as rounding needs.
AT_ONE_LEVEL, LEVEL_ERRORS, LEVEL_BLUR = 0.95, 3, 0.02

FACTORS = "The replicate columns average 1, so they were taken as factors of the full weight."
RESCALED = (
    "The replicate weights average {:.3g} times the full weight in every record, so they were "
    "divided by that."
)
UNWEIGHTED = "Records with a full weight of 0 were left out, though some have replicate weights."


class WeightColumns:
    """The replicate weights of the records in `within`. Those in `wanted` are to be analysed."""

    def __init__(
        self,
        frame: pd.DataFrame,
        weight: Floats,
        options: DesignOptions,
        within: Mask,
        wanted: Mask,
    ) -> None:
        names = as_names(options.replicates)
        self._columns = [as_finite(name, frame[name]) for name in names]
        self.weight, self.options, self.count = weight, options, len(names)
        blanks = sum(map(np.isnan, self._columns), np.zeros(len(weight), dtype=np.int32))
        allowed = self.count - 1 if options.blank_as_zero else 0
        if (partly := within & wanted & (blanks > allowed) & (blanks < self.count)).any():
            row = partly.argmax()
            name = next(n for n, c in zip(names, self._columns, strict=True) if np.isnan(c[row]))
            raise EffdfError(
                f"some replicate weights are blank in {partly.sum()} of the records, first in row "
                f"{frame.index[row]}, column {name}. If a blank stands for a weight of 0, give "
                f"{option('blank_as_zero', True)}"
            )
        self.usable: Mask = within & (weight > 0) & (blanks <= allowed)
        if not len(rows := np.flatnonzero(self.usable)):
            return
        some = rows[:: -(-len(rows) // SAMPLE)]
        self._factors = self._are_factors(some)
        self._level = 1.0 if self._factors else self._find_level(some, rows)
        profile, patterns = make_profile(self.relative, rows, len(weight), options.design == "brr")
        self.evidence = Evidence(self.relative, profile, patterns, rows)
        zero = np.flatnonzero(within & (weight == 0))
        has_replicates = any((with_true_zeros(column[zero]) > 0).any() for column in self._columns)
        notes = {
            FACTORS: self._factors and options.factors is None,
            RESCALED.format(self._level): self._level != 1,
            UNWEIGHTED: not self._factors and has_replicates,
        }
        self.notes = [text for text, applies in notes.items() if applies]

    def _gather(self, rows: Codes) -> Floats:
        run = len(rows) and rows[-1] - rows[0] == len(rows) - 1 and (np.diff(rows) == 1).all()
        index = slice(rows[0], rows[-1] + 1) if run else rows
        return self._filled(np.array([column[index] for column in self._columns]))

    def _filled(self, values: Floats) -> Floats:
        return np.nan_to_num(values, copy=False) if self.options.blank_as_zero else values

    def relative(self, rows: Codes) -> Floats:
        """w_r / w − 1, over (replicate, row)."""
        values = self._gather(rows)
        if not self._factors:
            values /= self._level * self.weight[rows]
        values -= 1
        return values

    def each(self, rows: Codes) -> Iterator[Floats]:
        base = self.weight[rows] if self._factors else 1 / self._level
        return (self._filled(column[rows]) * base for column in self._columns)

    def _are_factors(self, rows: Codes) -> bool:
        """Over the replicates, a record's weights average about its full weight; its factors, 1."""
        mean, stated = self._gather(rows).mean(axis=0), self.options.factors
        as_weights, as_factors = (np.median(abs(mean / m - 1)) for m in (self.weight[rows], 1))
        factors = bool(as_factors < min(as_weights / CLEARLY, OTHER_SCALE))
        if stated is None:
            return factors
        is_contradicted = as_weights < as_factors / CLEARLY if stated else factors
        if is_contradicted:
            seen = "the full weights" if stated else "1, as factors do"
            given = either(
                python=f"factors is {stated}", command=f"{option('factors', stated)} is given"
            )
            raise EffdfError(f"{given}, but the replicate columns average {seen}")
        return stated

    def _find_level(self, some: Codes, rows: Codes) -> float:
        """The ratio of the replicates to the full weight, if it is far from 1 and alike for all.

        A ratio that differs between records shows another weight, which the checks then refuse.
        """
        ratios = self._gather(some) / self.weight[some]
        level = np.median(ratios.mean(axis=0))
        chance = LEVEL_ERRORS * ratios.std(axis=0) / np.sqrt(self.count) + LEVEL_BLUR * level
        alike = np.mean(abs(ratios.mean(axis=0) - level) <= chance) > AT_ONE_LEVEL
        if abs(level - 1) <= OTHER_SCALE + 1 / self.count or not (alike and level > 0):
            return 1.0
        totals = [self._filled(column[rows]).sum() for column in self._columns]
        return float(np.mean(totals) / self.weight[rows].sum())

    def check(self, groups: Mapping[str, Codes]) -> None:
        """Refuse weights that contradict the design in any of the named groups of rows."""
        check_groups(self.options, {name: self.evidence.part(r) for name, r in groups.items()})
