"""The kept stores of simulations, which Snakemake must never remove.

Snakemake removes a job's outputs before it starts the job. So the output of a simulation's rule is
only an empty file inside its store, which the job writes last.
"""

import json
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

FINISHED = ".finished"
PARTIAL = ".partial-"
ABANDONED_AFTER = 24 * 3600  # seconds; a younger folder may belong to a job that is still running


def store_of(path: str) -> str:
    """Give the store that a rule's output stands for. Any other path stands for itself."""
    return path.removesuffix(f"/{FINISHED}")


def shard_name(shard: object, shards: int) -> str:
    return f"{shard}-of-{shards}.zarr"


def record(store: Path) -> dict[str, Any]:
    """Read what a store records of itself, without its values. It is empty if that fails."""
    with suppress(OSError, ValueError, TypeError):
        return dict(json.loads((store / ".zattrs").read_bytes()))
    return {}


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


def _set_aside(store: Path) -> Path:
    return store.with_name(f"{store.name}.earlier")


def restore(store: Path) -> None:
    """Put back a store that was set aside, if no other has taken its place."""
    with suppress(OSError):
        store.rmdir()  # the empty folder that Snakemake makes for a job's output
    if not store.exists():
        with suppress(FileNotFoundError):
            _set_aside(store).rename(store)


def put_in_place(made: Path, store: Path) -> None:
    """Rename a staged store, so that it replaces whatever is there.

    That takes two renames. Between them the earlier store lies beside its place, where the next
    job finds it if this one is killed.
    """
    earlier = _set_aside(store)
    if store.exists():
        shutil.rmtree(earlier, ignore_errors=True)
        store.rename(earlier)
    try:
        made.rename(store)
    finally:
        restore(store)
    with suppress(FileNotFoundError):
        earlier.rename(made)  # it is deleted with the staging folder
