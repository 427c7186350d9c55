"""Welch's test for a difference or a contrast of means (section 7.3 of the paper)."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from effdf.alignment import labels_of
from effdf.components import Components, Floats, as_finite, refuse
from effdf.errors import EffdfError
from effdf.estimators import find_method
from effdf.inference.result import Result, infer
from effdf.inference.spread import magnitude, stack
from effdf.inference.welch_samples import Described, Summary, describe

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["Pairs", "Summary", "welch_test"]

SUM_ROUNDING = 1e-9  # of the largest coefficient, as thirds do not add up exactly
NO_CONTRAST = "The coefficients do not add up to zero, so this is no comparison of the means."


@dataclass(frozen=True, eq=False, repr=False)
class Pairs(Result):
    """A `Result` whose first axis runs over all pairs of samples.

    Attributes
    ----------
    gap : mapping
        Each pair's labels ``x`` and ``y``, and its sizes ``n_x`` and ``n_y``.
    adjusted_pvalue : ndarray
        Games and Howell's p-value, which allows for the number of pairs. `pvalue` and
        `confidence_interval` hold for one pair at a time.
    """

    adjusted_pvalue: Any = field(default=None, kw_only=True)

    def to_frame(self, confidence_level: float = 0.95) -> "pd.DataFrame":
        """Return a table with one row for each pair."""
        frame = super().to_frame(confidence_level)
        return frame.assign(adjusted_pvalue=np.ravel(self.adjusted_pvalue))


def welch_test(
    x: ArrayLike | Summary | Mapping[Any, ArrayLike | Summary],
    y: ArrayLike | Summary | None = None,
    *others: ArrayLike | Summary,
    contrast: ArrayLike | Mapping[Any, float] | None = None,
    pairs: bool = False,
    method: str = "matched",
    constant: float | None = None,
    axis: int | str | None = 0,
    alternative: str = "two-sided",
    null: float = 0.0,
    nan_policy: str = "propagate",
) -> Result:
    """Compare the means of independent samples, without assuming equal variances.

    The estimate is Σ c_k mean_k, which for two samples is mean(x) − mean(y). The components of its
    variance are the sample variances, with weights c_k² / n_k and df n_k − 1. For two samples and
    ``method="satterthwaite"`` this is ``scipy.stats.ttest_ind(x, y, equal_var=False)``.

    Parameters
    ----------
    x, y, *others : array_like or Summary
        The samples, along `axis`, or their summary statistics. Alternatively, `x` alone is a
        mapping from labels to samples.
    contrast : array_like or mapping, optional
        The coefficients c_k: one for each sample in order, or a mapping or Series by label, in
        which case a sample that is not named gets 0.
    pairs : bool
        Compare every pair of samples, in the order given, with Games and Howell's adjustment.
    method, constant
        As for `effective_df`.
    axis : int, str or None
        The axis of the observations, or the name of that dimension of a DataArray. The other
        dimensions of pandas and xarray objects are paired by label.
    alternative, nan_policy
        As for `scipy.stats.ttest_ind`.
    null : float
        The value of the difference or contrast under the null hypothesis.

    Returns
    -------
    Result or Pairs
        If all samples are constant, or one has fewer than two values, the df and the p-value are
        NaN, with an `UndefinedWarning`.

    See Also
    --------
    scipy.stats.f_oneway : Welch's analysis of variance, with ``equal_var=False``.

    Examples
    --------
    >>> result = welch_test([2, 4, 9], [5, 6, 8, 13])
    >>> print(f"{result.statistic:.4f} {result.df:.4f}")
    -1.0954 5.7457
    >>> result = welch_test(Summary(3.3, 0.3001298, 20), Summary(3.1, 0.5983722, 24))
    >>> print(f"{result.satterthwaite_df:.4f}")
    35.1098
    >>> doses = {"none": [2, 4, 9], "low": [5, 6, 8, 13], "high": [9, 12, 15]}
    >>> print(welch_test(doses, contrast={"none": -1, "low": 0.5, "high": 0.5}).estimate)
    5.0
    >>> welch_test(doses, pairs=True, method="satterthwaite").adjusted_pvalue.round(3)
    array([0.561, 0.128, 0.326])
    """
    labels, named = _labelled(x, y, others)
    samples, problems = describe(named, axis, nan_policy)
    options: dict[str, Any] = {
        "method": method,
        "constant": constant,
        "alternative": alternative,
        "null": null,
    }
    if pairs and contrast is not None:
        raise EffdfError("give contrast or pairs, but not both")
    if pairs:
        result = _all_pairs(labels, samples, options)
        if problems is None:
            return result
        return replace(result, groups=problems[np.tile(np.arange(len(problems)), len(result.df))])
    if contrast is None and len(samples) > 2:
        raise EffdfError(f"there are {len(samples)} samples, so give contrast or pairs=True")
    c = _coefficients([1, -1] if contrast is None else contrast, labels)
    compared = _contrast([samples[k] for k in np.flatnonzero(c)], c[c != 0], **options)
    # A sample that the contrast leaves out may have more problems than the others.
    has_labels = problems is not None and len(problems) == np.size(compared.df)
    return replace(compared, groups=problems if has_labels else None)


def _labelled(x: Any, y: Any, others: Sequence[Any]) -> tuple[list[Hashable], dict[str, Any]]:
    """Return the samples' labels, and the samples by the names that error messages use."""
    if isinstance(x, Mapping) and len(x) > 1 and y is None:
        return list(x), {f"x[{label!r}]": sample for label, sample in x.items()}
    if isinstance(x, Mapping) or y is None:
        raise EffdfError("give two or more samples, as separate arguments or as one mapping")
    named = {"x": x, "y": y} | {f"others[{k}]": sample for k, sample in enumerate(others)}
    return list(range(len(named))), named


