"""The kept stores of simulations, which Snakemake must never remove.

Snakemake removes a job's outputs before it starts the job. So the output of a simulation's rule is
only an empty file inside its store, which the job writes last.
"""

import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

FINISHED = ".finished"
PARTIAL = ".partial-"
ABANDONED_AFTER = 24 * 3600  # seconds; a younger folder may belong to a job that is still running


def store_of(path: str) -> str:
    """Give the store that a rule's output stands for. Any other path stands for itself."""
    return path.removesuffix(f"/{FINISHED}")


def exists(store: Path) -> bool:
    """Snakemake makes an empty folder for a job's output, which does not count."""
    return (store / ".zmetadata").exists()


def finished_shards(folder: Path) -> list[int]:
    """List each number of shards of which `folder` has a whole set."""
    stores = filter(exists, folder.glob("[0-9]*-of-*.zarr"))
    counts = [store.stem.rpartition("-")[2] for store in stores]
    return sorted({int(count) for count in counts if str(counts.count(count)) == count})


@contextmanager
def staged(store: Path) -> Iterator[Path]:
    """Give a path beside a store, at which to write it before `put_in_place`."""
    store.parent.mkdir(parents=True, exist_ok=True)
    for old in store.parent.glob(f"{PARTIAL}*"):
        with suppress(OSError):
            if time.time() - old.stat().st_mtime > ABANDONED_AFTER:
                shutil.rmtree(old)
    with TemporaryDirectory(prefix=PARTIAL, dir=store.parent) as folder:
        yield Path(folder, store.name)


def put_in_place(made: Path, store: Path) -> None:
    """Rename a whole store, so that it replaces whatever is there."""
    earlier = made.with_name("earlier")
    try:
        with suppress(FileNotFoundError):
            store.rename(earlier)
        made.rename(store)
    finally:
        if earlier.exists() and not store.exists():
            earlier.rename(store)
