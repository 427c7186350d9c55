"""A survey's design, stated and checked once, on which any statistic runs."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import pandas as pd
from numpy.typing import ArrayLike

from effdf.components import Floats
from effdf.inference.result import Result
from effdf.names import Names, as_names
from effdf.survey.conditions import Where
from effdf.survey.estimation import estimands
from effdf.survey.estimation.conclusion import Conclusion
from effdf.survey.options import DesignOptions
from effdf.survey.question import Question, pick
from effdf.survey.replicates.from_units import Units
from effdf.survey.replicates.separate_samples import make_samples
from effdf.survey.stacked_imputations import copies_note
from effdf.survey.working_model import ICC


class SurveyDesign:
    """A survey's records and their design, on which any statistic runs.

    Give a `study`, or give `weight` with one of these: `strata` and `psu`; `zone` and `unit`;
    `replicates` and their `design`. The design is checked here, and not again.

    Parameters
    ----------
    data : DataFrame, or mapping of names to lists or arrays
        One row for each record. A list or dict of DataFrames holds separate samples, and the
        column ``file`` then has each one's number or key. With ``imputation="file"``, they are
        imputations of one sample.
    study : str, optional
        Such as ``timss2019`` or ``pisa2022``. It sets those options below that are not given, and
        makes each country a separate sample.
    weight : str
        The column of full-sample weights.
    strata, psu : str, optional
        The columns of strata and of primary sampling units (PSUs), which are numbered within their
        strata. Without `strata` there is one stratum; without `psu`, each record is a PSU.
    fpc : str, optional
        With strata and PSUs, the column of each stratum's number of PSUs in the population or, if
        no value exceeds 1, of its sampling fraction. It corrects the first stage alone.
    lonely : {"adjust", "certainty"}, optional
        How to treat a stratum with one PSU, which is otherwise refused: compare the PSU with the
        overall mean, or let it add no variance.
    zone, unit : str, optional
        The columns of jackknife zones, and of the unit within the zone: 0 and 1, or 1 and 2. A
        zone's replicate doubles the weight of the higher unit and drops the lower.
    per_zone : {1, 2}, default 1
        With 2, each zone also has the opposite replicate, as in TIMSS since 2015.
    replicates : str or list of str, optional
        The columns of replicate weights, or the prefix that precedes their numbers.
    factors : bool, optional
        Whether those columns are factors of the full weight. By default, they are taken as such
        if they average 1 and not the full weight, and the result's `note` says so.
    blank_as_zero : bool, default False
        Read a missing replicate weight as 0. A record that has none at all is still left out.
    design : str, optional
        With strata and PSUs, ``taylor`` (linearisation, the default) or ``jkn``. With replicate
        weights, a design of `from_replicates`; without it or `fay`, they must be those of ``jk2``.
    fay : float, optional
        Fay's factor, which implies ``brr``.
    scale : float or array_like, optional
        Replaces the design's factor for every replicate, or for each.
    independent : str or list of str, optional
        Columns whose labels are separate samples, each with its own replicates and df. They add
        to a study's countries; an empty list makes those one sample.
    imputation : str, optional
        The column that numbers stacked imputations, which are then pooled as plausible values are.
    first_pv : bool, default False
        Take the sampling variance from the first plausible value alone.
    where : str, mask or list of them, optional
        A subpopulation for every statistic, as for `mean`.
    require : str or list of str, optional
        Columns that a record must have for any statistic. The others still count in the design.
    check_by : str or list of str, optional
        Check replicate weights in each of these groups, and not only in each sample. These
        columns are required too.

    Examples
    --------
    >>> data = dict(y=[3, 5, 4, 8, 6, 4], w=[1] * 6, h=[1, 1, 1, 2, 2, 2], school=[1, 2, 3] * 2)
    >>> design = SurveyDesign(data, weight="w", strata="h", psu="school")
    >>> result = design.mean("y")
    >>> print(f"{result.estimate:.0f} {result.se:.4f} {result.design_df}")
    5 0.6455 4
    """

    def __init__(
        self,
        data: Any,
        *,
        study: str | None = None,
        weight: str | None = None,
        strata: str | None = None,
        psu: str | None = None,
        fpc: str | None = None,
        lonely: str | None = None,
        zone: str | None = None,
        unit: str | None = None,
        per_zone: int | None = None,
        replicates: Names | None = None,
        factors: bool | None = None,
        blank_as_zero: bool = False,
        design: str | None = None,
        fay: float | None = None,
        scale: ArrayLike | None = None,
        independent: Names | None = None,
        imputation: str | None = None,
        first_pv: bool | None = None,
        where: Where | None = None,
        require: Names | None = None,
        check_by: Names | None = None,
    ) -> None:
        options, keys = pick(DesignOptions, locals()), as_names(check_by)
        samples = make_samples(data, options, as_names(require), keys, where)
        note = copies_note(samples.frame, samples.options, keys, samples.inside)
        self._samples = samples._replace(notes=[*samples.notes, note]) if note else samples

    def __repr__(self) -> str:
        records = ((self._samples.sample >= 0) & self._samples.inside).sum()
        count = len(self._samples.parts)
        return f"<SurveyDesign: {records} records in {count} sample{'' if count == 1 else 's'}>"

    def mean(
        self,
        values: Names,
        *,
        where: Where | None = None,
        by: Names | None = None,
        gap: str | None = None,
        link_error: ArrayLike | None = None,
        method: str = "matched",
        constant: float | None = None,
        df: float | str | None = None,
        icc: float = ICC,
        cluster: str | None = None,
        alternative: str = "two-sided",
        null: float = 0.0,
        interval: str | None = None,
    ) -> Result:
        """A weighted mean, or the gap between two, with its standard error and df.

        A record with a missing entry in any column used is left out. A subgroup keeps the whole
        design, but only the strata in which it has records count towards its df.

        Parameters
        ----------
        values : str or list of str
            The column to average, or the columns of its plausible values. With a study, the name
            of a score stands for those: ``ASMMAT`` for ASMMAT01 to 05, or ``MATH`` for PV1MATH
            and the rest.
        where : str, mask or list of them, optional
            A subpopulation: a condition such as ``"age>=65"`` or ``"region!=north"``, or True or
            False for each record. With a list, all must hold. The whole design is kept.
        by : str or list of str, optional
            Columns that define subgroups.
        gap : str, optional
            A column of labels. For each pair, the estimate is that of the label which sorts first,
            minus that of the other.
        link_error : float or array_like, optional
            Linking errors, whose squares are added to the variance of a gap between samples.
        method, constant
            As for `effective_df`; or the method ``working_model``, which takes the df from the
            weights and the sizes of the clusters.
        df : float or "design", optional
            Your own df, or the conventional df of the design, in place of any method's.
        icc : float, default 0.2
            The working model's correlation between two values in a cluster.
        cluster : str, optional
            The working model's clusters. By default they are the sampling units.
        alternative, null
            As for `jackknife`.
        interval : {"t", "korn_graubard"}, optional
            The second is for a share, such as the mean of a column of 0 and 1.

        Returns
        -------
        Result
            With `by`, its fields are arrays in the order of its `groups`. A group whose replicates
            cannot vary has NaN for se and df, and a `reason`.
        """
        question, samples = pick(Question, locals()), self._samples.narrowed(where)
        estimand = estimands.mean(samples, question, values)
        return Conclusion(samples, estimand, question).result(question)

    def share(
        self,
        values: Names,
        at_least: ArrayLike | None = None,
        *,
        where: Where | None = None,
        by: Names | None = None,
        gap: str | None = None,
        link_error: ArrayLike | None = None,
        method: str = "matched",
        constant: float | None = None,
        df: float | str | None = None,
        icc: float = ICC,
        cluster: str | None = None,
        alternative: str = "two-sided",
        null: float = 0.0,
        interval: str | None = None,
    ) -> Result:
        """The share of each label of a column, or the share at or above a cut point.

        The other keywords are those of `mean`.

        Parameters
        ----------
        values : str or list of str
            A column of labels; with `at_least`, a score or its plausible values.
        at_least : float or array_like, optional
            The cut point. With several, the result has a row for each.
        interval : {"t", "korn_graubard"}, optional
            By default, Korn and Graubard's for labels, and t for cut points and for gaps.
        """
        question, samples = pick(Question, locals()), self._samples.narrowed(where)
        estimand = estimands.share(samples, question, values, at_least)
        return Conclusion(samples, estimand, question).result(question)

    def regression(
        self,
        values: Names,
        predictors: Names | None = None,
        *,
        categorical: Names | None = None,
        where: Where | None = None,
        by: Names | None = None,
        gap: str | None = None,
        link_error: ArrayLike | None = None,
        method: str = "matched",
        constant: float | None = None,
        df: float | str | None = None,
        icc: float = ICC,
        cluster: str | None = None,
        alternative: str = "two-sided",
        null: float = 0.0,
    ) -> Result:
        """Weighted linear regression, with a row for each ``term``, the intercept first.

        The other keywords are those of `mean`.

        Parameters
        ----------
        predictors : str or list of str
            Their columns. Text and a pandas Categorical are taken as categories, and each label
            is compared with the first.
        categorical : str or list of str, optional
            Further predictors to take as categories, whether `predictors` lists them or not.
        """
        question, samples = pick(Question, locals()), self._samples.narrowed(where)
        estimand = estimands.regression(samples, question, values, predictors, categorical)
        return Conclusion(samples, estimand, question).result(question)

    def statistic(
        self,
        values: Names,
        function: Callable[[pd.DataFrame, Floats], Any],
        *,
        columns: Names | None = None,
        where: Where | None = None,
        by: Names | None = None,
        gap: str | None = None,
        link_error: ArrayLike | None = None,
        method: str = "matched",
        constant: float | None = None,
        df: float | str | None = None,
        icc: float = ICC,
        cluster: str | None = None,
        alternative: str = "two-sided",
        null: float = 0.0,
    ) -> Result:
        """Any function of the records and their weights, with its standard error and df.

        With strata and PSUs it runs under ``jkn``. A jackknife is unreliable for a statistic that
        is not smooth, such as a percentile. The other keywords are those of `mean`.

        Parameters
        ----------
        function : callable
            ``function(records, weights)`` gives a number; or an array, dict or Series, for a row
            for each ``term``. `records` is a DataFrame of one group's complete records, with the
            score or one of its plausible values in the column ``value``. `weights` is an array:
            the full weights, and then each replicate's, which can be 0 or even negative.
        columns : str or list of str, optional
            The other columns that `records` is to have.
        """
        question, samples = pick(Question, locals()), self._samples.narrowed(where)
        parts = [
            replace(part, name="jkn", step=1) if isinstance(part, Units) and not part.step else part
            for part in samples.parts
        ]
        estimand = estimands.statistic(samples, question, values, function, columns)
        return Conclusion(samples._replace(parts=parts), estimand, question).result(question)
