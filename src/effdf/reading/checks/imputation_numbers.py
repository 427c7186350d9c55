"""The column that numbers the imputations."""

import re
from typing import Any

import numpy as np
import pandas as pd

from effdf.errors import EffdfError
from effdf.keywords import either, option
from effdf.reading.cells.summary_labels import SUMMARY, is_label, is_word
from effdf.reading.checks.named_statistics import find_labels
from effdf.reading.checks.rounding import SAMPLE, last_digit
from effdf.reading.checks.row_marks import unlike_the_numbered
from effdf.reading.row_numbers import RowSet, keep_option, list_rows, point_out_rows, skip_option
from effdf.reading.source import Departures, notify

FROM_ZERO = ["imputation", "imp"]  # no program writes these names, and a loop may count from 0
_ORIGINAL = re.compile("origin", re.IGNORECASE)  # as in Originaldaten and Datos originales
_NOT_IMPUTED = re.compile(
    r"(complete|available)[\W_]*(case|record)|listwise|\b(un|non|not|no|without)[\W_]*imput"
    r"|^(cca?|complete|observed|raw)([\W_]data)?$",
    re.IGNORECASE,
)


def _is_pooled(rows: pd.DataFrame, imputations: pd.DataFrame) -> bool:
    """Return whether rows hold the mean of the estimates, with errors that are no smaller."""
    rows, imputations = rows.dropna(), imputations.dropna()
    if rows.empty or imputations.empty:
        return False
    estimate, spread = rows.mean() - imputations.mean()
    rounding = np.nan_to_num(last_digit(rows)).mean(axis=0)
    return bool(abs(estimate) <= rounding[0] and spread >= -rounding[1])


def other_results(labels: pd.Series, amounts: pd.DataFrame) -> list[str]:
    """Return the words among the imputation numbers that label other results.

    Such a word says so outright, or else one of the words labels the pooled result. SPSS labels
    that and the original data in the user's language. `amounts` has the estimates and their errors.
    """
    names = pd.Series(labels.dropna().unique(), dtype="str")
    words: list[str] = names[is_word(names)].tolist()
    outright = [word for word in words if is_label(word, SUMMARY) or _ORIGINAL.search(word)]
    if names.str.contains(r"\d").sum() < 2:
        return outright
    odd = names[unlike_the_numbered(names) | is_word(names)]
    outright += [name for name in odd if _NOT_IMPUTED.search(name)]
    outright += [label.text for label in find_labels(names[is_word(names)])]
    imputations = amounts[~labels.isin([*words, *outright, "0"])]
    is_pooled = any(_is_pooled(amounts[labels == word], imputations) for word in words)
    return [name for name in names if name in outright or (is_pooled and name in words)]


def find_counter(margin: pd.DataFrame, amounts: pd.DataFrame) -> list[str]:
    """Find a column of any name that counts 1, 2, …, with other results before or after."""
    for name, cells in margin.items():
        if len(labels := cells[cells != ""].drop_duplicates()) <= SAMPLE:
            words = is_word(labels)
            numbers = labels[~words].tolist()
            counts = len(numbers) > 1 and numbers == [str(m + 1) for m in range(len(numbers))]
            is_framed = counts and words.any() and not words[1:-1].any()
            if is_framed and other_results(cells.replace("", None).ffill(), amounts):
                return [name]
    return []


def filled_down(
    records: pd.DataFrame, has_numbers: pd.Series, names: list[str], departures: Departures
) -> pd.DataFrame:
    """Repeat numbers that label only the first row of each block, as in SPSS's output.

    The first of `names` numbers the imputations, and the others are keys.
    """

    def labels_blocks(name: str) -> bool:
        labels = records.loc[has_numbers, name]
        is_number = labels.astype("str").str.isdigit() & labels.notna()
        starts_block = labels.isna().shift(-1, fill_value=False)
        return bool(is_number.any() and labels[:1].notna().all() and starts_block[is_number].all())

    if not records[names[0]].hasnans or not labels_blocks(names[0]):
        return records
    names = list(filter(labels_blocks, names))
    listed = " and ".join(names)
    departures.add(
        f"filled in {listed} from above",
        f"The labels in {listed} stand in the first row of each block, and hold for all its rows.",
    )
    return records.assign(**{name: records[name].ffill() for name in names})


def only_imputations(
    records: pd.DataFrame,
    amounts: list[str],
    name: str,
    kept: RowSet,
    departures: Departures,
) -> pd.DataFrame:
    """Leave out the rows that the column `name` labels as other results, such as Pooled."""
    labels = records.loc[records[amounts].notna().any(axis=1), name]
    labels = labels[~kept.has(labels.index.to_numpy())]
    words = other_results(labels, records.loc[labels.index, amounts])
    if len(rows := labels.index[labels.isin(words)]):
        departures.add(
            f"left out {list_rows(rows)} as no imputation",
            f"Left out as no imputations: {list_rows(rows)}, which column {name} labels "
            f"{' or '.join(map(repr, words[:5]))}. If that is wrong, give {keep_option(rows)}",
        )
    names = pd.Series(labels.drop(rows).dropna().unique(), dtype="str")
    is_odd = is_word(names) | unlike_the_numbered(names)
    if names.str.contains(r"\d").sum() > 1 and (words := names[is_odd].tolist()):
        point_out_rows(labels.index[labels.isin(words)], f"column {name} has a word for a number")
    return records.drop(rows)


def without_original_data(
    records: pd.DataFrame, rows: pd.Index, name: str, keep_zero: bool | None, departures: Departures
) -> pd.DataFrame:
    """Leave out `rows`, which have the 0 that SPSS, Stata and mice give the original data."""
    if keep_zero or rows.empty:
        return records
    if keep_zero is None and name.lower() in FROM_ZERO:
        drop = either(python="keep_zero=False", command="--drop-zero")
        notify(f"Imputation 0 is pooled with the others. If it is the original data, give {drop}")
        return records
    departures.add(
        f"left out {list_rows(rows)} as the original data",
        f"Left out as the original data: {list_rows(rows)}. If 0 is an imputation, give "
        + option("keep_zero", True),
    )
    return records.drop(rows)


def check_each_once(imputations: pd.Series, group: Any, chains: pd.DataFrame) -> None:
    """Refuse an imputation that occurs twice in a group, unless a column of `chains` says why."""
    if (blank := imputations.isna()).any():
        raise EffdfError(
            f"row {blank.idxmax()}, column {imputations.name} is missing, so the row may be no "
            f"imputation. Fill it in, or leave the row out with {skip_option([blank.idxmax()])}"
        )
    cells = pd.concat([imputations, pd.Series(group, imputations.index), chains], axis=1)
    if (again := cells.set_axis(range(cells.shape[1]), axis=1).duplicated()).any():
        row = again.idxmax()
        raise EffdfError(
            f"row {row} repeats imputation {imputations[row]}. Name the column that tells the "
            f"estimates apart with {option('by')}, or leave the row out with {skip_option([row])}"
        )
