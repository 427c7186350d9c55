"""The usual statistics below a table, the labels that name them, and whether a row holds one."""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from effdf.components import Floats
from effdf.reading.cells.summary_labels import MENTIONS_A_TOTAL
from effdf.reading.checks.rounding import last_digit
from effdf.reading.checks.row_statistics import (
    COMPANIONS,
    STATISTICS,
    cells_to_compare,
    chance_of_match,
    is_rounded,
)

SHORT = 3  # letters; a label such as Max, N or SD may also be the name of a subject
_QUARTILES = "linear", "weibull", "hazen"  # Excel and R; SPSS and Prism; near to SAS and Tukey
_KNOWN = STATISTICS | COMPANIONS


class Statistic(NamedTuple):
    labels: str  # a pattern for them, in lower case and without units or punctuation
    formulas: Sequence[Callable[[Floats], Any]]  # programs differ


def _interquartile_range(x: Floats, method: Any) -> Any:
    return np.ptp(np.percentile(x, [25, 75], method=method))


def _percentile(q: int) -> list[Callable[[Floats], Any]]:
    return [partial(np.percentile, q=q, method=method) for method in _QUARTILES]


USUAL = {
    "count": Statistic("n|count|number|sample size|n? ?obs(ervations)?|anzahl", [len]),
    "mean": Statistic("(arithmetic )?mean|average|avg", [_KNOWN["mean"]]),
    "median": Statistic("m[eé]dian[ae]?|mdn|med|50%", [_KNOWN["median"]]),
    "minimum": Statistic("m[ií]n(im(um|o))?|lowest|smallest", [_KNOWN["minimum"]]),
    "maximum": Statistic("m[aá]x(im(um|o))?|highest|largest", [_KNOWN["maximum"]]),
    "sum": Statistic(MENTIONS_A_TOTAL, [_KNOWN["sum"]]),
    "standard deviation": Statistic(
        "s ?d|std?( ?dev(iation)?)?|standard deviation",
        [_KNOWN["standard deviation"], _KNOWN["standard deviation (divisor n)"]],
    ),
    "standard error": Statistic(
        "s ?e( ?m)?|(std|standard) ?err(or)?( of( the)? mean)?", [_KNOWN["standard error"]]
    ),
    "variance": Statistic("var(iance)?", [_KNOWN["variance"], np.var]),
    "coefficient of variation": Statistic(
        "%? ?(c ?v|rsd) ?%?|coef(f|ficient)?( of)? var(iation)? ?%?",
        [_KNOWN["coefficient of variation"], lambda x: _KNOWN["coefficient of variation"](x) / 100],
    ),
    "range": Statistic("range", [np.ptp]),
    "interquartile range": Statistic(
        "iqr|inter ?quartile range", [partial(_interquartile_range, method=m) for m in _QUARTILES]
    ),
    "lower quartile": Statistic(
        "q1|p25|(lower|first|1st) qu(artile)?|25(%|th)( percentile)?", _percentile(25)
    ),
    "upper quartile": Statistic(
        "q3|p75|(upper|third|3rd) qu(artile)?|75(%|th)( percentile)?", _percentile(75)
    ),
    "geometric mean": Statistic("geo?(m|metric)? ?mean|gm", [lambda x: np.exp(np.log(x).mean())]),
    "harmonic mean": Statistic("har(m|monic)? ?mean", [lambda x: 1 / (1 / x).mean()]),
}
_ANY_LABEL = "^(" + "|".join(statistic.labels for statistic in USUAL.values()) + ")$"


class Label(NamedTuple):
    """A label that names a statistic, with the rows that have it."""

    text: str
    statistic: str
    rows: Any
    may_be_a_name: bool


def find_labels(cells: pd.Series) -> Iterator[Label]:
    """Yield the labels in a column that name a statistic, such as Median, CV (%) or n =."""
    texts = pa.array(cells.unique(), pa.large_string())
    bare = pc.replace_substring_regex(pc.utf8_lower(texts), r"\(.*\)|\[.*\]|[-\s.:=_]+", " ")
    bare = pc.utf8_trim_whitespace(bare)
    for name, statistic in USUAL.items() if _matching(bare, _ANY_LABEL).any() else ():
        for i in np.flatnonzero(_matching(bare, f"^({statistic.labels})$"))[: len(USUAL)]:
            text = texts[i].as_py()
            is_short = len(re.sub(r"\W", "", bare[i].as_py())) <= SHORT
            rows = cells.index[cells == text].to_numpy()
            yield Label(text, name, rows, is_short or name == "sum")  # as in total protein


def _matching(texts: Any, pattern: str) -> Any:
    return pc.match_substring_regex(texts, pattern).fill_null(False).to_numpy(zero_copy_only=False)


def _rounds_to(value: float, statistic: float) -> bool:
    """A decimal with one digit may be far off, but 3 is not taken for a rounded 2.6."""
    is_nearest = abs(value - statistic) <= last_digit(value) * (0.5 + 1e-6)
    return bool(is_nearest and (abs(value) < 1 or is_rounded(value, statistic)))


def chance_of_named(columns: Sequence[Floats], row: int, reference: Any, name: str) -> float:
    """Return the chance that data come as near to a statistic; infinity if the row does not."""
    cells, chances = cells_to_compare(columns, row, reference), [np.inf]
    for formula in USUAL[name].formulas if cells else ():
        found = [(value, formula(x), x) for value, x in cells]
        if all(_rounds_to(value, y) or is_rounded(value, y) for value, y, _ in found):
            chances.append(float(np.prod([chance_of_match(*one, name == "sum") for one in found])))
    return min(chances)


def statistic_held(columns: Sequence[Floats], row: int, reference: Any) -> str:
    """Return a usual statistic of the `reference` rows that all the numbers in a row equal."""
    cells = cells_to_compare(columns, row, reference)
    for name, statistic in USUAL.items() if cells else ():
        for formula in statistic.formulas:
            if all(_rounds_to(value, formula(x)) for value, x in cells):
                return name
    return ""
