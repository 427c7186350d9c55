"""From the findings in each group to one result, with its df, its interval and its notes."""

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
from effdf.survey.estimation.by_group import Estimand, Findings, analyse
from effdf.survey.estimation.linking_error import check_linking_error, linked_terms
from effdf.survey.estimation.result_rows import ResultRows
from effdf.survey.question import Question
from effdf.survey.replicates.separate_samples import SurveyTable


def _terms(findings: Findings, estimand: Estimand) -> pd.Index | None:
    """The names of the estimates in each group. A user's function gives them in its result."""
    named = next((found.terms for found in findings.rows if found.terms), None)
    if estimand.terms is None and named:
        return pd.Index(named, name="term", tupleize_cols=False)
    return estimand.terms


def _pooled(findings: Findings, rows: ResultRows) -> tuple[Floats, list[Addition]]:
    """The estimates, and the variances between their plausible values.

    The plausible values of separate samples are drawn apart, so each has its own variance.
    """
    M, is_gap = findings.plausible_values, bool(findings.pairs[0])
    first = rows.per_term((found.sides[0] for found in findings.rows), M)
    second = rows.per_term((found.sides[1] if is_gap else 0 for found in findings.rows), M)
    if M == 1:
        return (first - second)[..., 0], []
    separate = rows.per_finding([found.separate for found in findings.rows])
    additions = [pooled(np.where(separate[..., None], first, first - second))[1]]
    if separate.any():
        additions.append(pooled(second, applies=1.0 * separate)[1])
    return mean_and_sd(first - second)[0], additions


def _sampling(findings: Findings, rows: ResultRows) -> Sampling:
    """The rows' sampling variances. Fewer components are padded with ones that do not count."""
    each = {i: f.sampling for i, f in enumerate(findings.rows) if f.sampling is not None}
    components = max((sampling.squares.shape[-1] for sampling in each.values()), default=1)
    shape = (rows.findings, rows.terms)
    whole = Sampling(
        variance=np.zeros(shape),
        scale=np.ones(shape),
        limit=np.ones(shape),
        conventional=np.zeros(shape, dtype=bool),
        squares=np.zeros((*shape, components)),
        dfs=np.ones((*shape, components)),
        counted=np.zeros((*shape, components), dtype=bool),
    )
    for i, sampling in each.items():
        for target, field in zip(whole, sampling, strict=True):
            target[i, ..., : field.shape[-1]] = field
    return Sampling(*map(rows.flatten, whole))


