"""Runs one script of the workflow, as `python -m`, with the job as JSON on standard input.

Snakemake's `script:` does not quote the interpreter's path, so it fails in a folder with a space.
"""

import gc
import json
import os
import runpy
import shutil
import sys
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from effdf.errors import EffdfError

if TYPE_CHECKING:
    import xarray as xr


@dataclass(frozen=True)
class Job:
    """What a script's `main` receives. `settings` holds only what its rule declares."""

    script: str
    input: dict[str, list[Path]]
    output: dict[str, list[Path]]
    settings: dict[str, Any]
    wildcards: dict[str, str]
    cluster: dict[str, Any]

    def source(self, name: str) -> Path:
        (path,) = self.input[name]
        return path

    def target(self, name: str) -> Path:
        (path,) = self.output[name]
        return path

    def load(self, name: str) -> "xr.Dataset":
        """An input cube, checked against this job's settings."""
        from effdf.study import cubes

        return cubes.load(self.source(name), self.settings)

    def save(self, name: str, cube: "xr.Dataset") -> None:
        from effdf.study import cubes

        cubes.save(cube, self.target(name), self.settings)


def run(job: Job) -> None:
    """Let the script write to a staging folder, and move its outputs into place if it succeeds."""
    outputs = [path for paths in job.output.values() for path in paths]
    staging = outputs[0].with_name(f".{outputs[0].name}.partial")
    shutil.rmtree(staging, ignore_errors=True)
    staged = {key: [staging / path.name for path in paths] for key, paths in job.output.items()}
    try:
        staging.mkdir(parents=True)
        runpy.run_path(job.script)["main"](replace(job, output=staged))
        for path in outputs:
            (staging / path.name).replace(path)
    finally:
        shutil.rmtree(staging, ignore_errors=True)


def main() -> None:
    gc.set_threshold(200_000)  # imports make many objects and no garbage
    spec = json.load(sys.stdin)
    for side in ("input", "output"):
        spec[side] = {key: [Path(path) for path in paths] for key, paths in spec[side].items()}
    if not spec["cluster"]:
        # xarray imports dask.array wherever it can, which would be a third of a short job's time.
        sys.modules["dask"] = None  # type: ignore[assignment]
    try:
        run(Job(**spec))
    except (EffdfError, OSError) as error:
        sys.exit(f"Error: {error}")
    except KeyboardInterrupt:
        os._exit(130)
    gc.freeze()  # spares the interpreter a last collection


if __name__ == "__main__":
    main()
