"""Runs any rule but a simulation: load its inputs, call its function, and save what that returns.

A function with several named outputs returns a dict with those names.
"""

import json
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from effdf.pipeline.job import Job
from effdf.pipeline.receipts import Receipt, remove
from effdf.pipeline.simulations.join import FaultyStores, join, load_store
from effdf.pipeline.simulations.need import Need
from effdf.pipeline.simulations.stores import store_of
from effdf.study import cubes


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _load(path: Any) -> Any:
    """Load a cube, or each of a list of cubes. Any other file is passed on as its path."""
    if isinstance(path, list):
        return [_load(each) for each in path]
    return cubes.load(path) if path.endswith(".zarr") else Path(path)


def _simulated(path: Any, need: Need) -> xr.Dataset:
    """Load a simulation's cube from its store, or join it from a list of shards."""
    if isinstance(path, list):
        return join([Path(store_of(each)) for each in path], need)
    return load_store(Path(store_of(path)), need, {})


def _inputs(job: Job) -> dict[str, Any]:
    inputs: dict[str, Any] = {}
    causes: dict[Path, str] = {}
    for name, path in job.input.items():
        try:
            need = job.needs.get(name)
            inputs[name] = _simulated(path, Need(*need)) if need else _load(path)
        except FaultyStores as error:
            causes.update(error.causes)
    if causes:
        raise FaultyStores(causes)
    return inputs


def _save_cube(job: Job, cube: xr.Dataset, path: Path, source: Any) -> None:
    """A cube takes over the settings and the random streams of `source`, the job's first input.

    One that is only passed on also keeps the hash of the code that simulated it.
    """
    earlier = getattr(source, "attrs", {})
    settings = json.loads(earlier.get("settings", "{}")) | job.settings
    if "streams" in earlier:
        cube = cube.assign_attrs(streams=earlier["streams"])
    cubes.save(cube, path, settings, cube.attrs.get("code", job.code))


def run(job: Job) -> None:
    if job.rule != "check":
        job.ledger.withdraw_conclusion()
    remove(job.ledger.path(job.rule))
    read = [*job.after, *(path for paths in job.input.values() for path in _listed(paths))]
    checksums = job.ledger.checksums(Path(store_of(path)) for path in read)
    inputs = _inputs(job)
    first = _listed(next(iter(inputs.values()), None))[0]
    returned = job.call(**inputs)
    for name, files in job.output.items():
        paths = [Path(file) for file in files]
        for i, value in enumerate(_listed(returned[name] if len(job.output) > 1 else returned)):
            if isinstance(value, xr.Dataset):
                _save_cube(job, value, paths[i], value if "code" in value.attrs else first)
            elif isinstance(value, pd.DataFrame):
                value.to_csv(paths[i], index=False)
            elif isinstance(value, str):
                paths[i].write_bytes(value.encode())
            else:  # a table or a figure, which has a file for each of its forms
                value.write([path for path in paths if path.stem == value.name])
    written = (Path(file) for files in job.output.values() for file in files)
    job.ledger.write(job.rule, Receipt(job.key, checksums, job.ledger.checksums(written)))
    job.ledger.list_kept_in_use()
