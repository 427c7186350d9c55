"""Whether a run has passed, and what it found. Both are read off its tables."""

import csv
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple, Self

Rows = list[dict[str, str]]

# The verdicts on a claim, in the order in which the report shows them.
HOLDS, PARTLY, FAILS, UNDECIDED = "holds", "partly", "fails", "undecided"
WORDS = {
    HOLDS: ("holds", "hold"),
    PARTLY: ("holds in part", "hold in part"),
    FAILS: ("fails", "fail"),
    UNDECIDED: ("is undecided in this run", "are undecided in this run"),
}


MARGIN = 0.5  # of C on each side of an optimum; the paper's range has about as much


def constants_setting(start: float, stop: float) -> str:
    """Write a range of C as the setting that asks for it."""
    return f"constants: {{start: {start:.4g}, stop: {stop:.4g}, count: 25}}"


def constants_around(lowest: float, highest: float) -> str:
    """Name a range of C in which the paper's fit finds optima of these sizes."""
    return constants_setting(round(max(lowest - MARGIN, 0), 1), round(highest + MARGIN, 1))


def _rows(*paths: Path) -> Rows:
    texts = (path.read_text(encoding="utf-8") for path in paths)
    return [row for text in texts for row in csv.DictReader(text.splitlines())]


class Outcome(NamedTuple):
    verdicts: Rows  # on the published numbers
    checks: Rows  # of our own simulations
    largest: dict[str, str]  # the row of Table 1 for the largest bound
    claims: Rows  # none in the results of a release that did not test them

    @classmethod
    def read(
        cls, verdicts: Path, checks: Iterable[Path], table1: Path, claims: Path | None
    ) -> Self:
        largest = max(_rows(table1), key=lambda row: int(row["cells"]))
        return cls(_rows(verdicts), _rows(*checks), largest, _rows(claims) if claims else [])

    def problems(self) -> list[str]:
        """List the reasons why the run must not be trusted. A run without any has passed."""
        disagreements = [
            f"The simulation disagrees with the exact values or a stated bound: {row['check']}, in "
            f"{row['failures']} of {row['comparisons']} comparisons. At {row['worst']} it gives "
            f"{float(row['simulated']):.8g}, "
            f"not {float(row['exact']):.8g} ± {float(row['tolerance']):.2g}."
            for row in self.checks
            if int(row["failures"])
        ]
        return disagreements + [
            f"The published {row['published']} ({row['item']}) differs from the exact "
            f"{float(row['exact']):.6g} for no known reason."
            for row in self.verdicts
            if row["unexplained"] == "True"
        ]

    def counts(self) -> dict[str, int]:
        found = Counter(row["verdict"] for row in self.verdicts)
        return {verdict: found[verdict] for verdict in ("reproduced", "differs", "not_run")}

    def claim_counts(self) -> dict[str, int]:
        found = Counter(row["verdict"] for row in self.claims)
        return {verdict: found[verdict] for verdict in WORDS}

    def claims_in_words(self) -> str:
        """Count the verdicts, as in "6 hold, 1 holds in part, 2 fail"."""
        phrases = []
        for verdict, count in self.claim_counts().items():
            one, many = WORDS[verdict]
            if count:
                phrases.append(f"{count} {one if count == 1 else many}")
        return ", ".join(phrases)

    def findings(self) -> dict[str, Any]:
        """Give the conclusion as JSON values."""
        row, optima = self.largest, ("c_opt", "c_opt_mcse", "c_opt_exact")
        found: dict[str, Any] = {
            "passed": not self.problems(),
            "problems": self.problems(),
            "verdicts": self.counts(),
            **{name: float(row[name]) if row[name] else None for name in optima},
            "c_opt_bound": [int(row["K_max"]), int(row["nu_max"])],
        }
        if self.claims:
            found["claims"] = {row["claim"]: row["verdict"] for row in self.claims}
        return found

    def optimum(self) -> str:
        """State C_opt at the largest bound."""
        row = self.largest
        where, exact = f"C_opt at ({row['K_max']}, {row['nu_max']})", float(row["c_opt_exact"])
        if not row["c_opt"]:
            cause = "the fitted minimum is at an end of the C axis. Use"
            if row.get("too_wide") == "True":
                cause = "the range of C is too wide for the fit to find it. Use"
            elif row.get("too_noisy") == "True":
                cause = "simulation noise hides it from the fit. Use more replicates, with"
            return f"{where} is exactly {exact:.4f}; {cause} {constants_around(exact, exact)}."
        simulated, error = float(row["c_opt"]), float(row["c_opt_mcse"])
        return f"{where} is {simulated:.4f} ± {error:.4f} (exact: {exact:.4f})."

    def summary(self) -> str:
        found = self.counts()
        return (
            f"Of {len(self.verdicts)} published numbers: {found['reproduced']} reproduced, "
            f"{found['differs']} differ for known reasons, {found['not_run']} not run.\n"
            f"{self.optimum()}\n"
            f"Of {len(self.claims)} claims: {self.claims_in_words()}.\n"
        )
