"""SPSS, Stata and SAS files, read by ReadStat. Values that a file declares missing are null."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa
import pyreadstat

from effdf.errors import EffdfError
from effdf.keywords import option
from effdf.reading import limits
from effdf.reading.formats.grid import Chunk, Grid, Row, Wanted, as_text, blaming
from effdf.reading.source import Source

PROGRAMS = {"sav": "SPSS", "dta": "Stata", "sas7bdat": "SAS", "xport": "SAS transport"}
MAX_MARGIN_WIDTH = 255  # bytes; wider text is prose, and no label
_DATE = re.compile(r"DATE|TIME|YY|8601|%-?[td]")  # formats whose values may be impossible


def grids(stream: Any, source: Source, kind: str) -> Iterator[Grid]:
    """Yield the file's only grid. Row 1 is the first case."""

    def read(**options: Any) -> Any:
        stream.seek(0)
        with blaming(f"the {PROGRAMS[kind]} file"):
            try:
                reader = getattr(pyreadstat, f"read_{kind}")
                return reader(stream, encoding=source.encoding, **options)
            except OverflowError:
                raise EffdfError("a column that is needed holds an impossible date") from None
            except UnicodeError:
                raise EffdfError(
                    f"the file's text is not UTF-8: give {option('encoding')}"
                ) from None

    if kind == "xport" and stream.seek(0, 2) % 80:  # it does not say how many rows it has
        raise EffdfError("the SAS transport file is damaged: it ends within an 80-byte record")
    about = read(metadataonly=True, output_format="dict")[1]
    names, widths = about.column_names, about.variable_storage_width
    texts = {name for name in names if about.readstat_variable_types[name] == "string"}

    def body(header: Row, wanted: Wanted) -> Iterator[Chunk]:
        short = {name for name in texts if widths[name] <= MAX_MARGIN_WIDTH}
        if not wanted.only_text:
            formats = about.original_variable_types
            short |= {n for n in set(names) - texts if not _DATE.search(formats[n] or "")}
        places = [p for p in wanted.places if p not in wanted.margin or names[p] in short]
        used = [names[place] for place in places]
        size = limits.row_bytes(len(used)) + sum(widths[name] for name in texts.intersection(used))
        limits.check_kept(size * (about.number_rows or 0))
        frame = read(usecols=used, row_limit=limits.MAX_KEPT // size + 1)[0]
        limits.check_kept(size * len(frame))  # some files do not say how long they are
        cells = {place: pa.array(frame.pop(names[place]), from_pandas=True) for place in places}
        yield Chunk(np.arange(1, len(frame) + 1), cells)

    labels = {
        names.index(name): {as_text(code): label for code, label in codes.items()}
        for name, codes in about.variable_value_labels.items()
    }
    yield Grid([Row(0, names)], body, value_labels=labels, texts=set(map(names.index, texts)))
