"""The process of a job: `python -m effdf.pipeline RUNNER`, with the job in JSON on standard input.

Snakemake's own `script:` does not quote the path of Python, and so fails where that has a space.
"""

import gc
import json
import platform
import sys
from pkgutil import resolve_name

from effdf.errors import EffdfError
from effdf.pipeline.job import Job


def main(runner: str) -> None:
    """Run the job, and turn any failure that is not a bug into a message."""
    job = Job(**json.load(sys.stdin))
    if runner == "simulate":
        print(f"The job began on {platform.node()}.", flush=True)
    try:
        # Imports make many objects and no garbage, yet the collector would take a quarter of
        # their time. Freezing spares it from searching those objects later, and at exit.
        gc.disable()
        run = resolve_name(f"effdf.pipeline.{runner}:run")
        resolve_name(f"effdf.{job.function}")
        gc.freeze()
        gc.enable()
        run(job)
    except (EffdfError, OSError) as error:
        sys.exit(f"Error: {error}")
    except MemoryError:
        sys.exit(
            "Error: The job ran out of memory. Every finished simulation is kept: run the same "
            "command again where it can have more."
        )
    except KeyboardInterrupt:
        sys.exit("The job was interrupted.")


if __name__ == "__main__":
    main(sys.argv[1])
