"""Saving and loading cubes: xarray Datasets in zarr stores that record how they were made."""

import hashlib
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from effdf import __version__
from effdf.errors import EffdfError
from effdf.study import provenance
from effdf.study.layout import FORMAT_VERSION, distinct_names

# zarr has no one error for a store whose files are missing or make no sense.
DAMAGE = (FileNotFoundError, ValueError, LookupError, TypeError, AttributeError, ArithmeticError)
REBUILD = "Delete that folder and run again to rebuild it."


class StoreError(EffdfError):
    """A zarr store that must not be used."""

    def __init__(self, store: Path | str, cause: str, advice: str = REBUILD) -> None:
        super().__init__(f"{store} {cause}. {advice}")
        self.cause = cause


class ReadError(EffdfError, OSError):
    """The system did not let this process read a store, which may well be sound."""

    def __init__(self, store: Path | str, error: OSError) -> None:
        super().__init__(f"{store} cannot be read ({error.strerror or error}).")
        self.strerror = error.strerror


def _checksums(cube: xr.Dataset) -> dict[str, str]:
    """Hash each variable's values. zarr itself would read a missing chunk as NaN or 0."""
    sums = {}
    for name, variable in cube.variables.items():
        values = variable.values
        if values.dtype.kind in "OTU":
            values = np.frombuffer(json.dumps(values.tolist()).encode(), dtype=np.uint8)
        sums[str(name)] = hashlib.sha256(np.ascontiguousarray(values).data).hexdigest()
    return sums


def origin(cube: xr.Dataset) -> dict[str, str]:
    """Give the versions and random streams that a cube records, or else those of this process."""
    here = {f"{name}_version": number for name, number in provenance.versions().items()}
    here["streams"] = provenance.streams()
    return {key: cube.attrs.get(key, value) for key, value in here.items()}


def save(cube: xr.Dataset, path: Path, settings: Mapping[str, Any], code: str = "") -> None:
    """Write a cube with the settings that it depends on, and the hash of the code that made it.

    The store has zarr's format 2, because format 3 has no settled form for strings or for
    consolidated metadata. It is not compressed, as simulated values hardly shrink.
    """
    new_names = distinct_names({str(name) for name in (*cube.variables, *cube.dims)})
    cube = cube.drop_encoding().assign_attrs(
        origin(cube),
        format_version=FORMAT_VERSION,
        code=code,
        settings=json.dumps(settings),
        checksums=json.dumps(_checksums(cube)),
        renamed=json.dumps(new_names),
    )
    cube = cube.rename(new_names)
    encoding = {name: {"compressors": None} for name in cube.variables}
    cube.to_zarr(path, mode="w", zarr_format=2, consolidated=True, encoding=encoding)


def _open(path: Path | str) -> xr.Dataset:
    """Read a store as it is, and tell its own faults from those of the system."""
    try:
        cube: xr.Dataset = xr.open_zarr(path, chunks=None, consolidated=True).load()
    except DAMAGE as error:
        if not Path(path).exists():
            raise StoreError(path, "is missing", "Check the path, or run again.") from None
        raise StoreError(path, f"is damaged ({type(error).__name__}: {error})") from None
    except OSError as error:
        raise ReadError(path, error) from None
    return cube


def _with_own_names(cube: xr.Dataset) -> xr.Dataset:
    """Give each variable the name that it had before it was saved."""
    if cube.attrs["format_version"] == 1:
        return cube
    new_names = dict(json.loads(cube.attrs.pop("renamed")))
    return cube.rename({new: name for name, new in new_names.items()})


def load(path: Path | str, settings: Mapping[str, Any] | None = None) -> xr.Dataset:
    """Read a whole cube into memory, and check that none of its values is missing or altered.

    A store of any release gives the same variables, whatever names they have on disk.

    Parameters
    ----------
    path : path
        A zarr store that effdf wrote, such as ``results/cubes/comparison.zarr``.
    settings : mapping, optional
        Settings that the cube must have been made with, such as ``{"seed": 1}``. Those on which
        it does not depend are ignored.

    Returns
    -------
    xarray.Dataset

    Raises
    ------
    EffdfError
        If the store is missing or damaged, has an unknown format, or was made with other settings.
        If the system refuses to read it, for lack of permission say, the error is also an
        ``OSError``.
    """
    cube = _open(path)
    if (version := cube.attrs.get("format_version")) not in range(1, FORMAT_VERSION + 1):
        cause = f"has format version {version}, and effdf {__version__} cannot read that"
        raise StoreError(path, cause, "Use the effdf that made it, or move it away and run again.")
    try:
        cube = _with_own_names(cube)
        expected, stored = (dict(json.loads(cube.attrs[k])) for k in ("checksums", "settings"))
    except (KeyError, TypeError, ValueError):
        raise StoreError(path, "is damaged (its record of names, checksums or settings)") from None
    found = _checksums(cube)
    if altered := [name for name in expected if found.get(name) != expected[name]]:
        raise StoreError(path, f"is damaged (missing or altered data in {', '.join(altered)})")
    for key, value in json.loads(json.dumps(settings or {})).items():
        if stored.get(key, value) != value:
            cause = f"was made with other settings ({key} {stored[key]}, not {value})"
            raise StoreError(path, cause)
    return cube
