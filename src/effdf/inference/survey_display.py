"""What a person sees of a survey's result: the answer to the question asked, and no more."""

from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    import pandas as pd

    from effdf.components import Mask

DETAILS = [
    *("satterthwaite_df", "design", "replicates", "plausible_values", "design_df"),
    *("df_estimated", "working_df"),
]
TEST = ["statistic", "pvalue"]


def _pairs_to_show(results: "pd.DataFrame") -> "Mask":
    """The gaps that have records on both sides. A group with no such gap shows its fullest."""
    if "x" not in results or results.index.names == [None]:
        return np.ones(len(results), dtype=bool)
    sizes = results["n"].astype(float).mask((results["n_x"] > 0) & (results["n_y"] > 0), np.inf)
    groups = [results.index.get_level_values(i) for i in range(results.index.nlevels)]
    fullest = sizes.groupby([results["value"].to_numpy(), *groups], observed=True).transform("max")
    return np.asarray(sizes.to_numpy() == fullest.to_numpy())


def as_asked(results: "pd.DataFrame", tested: bool = False) -> tuple["pd.DataFrame", str]:
    """The rows and columns to show, and a sentence on any rows that are left out.

    A mean or a share has a test only if one was asked for. Results that are not a survey's come
    back whole.
    """
    if "working_df" not in results:
        return results, ""
    hidden = list(DETAILS)
    if not (tested or "null" in results or "x" in results or "term" in results.index.names):
        hidden += TEST
    if (results["interval"] == "t").all():
        hidden.append("interval")
    shown = _pairs_to_show(results)
    left_out = f"Not shown: {(~shown).sum()} rows for pairs that their group does not have."
    return results[shown].drop(columns=hidden), "" if shown.all() else left_out
