"""Where a table ends. It is one block, and is never merged with what stands below it."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from effdf.errors import EffdfError
from effdf.keywords import option
from effdf.reading.cells.row_filter import RowFilter
from effdf.reading.formats.grid import UnreadableRow
from effdf.reading.limits import FOOTER_ROWS
from effdf.reading.row_numbers import as_option, list_rows, skip_option
from effdf.reading.source import Departures


def explain(faults: Sequence[UnreadableRow], seen: RowFilter) -> EffdfError:
    """Turn the first row that cannot be read into an error with advice that fits its place.

    `faults` has the first such row of each column.
    """
    fault = min(faults, key=lambda one: one.row)
    filled = seen.filled_rows()
    above = filled[filled < fault.row]
    only_this = f"If only this row is not data, give {skip_option([fault.row])}"
    if not len(above) or not fault.may_be_text:
        return EffdfError(f"{fault}. {fault.advice}. {only_this}")
    end, gaps = above[-1], seen.gaps()
    # A heading has several texts, where a code for a missing value would be repeated.
    texts = {text for one in faults for row, text in one.texts.items() if row <= fault.row + 1}
    is_heading = len(texts) > 1
    gaps = gaps[(gaps > above[0]) & (gaps < fault.row)]
    if len(gaps) and (gaps[-1] > end or (is_heading and gaps[-1] >= fault.row - FOOTER_ROWS)):
        end = above[above < gaps[-1]][-1]
    elif not is_heading:
        return EffdfError(f"{fault}. {fault.advice}. {only_this}")
    return EffdfError(
        f"the data seem to end at row {end}, and another table or a note follows ({fault}). To "
        f"read only the data, give {seen.skip_also(f'{end + 1}-')}. {only_this}. {fault.advice}"
    )


def _titles(names: pd.DataFrame, empty: pd.Index) -> pd.Index:
    """Return the rows without numbers that are not named like any record, as S7 is like S6."""
    kinds = pd.Series("", names.index)
    for _, column in names.items():
        kinds += column.astype("str").fillna("").str.replace(r"\d+", "", regex=True)
    return empty[~kinds[empty].isin(kinds.drop(empty))]


def _share_groups(groups: pd.DataFrame, table: np.ndarray) -> bool:
    """Return whether some group has rows in more than one table."""
    if groups.columns.empty:
        return True
    tables = pd.Series(table, groups.index).groupby([x for _, x in groups.items()], observed=True)
    return bool((tables.nunique() > 1).any())


def check_repeated_headers(
    seen: RowFilter, groups: pd.DataFrame, margin: pd.DataFrame, as_is: bool, departures: Departures
) -> None:
    """Pass over the seams of joined files, and refuse a second table.

    A header that comes again after a blank row or a title starts another table. That is harmless
    only if the columns of `groups` keep the tables' rows apart.
    """
    headers, filled = pd.Index(seen.headers), seen.filled_rows()
    names = pd.concat([groups, margin.reindex(groups.index)], axis=1)
    breaks = np.union1d(seen.blank_rows(), _titles(names, groups.index.difference(filled)))
    starts = []  # for each further table, its place among the filled rows
    for header, start in zip(headers, np.searchsorted(filled, headers), strict=True):
        if 0 < start < len(filled) and ((breaks > filled[start - 1]) & (breaks < header)).any():
            starts.append(start)
    table = np.searchsorted(starts, np.arange(len(filled)), side="right")
    if starts and _share_groups(groups.loc[filled], table):
        first, second, *others = np.split(filled, np.unique(starts))
        after_second = f",{second[-1] + 1}-" if others else ""
        raise EffdfError(
            f"the data end at row {first[-1]}, and the header comes again above another table. "
            f"For the first table (rows {first[0]} to {first[-1]}), give "
            f"{seen.skip_also(f'{first[-1] + 1}-')}. For the second (rows {second[0]} to "
            f"{second[-1]}), give {seen.skip_also(f'{first[0]}-{second[0] - 1}{after_second}')}. "
            f"If they are one table, give {seen.skip_also(as_option(headers))}"
        )
    if as_is:
        raise EffdfError(
            f"the header comes again in {list_rows(headers)}, and {option('as_is', True)} leaves "
            f"no row out. If the rows below it continue the table, give "
            f"{seen.skip_also(as_option(headers))}"
        )
    departures.add(
        f"left out {list_rows(headers)} as a repeated header",
        f"Left out as repeating the header: {list_rows(headers)}.",
    )
