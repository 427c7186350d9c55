"""From the findings in each group to one result, with its df, its interval and its notes."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from effdf.components import Floats, Mask
from effdf.errors import EffdfError
from effdf.estimators import METHODS, WORKING_MODEL
from effdf.inference.advice import exceeds_complete_data, is_shorter_than_working
from effdf.inference.replication_designs import NO_VARIATION, Sampling
from effdf.inference.result import Result, infer
from effdf.inference.spread import mean_and_sd
from effdf.inference.total_variance import Addition, Total, pooled
from effdf.survey.estimation import notes
from effdf.survey.estimation.by_group import Estimand, Finding, analyse
from effdf.survey.question import Question
from effdf.survey.replicates.separate_samples import SurveyTable


def _index(groups: pd.Index | None, pairs: int, terms: pd.Index | None) -> pd.Index | None:
    """The labels of the rows, which run over (group, pair, term). The pairs are columns."""
    if groups is None or terms is None:
        if terms is None:
            return None if groups is None else groups.repeat(pairs)
        return terms[np.tile(np.arange(len(terms)), pairs)]
    table = groups.repeat(pairs * len(terms)).to_frame(index=False)
    table = table.rename(columns={terms.name: f"by_{terms.name}"})
    table[terms.name] = terms[np.tile(np.arange(len(terms)), len(groups) * pairs)]
    return pd.MultiIndex.from_frame(table)


class Conclusion:
    """The findings as arrays with a row for each estimate, from which any method takes its df."""

    def __init__(self, samples: SurveyTable, estimand: Estimand, question: Question) -> None:
        findings = analyse(samples, estimand, question)
        self._findings, self._estimand, self._found = findings, estimand, findings.rows
        terms = estimand.terms
        if terms is None and (named := next((f.terms for f in self._found if f.terms), None)):
            terms = pd.Index(named, name="term", tupleize_cols=False)
        self._terms = 1 if terms is None else len(terms)
        self._index = _index(findings.groups, len(findings.pairs), terms)
        self._is_gap = question.gap is not None
        self._separate = self._each(lambda f: f.separate)
        self.estimate, additions = self._pool(question.link_sd)
        self._total = Total(self._sampling(), tuple(additions))
        self._sampling_df = self._by_term(f.working_df for f in self._found)
        self._working_df = self._total.pooled_df(METHODS["calibrated"], self._sampling_df)
        self._design_df = self._each(
            lambda f: sum(footprint.design_df for footprint in f.footprints)
        )
        self._reasons = self._where(lambda f: [f.reason] if f.reason else [])
        self._notes = self._where(lambda f: notes.about_design(f, question))
        self._notes |= dict.fromkeys([*estimand.notes, *findings.notes], np.True_)
        self._notes[notes.FIRST_PV] = np.bool_(findings.first_pv)
        self._fields = self._describe()

    def _rows(self, array: Any) -> Any:
        """From (finding, term, …) to the rows of the result."""
        flat = np.reshape(array, (len(self._found) * self._terms, *np.shape(array)[2:]))
        return flat[0] if self._index is None and len(flat) == 1 else flat

    def _by_term(self, entries: Iterable[Any], *rest: int) -> Any:
        table = np.empty((len(self._found), self._terms, *rest))
        for row, entry in zip(table, entries, strict=True):
            row[:] = entry
        return self._rows(table)

    def _each(self, entry: Callable[[Finding], Any]) -> Any:
        return self._repeated([entry(found) for found in self._found])

    def _repeated(self, entries: Any) -> Any:
        return self._rows(np.repeat(np.asarray(entries)[:, None], self._terms, axis=1))

    def _where(self, texts: Callable[[Finding], Sequence[str]]) -> dict[str, Any]:
        """Each text that any finding has, and the rows that have it."""
        places: dict[str, list[int]] = {}
        for i, found in enumerate(self._found):
            for text in texts(found):
                places.setdefault(text, []).append(i)
        count = len(self._found)
        return {t: self._repeated(np.bincount(at, minlength=count) > 0) for t, at in places.items()}

    def _pool(self, link_sd: float) -> tuple[Floats, list[Addition]]:
        """The estimate, and the variances besides that of sampling.

        The plausible values of separate samples are drawn apart, so each has its own variance.
        """
        M = self._findings.plausible_values
        first, second = (
            self._by_term((f.sides[s] if f.sides[s:] else 0 for f in self._found), M)
            for s in (0, 1)
        )
        additions, separate = [], self._separate[..., None]
        if M > 1:
            additions.append(pooled(np.where(separate, first, first - second))[1])
            additions += [pooled(second, 1.0 * self._separate)[1]] * bool(separate.any())
        if link_sd:
            if any(f.sampling is not None and not f.separate for f in self._found):
                raise EffdfError(
                    "a linking error belongs to a gap between separate samples, but these groups "
                    "share one. If they do not, name the column of the gap as --independent too"
                )
            additions.append(Addition(np.array(link_sd), np.inf, np.ones(())))
        return mean_and_sd(first - second)[0] if M > 1 else (first - second)[..., 0], additions

    def _sampling(self) -> Sampling:
        """Findings with fewer components are padded with ones that do not count."""
        found = {i: f.sampling for i, f in enumerate(self._found) if f.sampling is not None}
        shape = (len(self._found), self._terms)
        wide = (*shape, max((s.squares.shape[-1] for s in found.values()), default=1))
        narrow = np.zeros(shape), np.ones(shape), np.ones(shape), np.zeros(shape, bool)
        whole = Sampling(*narrow, np.zeros(wide), np.ones(wide), np.zeros(wide, bool))
        for i, sampling in found.items():
            for target, field in zip(whole, sampling, strict=True):
                target[i, ..., : field.shape[-1]] = field
        return Sampling(*map(self._rows, whole))

    def _describe(self) -> dict[str, Any]:
        """The fields of the result that no method changes."""
        gap, pairs = None, self._findings.pairs
        if self._is_gap:
            labels: Sequence[Any] = pairs[0]
            if len(pairs) > 1:
                table = np.tile(np.array(pairs, dtype=object), (len(self._found) // len(pairs), 1))
                labels = [self._repeated(column.tolist()) for column in table.T]
            sizes = [self._each(lambda f: f.sizes[0]), self._each(lambda f: f.sizes[1])]
            gap = dict(zip(("x", "y", "n_x", "n_y"), [*labels, *sizes], strict=True))
        return {
            "groups": self._index,
            "n": self._each(lambda f: sum(f.sizes)),
            "gap": gap,
            "design": self._each(lambda f: "+".join(dict.fromkeys(x.name for x in f.footprints))),
            "replicates": self._each(lambda f: sum(len(x.scheme.factors) for x in f.footprints)),
            "plausible_values": self._findings.plausible_values,
            "design_df": self._design_df,
            "value": self._estimand.name,
        }

    def _interval(self, asked: str | None) -> str:
        default = None if self._is_gap else self._estimand.interval
        if asked == "korn_graubard" and default is None:
            raise EffdfError(
                "the interval korn_graubard is for a share, or for the mean of a column of 0 and "
                "1. It does not apply to a gap, or to any other statistic"
            )
        return asked or default or "t"

    def _passes_bounds(self, df: Floats) -> Mask:
        margin = stdtrit(df, 0.975) * self._total.se
        return np.asarray(margin > np.minimum(self.estimate, 1 - self.estimate))

    def result(self, question: Question) -> Result:
        """Choose the df, and test. Only the question's method, df, interval and test are read."""
        total, sampling, interval = (
            self._total,
            self._total.sampling,
            self._interval(question.interval),
        )
        is_share = self._estimand.interval is not None and not self._is_gap
        # A share of 0 or 1 has no variance to take df from, but it has weights.
        extreme = is_share & (total.se == 0) & np.isin(self.estimate, [0, 1])
        kept = extreme & (interval == "korn_graubard")
        working = np.where(extreme, self._sampling_df, self._working_df)
        reasons = self._reasons | {notes.NONE_OR_ALL: extreme & ~kept}
        reasons[NO_VARIATION] = (sampling.variance == 0) & ~kept
        remarks, name = dict(self._notes), question.method
        if (estimator := question.estimator) is not None:
            df = np.where(kept, working, total.df(estimator))
            reasons |= {text: on & ~kept for text, on in sampling.reasons.items()}
            remarks |= {**sampling.notes, notes.DF_FROM_WEIGHTS: kept}
            M = self._findings.plausible_values
            beyond = (M > 1) & (df > self._design_df + M - 1) & (question.link_error is None)
            remarks[notes.BEYOND_DESIGN] = beyond & exceeds_complete_data(df, self._design_df)
        elif question.df is None:
            df = working
        else:
            name = "design" if question.df == "design" else "given"
            df = np.full(working.shape, self._design_df if name == "design" else question.df, float)
        remarks[notes.PASSES_BOUNDS] = is_share and interval == "t" and self._passes_bounds(df)
        if not self._estimand.is_linear:
            remarks[notes.MEAN_STANDS_IN] = (name == WORKING_MODEL) | is_shorter_than_working(
                df, working
            )
        result = infer(
            self.estimate,
            total.se,
            df,
            method=name,
            alternative=question.alternative,
            null=question.null,
            stages=(total.last_stage(METHODS["satterthwaite"]),),
            reasons=reasons,
            notes=remarks,
        )
        defined = ~np.isnan(result.df)
        estimated = (question.df is None) & (~sampling.conventional | (name == WORKING_MODEL))
        return replace(
            result,
            **self._fields,
            df_estimated=(estimated & defined)[()],
            working_df=np.where(defined, working, np.nan)[()],
            interval=interval,
        )
