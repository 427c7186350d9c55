"""How much a file may ask of the machine. The size of the file itself has no limit."""

from effdf.errors import EffdfError

MAX_KEPT = 2**30  # bytes; 600,000 records with 80 replicates and 10 plausible values take half
ROW_BYTES = 96  # what an analysis needs for each row, apart from its cells
LABEL_BYTES = 2000  # and for each distinct label, which may become a row of results
MAX_LINE = 2**23  # characters
MAX_RATIO = 200  # of unpacked to packed size, in a file that unpacks to more than MAX_KEPT
MAX_COPY = 2**33  # bytes in a temporary file
FOOTER_ROWS = 8  # the most rows of results that are looked for below the data
MOST_RESULTS = 20  # the most rows of results in one group that layout can put in doubt
LONG_TABLE = 10_000  # rows; a longer table was not laid out by hand, and is checked less
LAST_ROWS = 50  # of a long table, which are searched for labels as a short table is


def check_kept(size: int) -> None:
    if size > MAX_KEPT:
        raise EffdfError(
            f"the data needed take more than the limit of {MAX_KEPT / 2**30:g} GiB in memory: "
            "split the file, or use the Python functions"
        )


def row_bytes(columns: int) -> int:
    return ROW_BYTES + 8 * columns


def check_ratio(unpacked: int, packed: int, whole: int = 0) -> None:
    """Refuse a file that unpacks too far. Its packed size, `whole`, lets that be seen early."""
    if unpacked > MAX_RATIO * packed and unpacked * max(whole, packed) > MAX_KEPT * packed:
        raise EffdfError(
            f"the file unpacks to more than {MAX_RATIO} times its size, past the limit of "
            f"{MAX_KEPT / 2**30:g} GiB for such a file: if it really is a table, unpack it first"
        )
