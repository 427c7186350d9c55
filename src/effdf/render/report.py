"""The report: one page with everything in it, which works offline."""

import base64
import json
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from jinja2 import Environment, StrictUndefined
from markupsafe import Markup, escape

from effdf.render.definitions import definitions
from effdf.render.sections import sections
from effdf.render.table import number
from effdf.study.audit import LIMIT, published
from effdf.study.audit.outcome import OURS, Outcome

ITEM_WORDS = {
    r"^table(\d) ": r"Table \1, ",
    r"K_max=(\d+) nu_max=(\d+)": r"at (\1, \2)",
    "c_opt": "C_opt",
    "min_x2": "minimum X²",
    "nu=": "ν=",
    ", optimal$": ", the row of C_opt",
    "^text mean_R": "The mean of R",
    "^text midpoint_C": "C from the midpoint",
    "^text matched_C$": "The matched C",
    "^text matched_C_in_full": "The matched C, in full",
    "^text optimal_C": "The optimal C",
}


def _subscripts(text: str) -> Markup:
    marked = re.sub(
        r"\b([KνC]_(?:max|opt)|[aνSwpq]_[kiw])(?![a-z_])", _subscript, str(escape(text))
    )
    return Markup(marked)


def _subscript(symbol: re.Match[str]) -> str:
    letter, index = symbol[0].split("_")
    return f"{letter}<sub>{index}</sub>"


def _in_words(item: str) -> str:
    for pattern, words in ITEM_WORDS.items():
        item = re.sub(pattern, words, item)
    return item


def _figure(image: Path, caption: str) -> dict[str, str]:
    title, _, text = caption.partition("\n\n")
    return {"title": title, "caption": text, "data": base64.b64encode(image.read_bytes()).decode()}


def report_page(
    outcome: Outcome,
    tables: Iterable[Path],
    figures: Iterable[tuple[Path, str]],
    summary: Mapping[str, Any],
) -> str:
    """`tables` are in JSON. `figures` pairs each PNG with a title, an empty line and a caption."""
    by_reason = defaultdict(list)
    for row in outcome.verdicts:
        if row["verdict"] != "reproduced":
            by_reason[row["verdict"], row["reason"]].append(row)
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    environment.filters |= {
        "subscripts": _subscripts,
        "in_words": _in_words,
        "fixed": lambda text: number(float(text or "nan"), 5),
        "brief": "{:g}".format,
        "setting": lambda value: json.dumps(value, ensure_ascii=False),
    }
    shown = {path.stem: json.loads(path.read_bytes()) for path in tables}
    drawn = {image.stem: _figure(image, caption) for image, caption in figures}
    headings = {heading for table in shown.values() for heading in table["header"]}
    template = Path(__file__).with_suffix(".html.j2").read_text(encoding="utf-8")
    return environment.from_string(template).render(
        claims=outcome.papers_claims(),
        questions=[row for row in outcome.claims if row["source"] == OURS],
        claims_in_words=outcome.claims_in_words(),
        claim_counts=outcome.claim_counts(),
        verdicts=outcome.verdicts,
        in_text=[row for row in outcome.verdicts if row["item"].startswith("text")],
        counts=outcome.counts(),
        problems=outcome.problems(),
        optimum=outcome.optimum(),
        by_reason=by_reason,
        checks=outcome.checks,
        limit=LIMIT,
        slips=published.read("slips").to_dict("records"),
        definitions=definitions(headings, summary["settings"]["estimators"]),
        tables=shown,
        figures=drawn,
        sections=sections([*shown, *drawn]),
        settings=summary["settings"],
        summary=summary,
    )
