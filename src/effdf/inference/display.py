"""Results for people to read: as text of at most 100 columns, and as HTML in a notebook.

The table holds the groups and the answer. Any other column goes into a caption if it is the same
in every row, and stays in the table if it is not. Reasons and notes are numbered remarks below.
"""

import html
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from rich.cells import cell_len, chop_cells

from effdf.inference.survey_display import as_asked
from effdf.names import printable

if TYPE_CHECKING:
    import pandas as pd

WIDTH = 100
MAX_ROWS = 30  # of a result in Python; a command prints every row
REMARKS = ["reason", "note"]
ON_THE_ESTIMATES_SCALE = ("estimate", "se", "ci_low", "ci_high")
ANSWER = (
    *ON_THE_ESTIMATES_SCALE,
    *("df", "statistic", "pvalue", "adjusted_pvalue", "coverage_factor", "expanded_uncertainty"),
    *("variance_low", "variance_high", "sd_low", "sd_high"),
)
FOUR_DIGITS = ("df", "statistic", "pvalue", "coverage_factor")  # also as the end of a name


class Column(NamedTuple):
    name: str
    cells: list[str]
    numeric: bool = False

    @property
    def width(self) -> int:
        return max(map(_length, [self.name, *self.cells]))


class Arrangement(NamedTuple):
    caption: list[str]  # "name = value" for each column that is the same in every row
    labels: list[Column]  # these say what a row is about
    numbers: list[Column]
    marks: Column
    remarks: list[str]


def _length(text: str) -> int:
    return len(text) if text.isascii() else cell_len(text)


def with_groups(results: "pd.DataFrame") -> "pd.DataFrame":
    """Make the groups the first columns. One that is named like a result gets a prefix."""
    names = results.index.names
    if names == [None]:
        return results
    return results.reset_index(names=[f"by_{name}" if name in results else name for name in names])


def numbered_remarks(results: "pd.DataFrame") -> tuple[Column, list[str]]:
    """Return a mark such as [1] for each row with a reason or a note, and the marked texts."""
    texts = [" ".join(filter(None, row)) for row in results[REMARKS].to_numpy().tolist()]
    marks = {text: f"[{i}]" for i, text in enumerate(dict.fromkeys(filter(None, texts)), start=1)}
    column = Column("", [marks.get(text, "") for text in texts])
    return column, [f"{mark} {printable(text)}" for text, mark in marks.items()]


def _beside_errors(values: list[float], errors: list[float]) -> list[str]:
    """Round estimates at the fourth digit of their standard error, and align them if possible."""
    places = [3 - math.floor(math.log10(se)) for se in errors if 0 < se < math.inf]
    if places and min(places) >= -5 and max(places) <= min(min(places) + 3, 8):
        decimals = max(0, *places)
        return [f"{x:.{decimals}f}" if abs(x) < 1e12 else f"{x:.12g}" for x in values]

    def digits(value: float, se: float) -> int:
        ratio = abs(value) / se if se > 0 else math.nan
        return 4 + math.ceil(math.log10(np.clip(ratio, 1, 1e8))) if math.isfinite(ratio) else 6

    return [f"{x:.{digits(x, se)}g}" for x, se in zip(values, errors, strict=True)]


def _column(results: "pd.DataFrame", name: str, is_group: bool) -> Column:
    values, kind = results[name].tolist(), results[name].dtype.kind
    if kind != "f":
        cells = [printable(str(value)) for value in values]
    elif is_group:
        cells = [f"{value:.15g}" for value in values]
    elif name in ON_THE_ESTIMATES_SCALE and "ci_low" in results:
        cells = _beside_errors(values, results["se"].tolist())
    elif name.endswith(FOUR_DIGITS):
        cells = [f"{x:.0f}" if 1e3 <= abs(x) < 1e7 else f"{x:.4g}" for x in values]
    else:
        cells = [f"{value:.6g}" for value in values]
    return Column(printable(str(name)), cells, kind in "fiu")


def _arrange(results: "pd.DataFrame") -> Arrangement:
    flat = with_groups(results)
    caption, labels, numbers = [], [], []
    for name in flat.columns.drop(REMARKS):
        is_group = name not in results
        column = _column(flat, name, is_group)
        if is_group:
            labels.append(column)
        elif name in ANSWER:
            numbers.append(column)
        elif len(set(column.cells)) == 1:
            if column.cells[0]:
                caption.append(f"{column.name} = {column.cells[0]}")
        elif name in ("value", "x", "y"):
            labels.append(column)
        else:
            numbers.append(column)
    return Arrangement(caption, labels, numbers, *numbered_remarks(flat))


def aligned(columns: Sequence[Column]) -> list[str]:
    """The lines of a table, with its header. Numbers stand on the right, and text on the left."""

    def padded(column: Column) -> list[str]:
        width, pad = column.width, str.rjust if column.numeric else str.ljust
        return [pad(x, len(x) + width - _length(x)) for x in [column.name, *column.cells]]

    return ["  ".join(cells).rstrip() for cells in zip(*map(padded, columns), strict=True)]


