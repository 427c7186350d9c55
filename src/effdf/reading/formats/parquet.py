"""Parquet files, read by Arrow."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from pyarrow import parquet, types

from effdf.reading import limits
from effdf.reading.formats.grid import Chunk, Grid, Row, Wanted, blaming, is_text
from effdf.reading.source import Source

BATCH_ROWS = 2**14


def grids(stream: Any, source: Source, kind: str) -> Iterator[Grid]:
    """Yield the file's only grid. Row 1 is the first record."""
    with blaming("the Parquet file"):
        about = parquet.ParquetFile(stream)
        names, kinds = about.schema_arrow.names, about.schema_arrow.types
        # Repeated text stays packed until its size is known.
        texts = [name for name, kind in zip(names, kinds, strict=True) if is_text(kind)]
        file = parquet.ParquetFile(
            stream,
            metadata=about.metadata,
            read_dictionary=texts,
            buffer_size=2**20,
            pre_buffer=False,
        )

    texts_at = {place for place, kind in enumerate(kinds) if is_text(kind)}
    numbers_at = {
        p for p, kind in enumerate(kinds) if types.is_floating(kind) or types.is_integer(kind)
    }

    def body(header: Row, wanted: Wanted) -> Iterator[Chunk]:
        readable = texts_at if wanted.only_text else texts_at | numbers_at
        margin = [p for p in wanted.margin if p in readable and names.count(names[p]) == 1]
        places, first = [*wanted.numbers, *wanted.labels, *margin], 1
        limits.check_kept(file.metadata.num_rows * limits.row_bytes(len(places) - len(margin)))
        with blaming("the Parquet file"):
            used = [names[place] for place in places]
            for batch in file.iter_batches(BATCH_ROWS, columns=used, use_threads=False):
                batch.validate(full=True)
                cells = {place: batch[names[place]] for place in places}
                yield Chunk(np.arange(first, first + len(batch)), cells)
                first += len(batch)

    yield Grid([Row(0, names)], body, texts=texts_at)
