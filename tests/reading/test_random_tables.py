"""Clean tables get their answer and no false notice. Damaged files get an answer or an error."""

import io
import lzma
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from scipy import stats

NAMES = ["pump", "valve", "gauge", "clock", "cable", "probe", "Waage", "温度", "drift"]
TABLES = 40  # of each kind


def rounded(rng, values):
    """To the same 2 to 8 digits as the largest, and never to zero."""
    places = rng.choice([2, 3, 4, 8]) - 1 - int(np.floor(np.log10(np.abs(values).max())))
    return np.where(np.round(values, places) == 0, 10.0**-places, np.round(values, places)).round(
        places
    )


def row_names(rng, count):
    numbers = np.arange(1, count + 1)
    words = [f"{name}{'x' * (i // 9)}" for i, name in enumerate(np.resize(NAMES, count))]
    return [{}, {"id": numbers}, {"id": [f"S{i}" for i in numbers]}, {"id": words}][rng.integers(4)]


def budget(rng):
    K = rng.integers(2, 10)
    u, c = rounded(rng, rng.lognormal(size=K)), rounded(rng, rng.normal(size=K))
    columns = {"u": u, "c": c, "df": rng.choice([2, 4, 5, 9, 14, 19, 50, np.inf], K)}
    return "components", columns | row_names(rng, K), "se", [np.linalg.norm(u * c)]


def mean_squares(rng):
    K = rng.integers(2, 10)
    variances, weights = rounded(rng, rng.chisquare(3, K)), rng.choice([0.25, 0.5, 1], K)
    columns = {"variance": variances, "weight": weights, "df": rng.integers(1, 40, K)}
    return "components", columns | row_names(rng, K), "estimate", [variances @ weights]


def side_by_side(rng):
    n = rng.integers(3, 15)
    a, b = rounded(rng, rng.normal(rng.choice([0, 5, 50]), 1, (2, n)))
    b[n - rng.integers(n - 1) :] = np.nan
    columns = {"a": a, "b": b} | row_names(rng, n)
    return "welch --value a,b", columns, "estimate", [a.mean() - np.nanmean(b)]


def labelled(rng):
    g = np.repeat(["a", "b"], rng.integers(2, 12, 2))
    y = rounded(rng, rng.normal(rng.choice([0, 5, 50]), 1, len(g)))
    columns = {"g": g, "y": y} | row_names(rng, len(g))
    difference = y[g == "a"].mean() - y[g == "b"].mean()
    return "welch --value y --group g", columns, "estimate", [difference]


def imputations(rng):
    M, T = rng.integers(2, 12), rng.integers(1, 5)
    se = rng.lognormal(-1, 0.5, T) * rng.uniform(0.9, 1.1, (M, T))
    b = rng.normal(1, 1, T) + se * rng.normal(0, 0.4, (M, T))
    extras = {
        "statistic": rounded(rng, b / se).ravel(),
        "p.value": (2 * stats.t.sf(abs(b / se), 30)).round(3).ravel(),
        "conf.low": rounded(rng, b - 2.04 * se).ravel(),
        "AIC": rng.normal(200, 5, M).round(1).repeat(T),
        "imp": np.arange(1, M + 1).repeat(T),
        "nobs": 32,
    }
    columns = {"term": np.tile(sorted(NAMES)[:T], M), "estimate": (b := rounded(rng, b)).ravel()}
    columns |= {"se": rounded(rng, se).ravel()} | {
        n: x for n, x in extras.items() if rng.random() < 0.5
    }
    return "pool --by term", columns, "estimate", list(b.mean(axis=0))


KINDS = [budget, mean_squares, side_by_side, labelled, imputations]


def clean_table(kind, seed):
    rng = np.random.default_rng(seed)
    command, columns, field, expected = kind(rng)
    table = pd.DataFrame(columns)
    dialect = [{}, {"sep": ";", "decimal": ","}][rng.integers(2)]
    return (
        command,
        table[rng.permutation(table.columns)].to_csv(index=False, **dialect),
        field,
        expected,
    )


@pytest.mark.parametrize("kind", KINDS)
def test_a_clean_table_gets_its_answer_and_no_false_notice(effdf, kind):
    for seed in range(TABLES):
        command, text, field, expected = clean_table(kind, seed)
        outcome = effdf(command, text)
        assert [row[field] for row in outcome.rows] == pytest.approx(expected, abs=1e-9), text
        true = ("Columns used", "Column b has no value")
        assert [x for x in outcome.err.splitlines() if not x.startswith(true)] == [], text


TRIAL = pd.DataFrame({"arm": ["treated"] * 3 + ["control"] * 3, "gain": [12.5, 15, 11, 9, 10.5, 7]})
DATA = Path(__file__).parent / "formats" / "data"
FORMATS = ["csv", "csv.gz", "xlsx", "xls", "ods", "parquet", "sav", "dta", "xport", "sas7bdat"]


def ods():
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    cell = (
        '<table:table-cell table:number-columns-repeated="1"><text:p>{}</text:p></table:table-cell>'
    )
    rows = "".join(
        f"<table:table-row>{''.join(map(cell.format, row))}</table:table-row>"
        for row in [TRIAL.columns, *TRIAL.to_numpy()]
    )
    content = f"<office:document {spaces}><table:table>{rows}</table:table></office:document>"
    return zipped({"META-INF/manifest.xml": "opendocument.spreadsheet", "content.xml": content})


def zipped(members):
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content)
    return stream.getvalue()


def whole_file(form, folder):
    path = folder / f"trial.{form}"
    if form in ("xls", "sas7bdat"):
        return lzma.decompress((DATA / f"trial.{form}.xz").read_bytes())
    if form == "ods":
        return ods()
    if form in ("sav", "dta", "xport"):
        getattr(pyreadstat, f"write_{form}")(TRIAL, path)
    else:
        write = {"xlsx": TRIAL.to_excel, "parquet": TRIAL.to_parquet}.get(form, TRIAL.to_csv)
        write(path, index=False)
    return path.read_bytes()


def damaged(data, rng):
    """Cut a file short, or change, drop or repeat some bytes; in a workbook, those of a part."""
    if data.startswith(b"PK") and rng.random() < 0.7:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = {name: archive.read(name) for name in archive.namelist()}
        name = rng.choice([n for n in members if n.startswith(("xl/w", "xl/sh", "content"))])
        return zipped(members | {name: damaged(members[name], rng)})
    content = np.flatnonzero(np.frombuffer(data, np.uint8))
    start, size = rng.choice(content), rng.integers(1, 9)
    noise = rng.choice([rng.bytes(size), b"9" * size, b"\xff" * size], p=[0.6, 0.2, 0.2])
    middle = [noise, noise, noise, b"", data[start : start + size] * 2, None][rng.integers(6)]
    return data[:start] if middle is None else data[:start] + middle + data[start + size :]


@pytest.mark.parametrize("form", FORMATS)
def test_a_damaged_file_gets_an_answer_or_a_clear_error(effdf, tmp_path, form):
    """Any exception but the command's own exit fails the test, as does any warning."""
    command, data = "welch --value gain --group arm", whole_file(form, tmp_path)
    assert effdf(command, data).rows[0]["n_y"] == 3
    for seed in range(TABLES):
        outcome = effdf(command, damaged(data, np.random.default_rng(seed)))
        assert outcome.error.startswith("Error: ") if outcome.error else outcome.rows
