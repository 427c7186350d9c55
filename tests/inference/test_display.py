"""A result shows its answer and its remarks in 100 columns, and users' text stays text."""

import html
import re
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from rich.cells import cell_len

from effdf import SurveyDesign, UndefinedWarning, combine_variances, survey_mean, welch_test
from effdf.inference.display import as_text

LOPSIDED = ([0, 10, 20], np.linspace(0, 1, 30))


def grouped(labels):
    rows = [(label, zone, unit) for label in labels for zone in range(4) for unit in (0, 1)]
    data = pd.DataFrame(rows, columns=["<g>", "zone", "unit"])
    data = data.assign(y=np.random.default_rng(1).normal(size=len(data)), w=1.0)
    return survey_mean(data, "y", by="<g>", weight="w", zone="zone", unit="unit")


def squeezed(text):
    return " ".join(text.split())


@pytest.mark.parametrize("result", [welch_test(*LOPSIDED), combine_variances([100, 1], [2, 29])])
def test_the_note_is_shown(result):
    assert result.note
    assert result.note in squeezed(repr(result))
    assert result.note in html.unescape(result._repr_html_())


def test_the_reason_is_shown():
    with pytest.warns(UndefinedWarning):
        result = welch_test([1, 1], [1, 1])
    assert result.reason in squeezed(repr(result))
    assert result.reason in html.unescape(result._repr_html_())


def test_labels_stay_text():
    labels = ["<script>alert(1)</script>", "a & b", "\x1b[2J"]
    result = grouped(labels)
    cells = {x.text for x in ElementTree.fromstring(result._repr_html_()).iter()}
    assert {"<g>", *labels[:2], "\\x1b[2J"} <= cells
    assert "\x1b" not in repr(result)


def test_a_long_result_is_cut_and_counts_the_remarks_that_it_leaves_out():
    variances = np.ones((1000, 2))
    variances[-3:, 0] = 100
    text = repr(combine_variances(variances, [5, 5]))
    assert text.endswith("970 more rows, of which 3 have a remark.")
    assert text.count("\n") < 40


def test_what_is_the_same_in_every_row_goes_in_the_caption():
    caption, table, *_ = as_text(grouped("ab").to_frame(), "csv").split("\n\n")
    assert "n = 8" in caption
    assert "method = matched" in caption
    assert table.split()[:4] == ["<g>", "estimate", "se", "df"]
    assert "matched" not in table


@pytest.mark.parametrize("scale", [1e-200, 1e-7, 1, 1e7, 1e200])
@pytest.mark.parametrize("shift", [0, 1e6])
def test_the_digits_resolve_the_interval(scale, shift):
    frame = welch_test(
        (np.array([2, 4, 9]) + shift) * scale, np.array([5, 6, 8]) * scale
    ).to_frame()
    header, row = as_text(frame, "csv").split("\n\n")[1].splitlines()
    shown = dict(zip(header.split(), map(float, row.split()), strict=False))
    for name in ("estimate", "se", "ci_low", "ci_high"):
        assert abs(shown[name] - frame[name].item()) < frame["se"].item() / 1000


FRAME = grouped("abc").to_frame()


@given(
    labels=st.lists(st.text("ab 語\n", max_size=150), min_size=3, max_size=3),
    levels=st.integers(1, 4),
    scale=st.sampled_from([1e-100, 1e-4, 1, 1e9]),
    more=st.sets(st.sampled_from(["expanded_uncertainty", "variance_low", "variance_high", "n_x"])),
)
def test_every_table_fits_and_accounts_for_every_column(labels, levels, scale, more):
    frame = FRAME.assign(**dict.fromkeys(more, FRAME["se"] * 1e-9), note=labels[0])
    frame[["estimate", "se", "ci_low", "ci_high"]] *= scale
    frame.index = pd.MultiIndex.from_arrays([labels] * levels, names=list("pqrs")[:levels])
    text = as_text(frame, "csv")
    assert max(map(cell_len, text.splitlines())) <= 100
    assert set(frame.columns) - {"reason", "note"} <= set(re.findall(r"\w+", text))


def test_a_survey_shows_a_test_only_if_there_is_a_question_to_test():
    data = {"y": [3, 5, 4, 8, 6, 4], "w": [1] * 6, "zone": [1, 1, 2, 2, 3, 3], "unit": [0, 1] * 3}
    design = SurveyDesign(data | {"x": [0, 1, 1, 0, 1, 0]}, weight="w", strata="zone", psu="unit")
    mean = design.mean("y")
    assert repr(mean).splitlines()[1] == "n = 6, method = matched, value = y"
    assert "pvalue" not in repr(mean) + mean._repr_html_()
    assert {"pvalue", "design_df"} < set(mean.to_frame())
    for result in (
        design.mean("y", null=4),
        design.mean("y", gap="x"),
        design.regression("y", "x"),
    ):
        assert "pvalue" in repr(result)
