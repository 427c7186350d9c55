"""A table of values and their counts, whose rows would be taken for single observations."""

from typing import Any

import numpy as np
import pandas as pd

from effdf.keywords import option
from effdf.reading.checks.rounding import as_numbers, counts_rows
from effdf.reading.header import bare_key
from effdf.reading.source import notify

COUNTS = {
    *("n", "count", "counts", "freq", "frequency", "frequencies", "number", "cases", "nobs"),
    *("fweight", "anzahl", "häufigkeit", "effectif", "frecuencia"),
}


def point_out_frequencies(values: pd.Series, group: Any, margin: pd.DataFrame) -> None:
    """Give a notice if a column may say how often each value of a sample occurs."""
    names = [name for name in margin if bare_key(name) in COUNTS]
    if not names or pd.DataFrame({"value": values, "group": group}).duplicated().any():
        return
    for name in names:
        counts = as_numbers(margin.loc[margin.index.intersection(values.index), name])
        counts = counts[np.isfinite(counts)]
        are_whole = ((counts >= 0) & (counts == np.rint(counts))).all()
        runs = np.split(counts, np.flatnonzero(counts == 1))
        is_numbering = all(counts_rows(run) for run in runs if len(run))
        if are_whole and (counts > 1).any() and not is_numbering:
            notify(
                f"Each row is used as one observation, although column {name} may say how often "
                f"its {values.name} occurs. If it does, repeat each row that many times, or give "
                f"a row for each sample with {option('mean')}, {option('sd')} and {option('n')}"
            )
            return
