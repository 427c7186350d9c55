"""Whether a folder holds, whole and unchanged, the results of a run that passed."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from effdf.errors import EffdfError
from effdf.pipeline.receipts import Ledger, checksum
from effdf.study import cubes
from effdf.study.audit.outcome import Outcome
from effdf.study.cubes import StoreError

KEYS = {"passed": bool, "verdicts": dict, "settings": dict, "versions": dict, "files": dict}
TABLE1 = "tables/table1_optimal_constant.csv"
ESSENTIAL = ("verdicts.csv", TABLE1, "checks/simulation.csv", "cubes/moments.zarr", "report.html")
CLAIMS = "claims.csv"


class Folder(NamedTuple):
    path: Path
    summary: dict[str, Any]  # empty if there is none to be read
    faults: list[str]
    unlisted: list[str]  # among the tables, figures and cubes, but not made by the run

    @property
    def cubes(self) -> list[str]:
        return [name for name in self.summary.get("files", ()) if name.endswith(".zarr")]


def _summary(results: Path) -> dict[str, Any]:
    if not results.is_dir():
        raise EffdfError("there is no such folder" + ("; it is a file" if results.exists() else ""))
    if not (results / "summary.json").is_file():
        if not any((results / name).is_dir() for name in ("cubes", "kept", "shards")):
            raise EffdfError("it has no summary.json, and does not look like results of effdf")
        raise EffdfError(
            "it has no summary.json, so its run failed, has not finished, or was made by "
            "effdf 0.1. `effdf reproduce` with the same settings completes it"
        )
    try:
        summary = json.loads((results / "summary.json").read_bytes())
    except (ValueError, RecursionError) as error:
        raise EffdfError(f"summary.json is damaged ({error})") from None
    for key, kind in KEYS.items():
        if not isinstance(summary, dict) or not isinstance(summary.get(key), kind):
            raise EffdfError(f"summary.json is damaged, or is not effdf's: it has no {key}")
    for name in summary["files"]:
        if Path(name).is_absolute() or ".." in Path(name).parts:
            raise EffdfError(f"summary.json lists {name}, which is outside the folder")
    return dict(summary)


def _as_cubes_record(settings: dict[str, Any]) -> dict[str, Any]:
    """Leave out the mappings, which cubes record in full, and `shards`, which changes no value."""
    return {k: v for k, v in settings.items() if not isinstance(v, dict) and k != "shards"}


def _changes(results: Path, summary: dict[str, Any]) -> Iterator[str]:
    files = summary["files"]
    needed = list(ESSENTIAL)
    if summary["passed"]:
        needed.append("summary.txt")
    ledger = Ledger(results)
    needed += [name for name in ledger.results_of(ledger.rules) if name != "summary.json"]
    yield from (
        f"summary.json does not list {name}" for name in dict.fromkeys(needed) if name not in files
    )
    settings = _as_cubes_record(summary["settings"])
    for name, expected in files.items():
        if not (results / name).exists():
            yield f"{name} is missing"
            continue
        try:
            if name.endswith(".zarr"):
                cubes.load(results / name, settings)
            if checksum(results / name) != expected:
                yield f"{name} has changed"
        except StoreError as error:
            yield f"{name} {error.cause}"
        except OSError as error:
            yield f"{name} cannot be read ({error.strerror})"


def _conclusions(results: Path, summary: dict[str, Any]) -> Iterator[str]:
    """summary.json has no checksum of its own, so its conclusion is drawn again."""
    checks = [results / name for name in summary["files"] if name.startswith("checks/")]
    claims = results / CLAIMS if CLAIMS in summary["files"] else None
    found = Outcome.read(results / "verdicts.csv", checks, results / TABLE1, claims).findings()
    yield from (f"the run failed its checks. {problem}" for problem in found.pop("problems"))
    for key, value in found.items():
        if summary.get(key) != value:
            yield f"summary.json has {key} {summary.get(key)}, but the results give {value}"


def inspect(given: Path) -> Folder:
    """`given` is a results folder, or holds one."""
    is_outer = (given / "results").is_dir() and not (given / "receipts").is_dir()
    results = given / "results" if is_outer else given
    try:
        summary = _summary(results)
    except EffdfError as error:
        return Folder(results, {}, [str(error)], [])
    faults = list(_changes(results, summary)) or list(_conclusions(results, summary))
    present = [p for part in ("tables", "figures", "cubes") for p in results.glob(f"{part}/[!.]*")]
    unlisted = {path.relative_to(results).as_posix() for path in present} - set(summary["files"])
    return Folder(results, summary, faults, sorted(unlisted))