def _coefficients(contrast: Any, labels: Sequence[Hashable]) -> Floats:
    if (index := labels_of(contrast).get(0)) is not None:
        contrast = dict(zip(index, np.asarray(contrast), strict=True))
    if isinstance(contrast, Mapping):
        if unknown := [label for label in contrast if label not in labels]:
            raise EffdfError(f"the contrast names {unknown[0]!r}, but the samples are {labels}")
        contrast = [contrast.get(label, 0) for label in labels]
    c = as_finite("contrast", contrast)
    if c.shape != (len(labels),) or not c.any():
        raise EffdfError(f"contrast needs {len(labels)} coefficients, which are not all zero")
    refuse("contrast", c, np.isnan(c), "a number")
    return c


def _contrast(
    samples: Sequence[Described], c: Floats, method: str, constant: float | None, **test: Any
) -> Result:
    estimator = find_method(method, constant)
    sd, n = stack(*(sample.sd for sample in samples)), stack(*(sample.n for sample in samples))
    too_few = (n < 2).any(axis=-1)
    n = np.maximum(n, 2)
    scale, size = magnitude(sd), abs(c).max()
    parts = Components((sd / scale[..., None]) ** 2, n - 1, (c / size) ** 2 / n)
    se = scale * size * np.sqrt(parts.total)
    return infer(
        np.asarray(sum(ck * sample.mean for ck, sample in zip(c, samples, strict=True))),
        se,
        estimator.estimate(parts),
        method=method,
        stages=(parts,),
        reasons={
            "A sample has fewer than two values.": too_few,
            f"{'Both' if len(c) == 2 else 'All'} samples are constant.": se == 0,
        },
        notes={NO_CONTRAST: abs(c.sum()) > SUM_ROUNDING * size},
        **test,
    )


def _all_pairs(
    labels: Sequence[Hashable], samples: Sequence[Described], options: Mapping[str, Any]
) -> Pairs:
    from scipy.stats import studentized_range  # scipy.stats takes half a second to import

    table = np.array(np.broadcast_arrays(*(statistic for s in samples for statistic in s)))
    mean, sd, n = table[0::3], table[1::3], table[2::3]
    sides = dict(zip("xy", np.triu_indices(len(samples), 1), strict=True))
    both = [Described(mean[side], sd[side], n[side]) for side in sides.values()]
    result = _contrast(both, np.array([1.0, -1.0]), **options)

    # A one-sided test uses the same range, which makes its adjustment conservative.
    t = {"less": np.negative, "greater": np.positive}.get(result.alternative, np.abs)
    compared = (n >= 2).sum(axis=0)
    adjusted = studentized_range.sf(np.sqrt(2) * t(result.statistic), compared, result.df)

    names = np.fromiter(labels, object).reshape(-1, *[1] * (n.ndim - 1))
    sizes = n.astype(int) if (n == np.rint(n)).all() else n
    gap = {name: names[side] for name, side in sides.items()}
    gap |= {f"n_{name}": sizes[side] for name, side in sides.items()}
    found = {one.name: getattr(result, one.name) for one in fields(result)}
    found["gap"] = gap
    # Far in the tail, the integral is less exact than the unadjusted p-value that bounds it.
    return Pairs(**found, adjusted_pvalue=np.maximum(adjusted, result.pvalue))
