"""The last two rules: `report` sums the run up, and `check` fails it if it cannot be trusted."""

import hashlib
import json
import subprocess
from collections.abc import Mapping, Sequence
from contextlib import suppress
from importlib.metadata import distributions
from pathlib import Path
from typing import Any

from effdf.errors import EffdfError
from effdf.pipeline.fingerprint import PACKAGE
from effdf.pipeline.receipts import Ledger
from effdf.render.report import report_page
from effdf.study.audit.outcome import Outcome
from effdf.study.provenance import versions

LIBRARIES = ("pandas", "xarray", "zarr", "distributed", "matplotlib", "seaborn")


def _commit() -> str | None:
    """Find the git commit of the checkout that effdf runs from, or was installed from."""
    home = PACKAGE.resolve().parent
    if home.name == "src" and (home.parent / ".git").exists():
        describe = ["git", "describe", "--always", "--dirty", "--abbrev=40", "--exclude=*"]
        with suppress(OSError):
            found = subprocess.run(describe, cwd=home, capture_output=True, text=True)
            return found.stdout.strip() or None
    for installed in distributions(name="effdf", path=[str(home)]):
        origin = json.loads(installed.read_text("direct_url.json") or "{}")
        return origin["vcs_info"]["commit_id"] if "vcs_info" in origin else None
    return None


def _files(ledger: Ledger, keys: Mapping[str, str]) -> dict[str, str]:
    """Copy the checksums of this run's results from their receipts."""
    if stale := ledger.stale(keys):
        raise EffdfError(
            f"The results of {', '.join(stale)} are not those of this run's settings and code. "
            "Run again, and let every rule run."
        )
    ledger.keep_only([*keys, "report", "check"])
    return ledger.results_of(keys)


def _sha256(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def report(
    verdicts: Path,
    checks: Sequence[Path],
    table1: Path,
    claims: Path,
    shown: Sequence[Path],
    captions: Mapping[str, str],
    config: Mapping[str, Any],
    code: str,
    keys: Mapping[str, str],
) -> dict[str, str]:
    """Make report.html and summary.json. `shown` lists the files of the tables and figures."""
    outcome = Outcome.read(verdicts, checks, table1, claims)
    findings, files = outcome.findings(), _files(Ledger(verdicts.parent), keys)
    if findings["passed"]:  # the rule `check` then writes this text
        files["summary.txt"] = _sha256(outcome.summary())
    summary = findings | {
        "settings": config,
        "versions": versions(*LIBRARIES),
        "code": code,
        "commit": _commit(),
        "files": files,
    }
    tables = [path for path in shown if path.suffix == ".json"]
    figures = [(path, captions[path.stem]) for path in shown if path.suffix == ".png"]
    page = report_page(outcome, tables, figures, summary)
    files["report.html"] = _sha256(page)
    return {"page": page, "summary": json.dumps(summary, indent=2) + "\n"}


def check(verdicts: Path, checks: Sequence[Path], table1: Path, claims: Path, page: Path) -> str:
    """Make summary.txt, or raise an error that says why the run has not passed."""
    outcome = Outcome.read(verdicts, checks, table1, claims)
    if problems := outcome.problems():
        raise EffdfError("\n".join([*problems, f"The evidence is in {page}."]))
    return outcome.summary()
