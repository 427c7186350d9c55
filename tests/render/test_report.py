import re

import numpy as np
import pytest

from effdf import effective_df, pool
from effdf.estimators import METHODS
from effdf.render.definitions import DEFINITIONS
from effdf.render.report import report_page
from effdf.render.table import Cells, ResultTable
from effdf.study.audit.outcome import Outcome

LARGEST = {"K_max": "5", "nu_max": "5", "c_opt": "2.4", "c_opt_mcse": "0.1", "c_opt_exact": "2.42"}


def test_new_tables_and_figures_find_their_place(tmp_path):
    names = ["own_designs", "weighted_more", "new_study"]
    for name in names:
        table = ResultTable(name, name, "", None, Cells(["a", "rubin"], [["x", "1"]]))
        table._replace(finding=f"<{name}> found").write([tmp_path / f"{name}.json"])
        (tmp_path / f"{name}.png").write_bytes(b"")
    settings = {"estimators": {"<i>": "<b>.py:f"}, "scenarios": {}}
    summary = {"settings": settings, "code": "", "commit": None, "versions": {}, "files": {}}
    figures = [(path, f"{path.stem}\n\nA caption.") for path in tmp_path.glob("*.png")]
    page = report_page(Outcome([], [], LARGEST, []), tmp_path.glob("*.json"), figures, summary)
    top, *parts = re.split('<h2 id="', page)
    by_section = {part.partition('"')[0]: part for part in parts}
    for name, section in zip(names, ["own", "weights", "further"], strict=True):
        assert f'<section class="block" id="{name}">' in by_section[section]
        assert f'<img alt="{name}"' in by_section[section]
        assert f"&lt;{name}&gt; found" in top
    defined = re.findall("<tr><td.*?>(.*?)</td>", by_section["terms"])
    assert defined == [*METHODS, "rubin", "&lt;i&gt;"]
    assert "&lt;b&gt;.py:f" in by_section["terms"]


def evaluate(formula, **symbols):
    """Read a printed formula, in which a space between two factors multiplies them."""
    text = re.sub(r"(?<=[\w)]) (?=[\w(])", " * ", formula.split(",")[0])
    for sign, python in {"−": "-", "×": "*", "²": "**2", "√K": "K**0.5"}.items():
        text = text.replace(sign, python)
    return eval(text, symbols)


@pytest.mark.parametrize("name", ["vd2025", "matched", "optimal", "corrected", "johnson_rust"])
def test_a_printed_formula_gives_the_methods_df(name):
    variances, weights = np.array([0.5, 1, 3]), np.array([7, 1, 2])
    nu = np.ones(3) if name == "johnson_rust" else np.array([1, 4, 9])
    a = weights * variances
    symbols = {
        "Q": a.sum() ** 2 / (a**2 / (nu + 2)).sum(),
        "satterthwaite": a.sum() ** 2 / (a**2 / nu).sum(),
        "ν_w": np.average(nu, weights=weights),
    }
    expected = effective_df(variances, nu, weights, method=name)
    assert evaluate(DEFINITIONS[name].formula, K=3, **symbols) == pytest.approx(expected)


def test_the_printed_formulas_for_imputations():
    symbols = {"M": 3, "n": 20, "λ": (4 / 3) / (2 + 4 / 3)}
    for name in ("rubin", "barnard_rubin"):
        symbols[name] = evaluate(DEFINITIONS[name].formula, **symbols)
        result = pool([1, 2, 3], se=[2**0.5] * 3, df=20, method=name)
        assert symbols[name] == pytest.approx(result.df)
