"""A table, and its forms as CSV, Markdown, LaTeX and JSON."""

import json
import math
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from effdf.render import escape

MISSING = "–"

# \@nodocument is \relax only inside a document, so the file serves alone and through \input.
# A table that is too wide for the text is set again, in ever smaller type.
_LATEX = r"""% Compiles on its own, or through \input in a document. Needs no packages.
\expandafter\ifx\csname @nodocument\endcsname\relax\def\effdfend{}\else
\documentclass{article}\textwidth160mm\oddsidemargin0mm
\begin{document}\def\effdfend{\end{document}}\fi
\begin{table}
\centering
\caption{<caption>}\label{tab:<name>}\medskip
\def\effdfcells{\begin{tabular}{<columns>}
\hline
<header>
\hline
<rows>
\hline
\end{tabular}}
\def\effdfset#1#2{\sbox0{#1\setlength{\tabcolsep}{#2}\effdfcells}}
\effdfset{\scriptsize}{2.5pt}
\ifdim\wd0>\linewidth\effdfset{\fontsize{7}{8}\selectfont}{2.5pt}\fi
\ifdim\wd0>\linewidth\effdfset{\fontsize{6}{7}\selectfont}{2pt}\fi
\ifdim\wd0>\linewidth\effdfset{\fontsize{5}{6}\selectfont}{1.5pt}\fi
\usebox0
\end{table}
\effdfend
"""


class Cells(NamedTuple):
    """Formatted cells. The first `labels` columns are text; the others are numbers."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    labels: int = 1


class ResultTable(NamedTuple):
    name: str
    title: str
    caption: str
    data: pd.DataFrame  # every digit, for the CSV
    cells: Cells
    detail: Cells | None = None  # replaces `cells` in the report
    finding: str = ""  # a main finding, for the top of the report

    def write(self, paths: Iterable[Path]) -> None:
        """Write the table to each path, in the form that its suffix names."""
        for path in paths:
            if path.suffix == ".csv":
                self.data.map(escape.csv_text).to_csv(path, index=False)
            else:
                form = {".md": to_markdown, ".tex": to_latex, ".json": to_json}[path.suffix]
                path.write_text(form(self), encoding="utf-8")


def number(value: float, decimals: int) -> str:
    return MISSING if math.isnan(value) else f"{value:.{decimals}f}".replace("-", "−")


def at_most(value: float, decimals: int) -> str:
    """Round up, as an error or a bound must be."""
    return number(math.ceil(value * 10**decimals) / 10**decimals, decimals)


def with_error(value: float, error: float, decimals: int) -> str:
    """An error is rounded up, so that it never shows as zero."""
    if not math.isfinite(value + error):  # a user's estimator may give infinite df
        return number(value, decimals)
    return f"{number(value, decimals)} ± {at_most(error, decimals)}"


def to_markdown(table: ResultTable) -> str:
    header, rows, labels = table.cells

    def line(cells: Iterable[str]) -> str:
        return f"| {' | '.join(map(escape.markdown, cells))} |\n"

    rule = line([":--"] * labels + ["--:"] * (len(header) - labels))
    heading = f"**{escape.markdown(table.title)}.** {escape.markdown(table.caption)}\n\n"
    return heading + line(header) + rule + "".join(map(line, rows))


def to_latex(table: ResultTable) -> str:
    header, rows, labels = table.cells

    def line(cells: Iterable[str]) -> str:
        return " & ".join(cells) + r" \\"

    def stacked(heading: str) -> str:
        parts = r"\\".join(map(escape.latex, heading.split(", ")))
        return rf"\shortstack[r]{{{parts}}}"

    title = table.title.partition(". ")[2] or table.title  # LaTeX numbers its tables itself
    fields = {
        "caption": escape.latex(f"{title}. {table.caption}"),
        "name": table.name,
        "columns": "l" * labels + "r" * (len(header) - labels),
        "header": line(map(stacked, header)),
        "rows": "\n".join(line(map(escape.latex, row)) for row in rows),
    }
    text = _LATEX
    for name, value in fields.items():
        text = text.replace(f"<{name}>", value)
    return text


def to_json(table: ResultTable) -> str:
    """What the report shows of a table."""
    shown = {"title": table.title, "caption": table.caption, "finding": table.finding}
    return json.dumps(shown | (table.detail or table.cells)._asdict(), ensure_ascii=False)
