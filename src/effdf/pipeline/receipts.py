"""The record of what was made from what: one receipt for each job, in `results/receipts/`.

Receipts lie among the results, so they stay valid when the folder is copied or moved. A simulation
needs none, because the path of its store holds a hash of its code and settings.
"""

import hashlib
import json
import os
import re
import shutil
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

CONCLUSION = ("summary.txt", "summary.json", "report.html")
KEPT_IN_USE = "kept_in_use.txt"
UNLISTED = ("shards/", "receipts/")  # they only repeat other results
ZARR_FILE = re.compile(r"\.z(array|attrs|group|metadata)|[\d.]+")


def checksum(path: Path) -> str:
    """Give the SHA-256 of a file, or of what `sha256sum` lists for the files of a zarr store.

    Other files in a store, such as those that Snakemake, macOS or Windows add, do not count.
    """
    if not path.is_dir():
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    files = [file for file in path.rglob("*") if file.is_file() and ZARR_FILE.fullmatch(file.name)]
    lines = sorted(f"{checksum(file)}  ./{file.relative_to(path).as_posix()}\n" for file in files)
    return hashlib.sha256("".join(lines).encode()).hexdigest()


def remove(path: Path) -> None:
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


class Receipt(NamedTuple):
    """`key` is a hash of the job's code and settings. The other fields map paths to checksums."""

    key: str = ""
    inputs: Mapping[str, str] = {}
    outputs: Mapping[str, str] = {}


class Ledger(NamedTuple):
    """The receipts of one results folder, by the name of their rule."""

    results: Path

    @property
    def rules(self) -> list[str]:
        return sorted(path.stem for path in self.results.glob("receipts/[!.]*.json"))

    def path(self, rule: str) -> Path:
        return self.results / "receipts" / f"{rule}.json"

    def checksums(self, paths: Iterable[Path]) -> dict[str, str]:
        return {Path(os.path.relpath(p, self.results)).as_posix(): checksum(p) for p in paths}

    def read(self, rule: str) -> Receipt:
        """Read a rule's receipt. Return an empty one if the file is missing or unreadable."""
        try:
            key, inputs, outputs = json.loads(self.path(rule).read_bytes()).values()
            return Receipt(key, dict(inputs), dict(outputs))
        except (OSError, ValueError, TypeError, AttributeError):
            return Receipt()

    def write(self, rule: str, receipt: Receipt) -> None:
        self.path(rule).parent.mkdir(exist_ok=True)
        self.path(rule).write_text(json.dumps(receipt._asdict(), indent=1), encoding="utf-8")

    def outputs(self, rules: Iterable[str]) -> dict[str, str]:
        """Give the recorded checksum of each file that these rules made."""
        return {name: value for rule in rules for name, value in self.read(rule).outputs.items()}

    def results_of(self, rules: Iterable[str]) -> dict[str, str]:
        """Give those of the outputs that a run's summary lists, in its order."""
        made = sorted(self.outputs(rules).items())
        return {path: value for path, value in made if not path.startswith(UNLISTED)}

    def stale(self, keys: Mapping[str, str]) -> list[str]:
        """List the rules whose results must be made again, given each rule's key in this run.

        That is so if a rule's key has changed, if one of its inputs has been made anew since, or
        if one of its outputs has been altered. Missing files are left to Snakemake.
        """
        made = self.outputs(keys)

        def is_current(receipt: Receipt, key: str) -> bool:
            present = [self.results / n for n in receipt.outputs if (self.results / n).exists()]
            return (
                receipt.key == key
                and all(made.get(name, value) == value for name, value in receipt.inputs.items())
                and self.checksums(present).items() <= receipt.outputs.items()
            )

        return [rule for rule, key in keys.items() if not is_current(self.read(rule), key)]

    def keep_only(self, rules: Iterable[str]) -> None:
        """Remove what earlier settings have left: the results of other rules, and spare shards."""
        rules = list(rules)
        others = set(self.rules).difference(rules)
        shards = (f"shards/{path.name}" for path in self.results.glob("shards/*.zarr"))
        for name in {*self.outputs(others), *shards}.difference(self.outputs(rules)):
            if self.results.resolve() in (self.results / name).resolve().parents:
                remove(self.results / name)
        for rule in others:
            remove(self.path(rule))

    def list_kept_in_use(self) -> None:
        """Write down the folders of `kept/` from which the present results were made."""
        inputs = (Path(name) for rule in self.rules for name in self.read(rule).inputs)
        folders = sorted({path.parts[1] for path in inputs if path.parts[0] == "kept"})
        draft = self.results / f".{KEPT_IN_USE}.{os.getpid()}"  # other jobs may be writing it too
        draft.write_text("".join(f"{folder}\n" for folder in folders), encoding="utf-8")
        draft.replace(self.results / KEPT_IN_USE)

    def withdraw_conclusion(self) -> None:
        for name in CONCLUSION:
            remove(self.results / name)
