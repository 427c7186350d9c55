"""Each format gives the same records, with its own missing values and value labels."""

import bz2
import gzip
import io
import lzma
import pickle
import tarfile
import zipfile
from decimal import Decimal
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyreadstat
import pytest
from numpy.testing import assert_array_equal
from pyarrow import parquet

from effdf import EffdfError

TRIAL = pd.DataFrame(
    {"arm": ["treated"] * 3 + ["control"] * 4, "gain": [12.5, 15, 11.25, 9, 10.5, np.nan, 7]}
)
CSV = TRIAL.to_csv(index=False).encode()
DATA = Path(__file__).parent / "data"


def zipped(members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return stream.getvalue()


def saved(write):
    write(stream := io.BytesIO())
    return stream.getvalue()


def tar(stream):
    with tarfile.open(fileobj=stream, mode="w:gz") as archive:
        archive.addfile(tarfile.TarInfo("trial.csv"))


@pytest.fixture
def written(tmp_path):
    def write(kind, data, **options):
        getattr(pyreadstat, f"write_{kind}")(data, tmp_path / "written", **options)
        return (tmp_path / "written").read_bytes()

    return write


def gains(gap):
    return TRIAL.assign(gain=TRIAL["gain"].astype(object).fillna(gap))


FORMATS = {
    "sav": lambda write: write("sav", gains(-9).infer_objects(), missing_ranges={"gain": [-9]}),
    "zsav": lambda write: write("sav", TRIAL, compress=True),
    "dta": lambda write: write("dta", gains("c"), missing_user_values={"gain": ["c"]}),
    "dta 8": lambda write: write("dta", TRIAL, version=8),
    "xpt 5": lambda write: write("xport", TRIAL, file_format_version=5),
    "xpt 8": lambda write: write("xport", TRIAL),
    "sav in zip": lambda write: zipped({"trial.sav": write("sav", TRIAL)}),
    "sas7bdat": (DATA / "trial.sas7bdat.xz").read_bytes(),
    "xls": (DATA / "trial.xls.xz").read_bytes(),
    "parquet": saved(TRIAL.to_parquet),
    "parquet, other types": saved(TRIAL.astype({"arm": "category", "gain": "Float32"}).to_parquet),
    "zip": zipped({"a/trial.csv": CSV, "README.txt": "About", "__MACOSX/._trial.csv": "x"}),
    "xz": lzma.compress(CSV),
    "bz2": bz2.compress(CSV),
    "gzip in two members": gzip.compress(CSV[:30]) + gzip.compress(CSV[30:]),
    "aligned with spaces": TRIAL.to_string(index=False),
    "write.table": '"arm" "gain"\n'
    + TRIAL.rename(index=str).to_csv(sep=" ", header=False, na_rep="NA", quoting=2),
    "Stata's text": gains(".c").to_csv(index=False),
    "SAS's text": gains("._").to_csv(index=False),
    "SPSS's text": gains("#NULL!").to_csv(index=False),
}


@pytest.mark.parametrize("form", FORMATS)
def test_every_format_gives_the_same_records(read, written, form):
    data = FORMATS[form](written) if callable(FORMATS[form]) else FORMATS[form]
    records = read(data, "gain", "arm")
    assert list(records["arm"]) == list(TRIAL["arm"])
    assert_array_equal(records["gain"], TRIAL["gain"])


@pytest.mark.parametrize("form", ["sav", "dta", "xpt 8", "parquet", "xz", "bz2", "zip"])
def test_a_file_that_was_cut_short_is_refused(read, written, form):
    data = FORMATS[form](written) if callable(FORMATS[form]) else FORMATS[form]
    with pytest.raises(EffdfError, match=r"damaged|cannot be read"):
        read(data[:-40], "gain", "arm")


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (gzip.compress(b"X\n\0\0\0\x03\0\x04"), "R data .* write.csv"),
        (saved(TRIAL.to_feather), "Feather: export"),
        (pickle.dumps(TRIAL), "pickle"),
        (saved(partial(np.save, arr=[1.0])), "NumPy"),
        (saved(tar), "tar archive: unpack"),
        (TRIAL.to_json(), "JSON"),
        (TRIAL.to_html(), "HTML"),
        (b"%PDF-1.7", "PDF"),
        (zipped({"word/document.xml": ""}), "Word"),
        (zipped({"a.csv": CSV, "b.csv": CSV}), "one table, but has 2 files"),
        (gzip.compress(gzip.compress(gzip.compress(gzip.compress(CSV)))), "packed more than"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_another_format_is_named(read, data, message):
    with pytest.raises(EffdfError, match=message):
        read(data, "gain")


def test_a_bad_date_matters_only_in_a_column_that_is_used(read, written):
    data = written("sav", TRIAL.assign(born=9e15), variable_format={"born": "DATE11"})
    assert_array_equal(read(data, "gain")["gain"], TRIAL["gain"])
    with pytest.raises(EffdfError, match="impossible date"):
        read(data, "gain", "born")


@pytest.mark.parametrize("kind", ["sav", "dta"])
def test_value_labels_keep_the_order_of_their_codes(read, written, kind):
    labels = {"arm": {2: "Zinc", 10: "Iron", 11: "Other", 12: "Other"}}
    frame = TRIAL.assign(arm=[10, 2, 2, 3, 11, 12, 10])
    data = written(kind, frame, variable_value_labels=labels)
    assert list(read(data, "gain", "arm")["arm"].cat.categories) == ["2", "3", "10", "11", "12"]
    arm = read(data, "gain", "arm", labels=True)["arm"]
    assert list(arm.cat.categories) == ["Zinc", "3", "Iron", "Other (11)", "Other (12)"]
    assert list(arm[:2]) == ["Iron", "Zinc"]


@pytest.mark.parametrize(("code", "labels"), [(8, {8: "Not reached"}), (999, {}), (-99, {})])
def test_an_undeclared_code_gets_advice_that_works(read, written, capsys, code, labels):
    data = written("sav", TRIAL.fillna(code), variable_value_labels={"gain": labels or {0: "Nil"}})
    assert read(data, "gain")["gain"][6] == code
    advice = capsys.readouterr().err.split("missing=")[1].strip("'\n")
    assert_array_equal(read(data, "gain", missing=[advice])["gain"], TRIAL["gain"])
    assert capsys.readouterr().err == ""


def test_missing_codes_hold_for_all_columns_or_for_one(read):
    data = "g,x,y\n-8,999.0,999\na,refused,−8\na,1,2\n"
    records = read(data, "x,y", "g", missing=["−8,refused", "X=999"])
    assert records.isna().to_numpy().tolist() == [[1, 0, 1], [1, 1, 0], [0, 0, 0]]
    with pytest.raises(EffdfError, match="there is no column 'z'"):
        read(data, "x", missing=["z=9"])


def test_parquets_own_types(read):
    dates = pa.array([2**40], pa.timestamp("s"))
    table = pa.table({"x": [Decimal("1.234")], "g": [b"north"], "day": dates})
    data = saved(partial(parquet.write_table, table))
    assert read(data, "x", "g", decimal=",").to_numpy().tolist() == [[1.234, "north"]]
    with pytest.raises(EffdfError, match=r"timestamp.* cannot be read"):
        read(data, "x", "day")


def test_a_missing_code_is_found_in_single_precision(read):
    data = saved(TRIAL.fillna(99.9).astype({"gain": "float32"}).to_parquet)
    assert_array_equal(read(data, "gain", missing=["99.9"])["gain"], TRIAL["gain"])


@pytest.mark.parametrize("gap", [".a", "#NULL!", "."])
def test_a_missing_label_is_no_group(read, gap):
    assert list(read(f"g,x\n1,5\n{gap},6\n2,7\n", "x", "g")["g"].cat.codes) == [0, -1, 1]


def test_an_error_or_a_date_in_an_xls_file_is_no_number(read):
    data = (DATA / "errors.xls.xz").read_bytes()
    assert list(read(data, "y")["y"]) == [1.5, 3, 4.5]
    with pytest.raises(EffdfError, match="row 3, column x: '#DIV/0!' is not a number"):
        read(data, "x,y")
    with pytest.raises(EffdfError, match="'2020-01-01 00:00:00' is not a number"):
        read(data, "day")
