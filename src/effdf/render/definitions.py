"""The report's definition of each estimator that it shows."""

import json
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

from effdf.estimators import METHODS, TILT


class Definition(NamedTuple):
    formula: str
    origin: str


_C = {name: method.constant for name, method in METHODS.items()}
DEFINITIONS = {
    "satterthwaite": Definition("(Σ a_k)² / Σ (a_k² / ν_k)", "Satterthwaite (1946)."),
    "vd2025": Definition(
        f"Q / (1 + {_C['vd2025']} / ((K − 1) ν_w))",
        "The paper's equation 1. With equal weights, it is the author's earlier estimator.",
    ),
    "matched": Definition(
        f"Q / (1 + {_C['matched']} / (K ν_w))",
        "The paper's recommendation, and effdf's default. Table 6 has 2.25, the midpoint constant.",
    ),
    "optimal": Definition(
        f"Q / (1 + {_C['optimal']} / (K ν_w))", "The paper's estimator with its C_opt."
    ),
    "corrected": Definition("Q − 2", "Not in the paper. As in the R package correctedWS."),
    "johnson_rust": Definition(
        "(3.16 − 2.77 / √K) × satterthwaite",
        "Johnson and Rust (1992). Only for components of 1 df.",
    ),
    "calibrated": Definition(
        f"Q − 2, with each a_k multiplied by exp({TILT} p_k^(ν_k / (ν_k + c)) / ν_k), where "
        f"p_k = a_k / Σ a_k and c = {_C['calibrated']}",
        "effdf's own, and not peer reviewed. It aims at the coverage of the interval.",
    ),
    "rubin": Definition(
        "(M − 1) / λ², for M imputations that cause the share λ of the variance", "Rubin (1987)."
    ),
    "barnard_rubin": Definition(
        "1 / (1 / rubin + (n + 3) / (n (n + 1) (1 − λ))), where complete data have n df",
        "Barnard and Rubin (1999).",
    ),
}


def definitions(headings: Collection[str], own: Mapping[str, Any]) -> dict[str, Definition]:
    """Define effdf's methods, any other that heads a column, and the setting `estimators`."""
    found = {name: Definition(method.label, "effdf's own.") for name, method in METHODS.items()}
    found |= {name: it for name, it in DEFINITIONS.items() if name in METHODS or name in headings}
    for name, given in own.items():
        text = given if isinstance(given, str) else json.dumps(given, ensure_ascii=False)
        found[name] = Definition(text, "Yours, from the setting estimators.")
    return found