def _filled(words: Sequence[str], indent: str = "") -> list[str]:
    """Join words into lines. Unlike textwrap, count a wide character as two columns."""
    lines: list[str] = []
    for word in words:
        for piece in chop_cells(word, WIDTH - len(indent)):
            if lines and _length(f"{lines[-1]} {piece}") <= WIDTH:
                lines[-1] += f" {piece}"
            else:
                lines.append(indent + piece if lines else piece)
    return lines


def wrapped(remark: str) -> str:
    return "\n".join(_filled(remark.split(" "), indent="    "))


def _span(columns: Sequence[Column]) -> int:
    return sum(column.width + 2 for column in columns if column.width) - 2


def _blocks(labels: list[Column], numbers: list[Column], marks: Column) -> list[str]:
    """As few tables as hold the numbers. Each repeats the labels."""
    blocks: list[list[Column]] = [[]]
    for column in numbers:
        if blocks[-1] and _span([*labels, *blocks[-1], column, marks]) > WIDTH:
            blocks.append([])
        blocks[-1].append(column)
    return ["\n".join(aligned([*labels, *block, marks])) for block in blocks]


def _indent(like: Column) -> Column:
    return Column("  ", [""] * len(like.cells))


def _labels_above(labels: list[Column], numbers: list[Column], marks: Column) -> list[str]:
    """Long labels get lines of their own, above the numbers of their row."""
    tables = []
    for block in _blocks([_indent(marks)], numbers, marks):
        header, *rows = block.split("\n")
        lines = [header]
        for i, row in enumerate(rows):
            lines += [*_listed([f"{label.name} = {label.cells[i]}" for label in labels]), row]
        tables.append("\n".join(lines))
    return tables


def _listed(items: list[str]) -> list[str]:
    return _filled([f"{item}," for item in items[:-1]] + items[-1:])


def as_text(results: "pd.DataFrame", elsewhere: str) -> str:
    """Lay out the frame of a result. `elsewhere` says how to see a column that does not fit."""
    caption, labels, numbers, marks, remarks = _arrange(results)
    shown = [column for column in numbers if column.name in ANSWER]
    above = _span(labels) > 20 and _span([*labels, *shown, marks]) > WIDTH
    beside = [_indent(marks)] if above else labels
    for column in sorted(numbers, key=lambda column: column.name == "satterthwaite_df"):
        if column.name not in ANSWER and _span([*beside, *shown, column, marks]) <= WIDTH:
            shown.append(column)
    names = {column.name for column in shown}
    if hidden := [column.name for column in numbers if column.name not in names]:
        remarks = [*remarks, f"Not shown: {', '.join(hidden)}. Use {elsewhere} for every column."]
    shown = [column for column in numbers if column.name in names]
    tables = (_labels_above if above else _blocks)(labels, shown, marks)
    parts = ["\n".join(_listed(caption)), *tables, "\n".join(map(wrapped, remarks))]
    return "\n\n".join(filter(None, parts))


def as_html(results: "pd.DataFrame") -> str:
    """The same layout as a table for a notebook, which has room for every column."""
    caption, labels, numbers, marks, remarks = _arrange(results)
    columns = [*labels, *numbers, *([marks] if remarks else [])]

    def row(tag: str, cells: Sequence[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{html.escape(x)}</{tag}>" for x in cells) + "</tr>"

    body = "".join(row("td", cells) for cells in zip(*(x.cells for x in columns), strict=True))
    return (
        f"<p>{html.escape(', '.join(caption))}</p>"
        f"<table><thead>{row('th', [x.name for x in columns])}</thead><tbody>{body}</tbody></table>"
        + "".join(f"<p>{html.escape(remark)}</p>" for remark in remarks)
    )


class Displayed:
    """Gives a class with `to_frame` its display as text and in a notebook."""

    if TYPE_CHECKING:

        def to_frame(self, confidence_level: float = 0.95) -> "pd.DataFrame": ...

    def _shown(self) -> tuple["pd.DataFrame", str, str]:
        """Return the rows to show, a title, and a sentence on the rows that are left out."""
        frame, left_out = as_asked(self.to_frame())
        title = f"{type(self).__name__} (confidence level 95%)"
        if len(frame) > 1 and frame.index.names == [None]:
            frame = frame.rename_axis("row")
        if len(frame) <= MAX_ROWS:
            return frame, title, left_out
        rest = frame.iloc[MAX_ROWS:]
        remarked = np.any(rest[REMARKS].to_numpy() != "", axis=1).sum()
        more = f"to_frame() has {len(rest):,} more rows, of which {remarked:,} have a remark."
        return frame.iloc[:MAX_ROWS], title, f"{left_out} {more}".lstrip()

    def __repr__(self) -> str:
        frame, title, more = self._shown()
        return f"{title}\n{as_text(frame, elsewhere='to_frame()')}\n{more}".rstrip()

    def _repr_html_(self) -> str:
        frame, title, more = self._shown()
        # The classes keep MathJax from reading a label such as "$5 to $10" as a formula.
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><p><b>{title}</b></p>{as_html(frame)}'
            + (f"<p>{more}</p></div>" if more else "</div>")
        )