def _gap_columns(findings: Findings, rows: ResultRows) -> dict[str, Any] | None:
    """The labels on the two sides of each gap, and their numbers of records."""
    if not findings.pairs[0]:
        return None
    x, y = findings.pairs[0]
    if len(findings.pairs) > 1:
        pairs = findings.pairs * (rows.findings // len(findings.pairs))
        x, y = (rows.per_finding(labels) for labels in zip(*pairs, strict=True))
    n_x, n_y = (rows.per_finding([f.sizes[side] for f in findings.rows]) for side in (0, 1))
    return {"x": x, "y": y, "n_x": n_x, "n_y": n_y}


def _fixed_fields(findings: Findings, rows: ResultRows) -> dict[str, Any]:
    """The fields of the result that no method changes."""
    samples = [found.footprints for found in findings.rows]
    designs = ["+".join(dict.fromkeys(sample.name for sample in own)) for own in samples]
    replicates = [sum(len(sample.scheme.factors) for sample in own) for own in samples]
    design_dfs = [sum(sample.design_df for sample in own) for own in samples]
    return {
        "groups": rows.index,
        "n": rows.per_finding([sum(found.sizes) for found in findings.rows]),
        "gap": _gap_columns(findings, rows),
        "design": rows.per_finding(designs),
        "replicates": rows.per_finding(replicates),
        "plausible_values": findings.plausible_values,
        "design_df": rows.per_finding(design_dfs),
    }


class Conclusion:
    """The findings as arrays with a row for each estimate, from which any method takes its df."""

    def __init__(self, samples: SurveyTable, estimand: Estimand, question: Question) -> None:
        findings = analyse(samples, estimand, question)
        rows = ResultRows(findings.groups, len(findings.pairs), _terms(findings, estimand))
        self._estimand, self._fields = estimand, _fixed_fields(findings, rows)
        self._is_share = estimand.is_share and question.gap is None

        self.estimate, additions = _pooled(findings, rows)
        self._is_linked = np.False_
        if question.link_sd:
            check_linking_error(findings, estimand, question)
            weight = rows.per_term([linked_terms(estimand)] * rows.findings)
            additions.append(Addition(np.array(question.link_sd), np.inf, np.asarray(weight)))
            self._is_linked = weight > 0
        self._total = Total(_sampling(findings, rows), tuple(additions))
        self._sampling_df = rows.per_term(found.working_df for found in findings.rows)
        self._working_df = self._total.pooled_df(METHODS["calibrated"], self._sampling_df)

        self._reasons = rows.with_each_text([f.reason] if f.reason else [] for f in findings.rows)
        self._notes = rows.with_each_text(notes.about_design(findings, estimand, question))
        self._notes |= dict.fromkeys([*estimand.notes, *findings.notes, *samples.notes], np.True_)
        self._notes[notes.FIRST_PV] = np.bool_(findings.first_pv)

    def _interval(self, asked: str | None) -> str:
        if self._is_share:
            return asked or str(self._estimand.interval)
        if asked == "korn_graubard":
            raise EffdfError(
                "the interval korn_graubard is for a share, or for the mean of a column of 0 and "
                "1. It does not apply to a gap, or to any other statistic"
            )
        return "t"

    def _passes_bounds(self, df: Floats) -> Mask:
        margin = stdtrit(df, 0.975) * self._total.se
        return np.asarray(margin > np.minimum(self.estimate, 1 - self.estimate))

    def _is_beyond_design(self, df: Floats) -> Mask:
        """Whether pooling gave more df than the design and the plausible values have together."""
        M, design_df = self._fields["plausible_values"], self._fields["design_df"]
        beyond = (M > 1) & (df > design_df + M - 1) & ~self._is_linked
        return np.asarray(beyond & exceeds_complete_data(df, design_df))

    def result(self, question: Question) -> Result:
        """Choose the df, and test. Only the question's method, df, interval and test are read."""
        total, sampling = self._total, self._total.sampling
        interval = self._interval(question.interval)
        # A share of 0 or 1 has no variance to take df from, but it has weights.
        extreme = self._is_share & (total.se == 0) & np.isin(self.estimate, [0, 1])
        kept = extreme & (interval == "korn_graubard")
        working = np.where(extreme, self._sampling_df, self._working_df)
        reasons = self._reasons | {notes.NONE_OR_ALL: extreme & ~kept}
        reasons[NO_VARIATION] = (sampling.variance == 0) & ~kept
        remarks, name = dict(self._notes), question.method
        if (estimator := question.estimator) is not None:
            df = np.where(kept, working, total.df(estimator))
            reasons |= {text: on & ~kept for text, on in sampling.reasons.items()}
            remarks |= {**sampling.notes, notes.DF_FROM_WEIGHTS: kept}
            if interval == "t":
                remarks[notes.beyond_design()] = self._is_beyond_design(df)
        elif question.df is None:
            df = working
        elif question.df == "design":
            name, df = "design", np.full(working.shape, self._fields["design_df"], float)
        else:
            name, df = "given", np.full(working.shape, question.df, float)
        if self._is_share and interval == "t":
            remarks[notes.PASSES_BOUNDS] = self._passes_bounds(df)
        if not self._estimand.is_linear:
            is_mentioned = is_shorter_than_working(df, working)
            remarks[notes.MEAN_STANDS_IN] = (name == WORKING_MODEL) | is_mentioned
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
            value=self._estimand.name,
        )
