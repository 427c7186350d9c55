"""A file as people save it gives the same result as a clean one, or an error that says where."""

import gzip
import io

import numpy as np
import pandas as pd
import pyreadstat
import pytest

N = 16
_RNG = np.random.default_rng(0)
_UNIT, _ZONE = np.arange(N) % 2, np.arange(N) // 2 % 4
DATA = pd.DataFrame(
    {
        "land": np.repeat(["Österreich", "Côte, d’Or"], N // 2),
        "estimate": _RNG.normal(0, 2000, N).round(2),
        "variance": _RNG.uniform(1, 9, N).round(4),
        "df": 12,
        "weight": 1.5,
        "zone": _ZONE,
        "unit": _UNIT,
        **{
            f"rep{r}": 1.5 + 0.75 * (-1.0) ** (_UNIT + np.bitwise_count(_ZONE & r))
            for r in range(4)
        },
    }
)
SURVEY = "survey --value estimate --weight weight"
COMMANDS = [
    "components",
    "welch --value estimate --group unit",
    "pool",
    f"{SURVEY} --zone zone --unit unit",
    f"{SURVEY} --replicates rep --fay 0.5",
]
CLEAN = DATA.to_csv(index=False)
SEMICOLONS = DATA.to_csv(index=False, sep=";", decimal=",", lineterminator="\r\n")
TABS = DATA.to_csv(index=False, sep="\t")
HEADER, _, BODY = CLEAN.partition("\n")


def workbook(_, **sheets):
    stream = io.BytesIO()
    with pd.ExcelWriter(stream) as book:
        pd.DataFrame({"About": ["synthetic"]}).to_excel(book, sheet_name="Notes")
        for name, data in {"Data": DATA, **sheets}.items():
            data.to_excel(book, sheet_name=name, index=False, startrow=2, startcol=1)
        book.sheets["Data"]["A1"] = "A title"
    return stream.getvalue()


def spss(folder):
    """With one more case, which the missing-value codes must make empty."""
    coded = pd.concat([DATA, DATA.tail(1).assign(estimate=9999, variance=998, df=-1, weight=-1)])
    codes = {"estimate": [9999], "variance": [{"lo": 997, "hi": 999}], "df": [-1], "weight": [-1]}
    pyreadstat.write_sav(coded, folder / "data.sav", missing_ranges=codes)
    return (folder / "data.sav").read_bytes()


FORMS = {
    "tsv": TABS,
    "gzip": gzip.compress(CLEAN.encode()),
    "xlsx": workbook,
    "sav": spss,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": TABS.encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "windows code page": SEMICOLONS.encode("cp1252"),
    "semicolons and decimal commas": SEMICOLONS,
    "excel's sep line": f"sep=;\r\n{SEMICOLONS}",
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "header case and spaces": f"{HEADER.upper().replace(',', ' , ')}\n{BODY}",
    "title": f"Results, by land\n\n{CLEAN}",
    "empty rows": CLEAN.replace("\n", "\n\n,,,\n"),
    "all quoted": DATA.to_csv(index=False, quoting=1),
    "row numbers": DATA.to_csv(),
    "thousands": DATA.assign(estimate=DATA.estimate.map("{:,}".format)).to_csv(index=False),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("command", COMMANDS)
def test_a_saved_form_gives_the_clean_result(effdf, tmp_path, command, form):
    clean = effdf(f"{command} --by land", CLEAN).rows
    assert [row["df"] > 0 for row in clean] == [True, True]
    saved = FORMS[form](tmp_path) if callable(FORMS[form]) else FORMS[form]
    (tmp_path / "data").write_bytes(saved.encode() if isinstance(saved, str) else saved)
    assert effdf(f"{command} --by land", "", str(tmp_path / "data")).rows == clean
    assert effdf(f"{command} --by land", saved).rows == clean


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("", "the file is empty"),
        ("variance,df\n", "no rows below it"),
        ("var,df\n1,2\n", "The likeliest header is row 1"),
        ("lab,a,b\n1,2,3\nvariance,2,3\n", "The likeliest header is row 1"),
        ("variance,df,df\n1,2,3\n", "columns 2 and 3 are both named 'df'"),
        ("variance,df\n1,2\nabc,3\n", "row 3, column variance: 'abc' is not a number"),
        ("variance,df\n1,2\n\n-1,3\n", "row 4, column variance: '-1' must be"),
        ("variance,df\n1,0\n", "row 2, column df: '0' must be positive"),
        ("variance,df\n1,5,2\n", "row 2 has 3 fields"),
        ("variance\tdf\n1,234\t3\n", "row 2, column variance: '1,234' could be a decimal"),
        ('variance,df\n"2,5",3\n1.234,3\n', "row 3, column variance: '1.234' could be a decimal"),
        ("variance;df\n1,5;3\n2.5;3\n", "row 3, column variance: '2.5' is not a number with"),
        ("name,variance,df\na,1,2\nb,1,2\nTotal,2,4\n", "row 4 may not be data"),
        ('name,variance,df\n"a,1,2\nb,1,2\nc",3,4\n', "row 2 cannot be read"),
        (gzip.compress(CLEAN.encode())[:-20], "the gzip file is damaged"),
        (b"PK\x03\x04 and no more", "damaged zip archive or workbook"),
        (b"$FL2 and no more", "the SPSS file cannot be read"),
        (bytes(range(128)), "not text"),
        ("g,variance,df\näöü,1,2\n".encode() + b"\xe4,1,2\n", "line 3 is not UTF-8, unlike"),
    ],
)
def test_a_wrong_or_ambiguous_file_is_explained(effdf, data, message):
    outcome = effdf("components", data)
    assert message in outcome.error
    assert outcome.out == ""


def test_options_settle_what_is_ambiguous(effdf):
    assert effdf("components --decimal ,", "variance\tdf\n1,234\t3\n").rows[0]["estimate"] == 1.234
    czech = "g,variance,df\nPlzeň,1,2\n".encode("cp1250")
    assert "--encoding" in effdf("components --by g", czech).err
    assert effdf("components --by g --encoding cp1250", czech).rows[0]["g"] == "Plzeň"
    two = workbook(None, More=DATA.head(3))
    assert "--sheet" in effdf("components", two).error
    assert effdf("components --sheet More", two).rows[0]["components"] == 3


def test_typed_numbers_are_never_taken_for_thousands(effdf):
    stream = io.BytesIO()
    pd.DataFrame({"variance": ["2,5", 1.234], "df": 3}).to_excel(stream)
    assert "--decimal" in effdf("components", stream.getvalue()).error
    assert effdf("components --decimal ,", stream.getvalue()).rows[0]["estimate"] == 2.5 + 1.234


def test_na_is_missing_unless_it_may_be_a_name(effdf):
    data = "n,place,variance,df\n" + "1,EU,1,2\n2,NA,3,2\nNA,AS,5,2\n" * 2
    assert [row["n"] for row in effdf("pool --estimate df --by n", data).rows] == ["1", "2"]
    places = effdf("components --by place", data)
    assert (len(places.rows), "'NA' is a group" in places.err) == (3, True)
    assert "Dropped 2 of 6" in effdf("welch --value variance --group place", data).err


def test_groups_that_may_be_mistakes_are_pointed_out(effdf):
    outcome = effdf("components --by g", "g,variance,df\nage,1,2\nAge.,1,2\nTotal,2,4\n")
    assert len(outcome.rows) == 3
    assert "'Age.' and 'age' are kept apart" in outcome.err
    assert "'Total' is a group like any other" in outcome.err
