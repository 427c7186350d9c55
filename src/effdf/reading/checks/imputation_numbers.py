"""The column that numbers the imputations."""

from typing import Any

import pandas as pd

from effdf.errors import EffdfError
from effdf.reading.checks.rounding import SAMPLE
from effdf.reading.checks.row_labels import SUMMARY, is_word
from effdf.reading.row_numbers import RowSet, as_option, list_rows
from effdf.reading.source import notify

FROM_ZERO = ["imputation", "imp"]  # no program writes these names, and a loop may count from 0


def find_counter(margin: pd.DataFrame) -> list[str]:
    """Find a column of any name that counts 1, 2, …, with words before or after the numbers.

    SPSS labels the original data and its pooled result so, in the user's language.
    """
    for name, cells in margin.items():
        if len(labels := cells[cells != ""].drop_duplicates()) <= SAMPLE:
            words = is_word(labels)
            numbers = labels[~words].tolist()
            counts = len(numbers) > 1 and numbers == [str(m + 1) for m in range(len(numbers))]
            if counts and words.any() and not words[1:-1].any():
                return [name]
    return []


def filled_down(
    records: pd.DataFrame, has_numbers: pd.Series, counter: str, keys: list[str]
) -> pd.DataFrame:
    """Repeat numbers that label only the first row of each block, as in SPSS's output."""

    def labels_blocks(name: str) -> bool:
        labels = records.loc[has_numbers, name]
        is_number = labels.astype("str").str.isdigit() & labels.notna()
        starts_block = labels.isna().shift(-1, fill_value=False)
        return bool(is_number.any() and labels[:1].notna().all() and starts_block[is_number].all())

    if not records[counter].hasnans or not labels_blocks(counter):
        return records
    names = filter(labels_blocks, [counter, *keys])
    return records.assign(**{name: records[name].ffill() for name in names})


def only_imputations(
    records: pd.DataFrame, has_numbers: pd.Series, name: str, keep_zero: bool | None, kept: RowSet
) -> pd.DataFrame:
    """Leave out words among the numbers, and the 0 that SPSS, Stata and mice give the raw data."""
    labels = records[name]
    names = pd.Series(labels.cat.categories, dtype="str")
    is_free = has_numbers & ~kept.has(records.index.to_numpy())
    are_numbered = names.str.contains(r"\d").sum() > 1
    is_summary = names.str.fullmatch(f"{SUMMARY}|original", case=False)
    is_other = labels.isin(names[is_word(names) & (are_numbered | is_summary)]) & is_free
    if is_other.any():
        rows = records.index[is_other]
        notify(
            f"Left out as no imputations: {list_rows(rows)}, which column {name} labels "
            f"{' or '.join(map(repr, labels[is_other].unique()[:5]))}. If that is wrong, give "
            f"--keep-rows {as_option(rows)}"
        )
    is_zero = (labels == "0") & is_free if "0" in labels.cat.categories else is_other & False
    if keep_zero is None and (keep_zero := name.lower() in FROM_ZERO) and is_zero.any():
        notify(
            "Imputation 0 is pooled with the others. If it is the original data, give --drop-zero"
        )
    if is_zero.any() and not keep_zero:
        is_other |= is_zero
        notify(
            f"Left out as the original data: {list_rows(records.index[is_zero])}. If 0 is an "
            "imputation, give --keep-zero"
        )
    if is_other.all():
        raise EffdfError(f"no row of column {name} is an imputation")
    return records[~is_other]


def check_each_once(imputations: pd.Series, group: Any, chains: pd.DataFrame) -> None:
    """Refuse an imputation that occurs twice in a group, unless a column of `chains` says why."""
    if (blank := imputations.isna()).any():
        raise EffdfError(
            f"row {blank.idxmax()}, column {imputations.name} is missing, so the row may be no "
            f"imputation. Fill it in, or leave the row out with --skip-rows {blank.idxmax()}"
        )
    cells = pd.concat([imputations, pd.Series(group, imputations.index), chains], axis=1)
    if (again := cells.set_axis(range(cells.shape[1]), axis=1).duplicated()).any():
        row = again.idxmax()
        raise EffdfError(
            f"row {row} repeats imputation {imputations[row]}. Name the column that tells the "
            f"estimates apart with --by, or leave the row out with --skip-rows {row}"
        )
