"""Telling a file's format from its first bytes."""

import re
from collections.abc import Sequence

from effdf.errors import EffdfError

SIGNATURE_BYTES = 1024
_SAS = rb"\0{12}\xc2\xea\x81"
READ = {
    "gzip": rb"\x1f\x8b",
    "bz2": rb"BZh[1-9](1AY&SY|\x17rE8P)",
    "xz": rb"\xfd7zXZ\0",
    "zip": rb"PK(\x03\x04|\x05\x06)",
    "xls": rb"\xd0\xcf\x11\xe0",
    "sav": rb"\$FL[23]",
    "dta": rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01",
    "sas7bdat": _SAS + rb"\x60",
    "xport": rb"HEADER RECORD\*{7}LIB",
    "parquet": rb"PAR1[\0-\x08\x15-\x1f]",
}
READERS = {  # the module that reads each format; only the one that is needed is loaded
    "text": "delimited_text",
    "xlsx": "xlsx",
    "xls": "xls",
    "ods": "ods",
    "parquet": "parquet",
    **dict.fromkeys(["sav", "dta", "sas7bdat", "xport"], "spss_stata_sas"),
}
_EXPORT = "export the table as CSV or Parquet"
_UNPACK = "unpack it first"
_COPY = "copy the table into a spreadsheet or a CSV file"
_START = rb"(\xef\xbb\xbf)?\s*"
NOT_READ = {
    rb"RD[XAB][23]\n|[XB]\n\0\0\0[\x02\x03]": "R data (rds or RData): save it with write.csv",
    rb"ARROW1\0|FEA1[\0-\x08]|\xff{4}": f"Arrow or Feather: {_EXPORT}",
    rb"SQLite format 3\0": f"an SQLite database: {_EXPORT}",
    rb"\0\x01\0\0Standard (Jet|ACE) DB": f"an Access database: {_EXPORT}",
    rb"\x89HDF|CDF[\x01\x02\x05]": f"HDF5 or NetCDF: {_EXPORT}",
    rb"MATLAB \d\.\d MAT": "MATLAB data: save the table with writetable",
    rb"\x93NUMPY": f"a NumPy array: {_EXPORT}",
    rb"\x80[\x02-\x05]": f"a Python pickle: {_EXPORT}",
    rb".{40}ASCII SPSS PORT FILE": "an SPSS portable file: save it as .sav",
    rb"\*\*COMPRESSED\*\*": "a SAS CPORT file: restore it with PROC CIMPORT",
    _SAS + rb"\x63": "a SAS catalog of formats: name the .sas7bdat file",
    rb"7z\xbc\xaf": f"a 7-Zip archive: {_UNPACK}",
    rb"Rar!\x1a": f"a RAR archive: {_UNPACK}",
    rb"\x28\xb5\x2f\xfd": f"packed by Zstandard: {_UNPACK}",
    rb"\x04\x22\x4d\x18": f"packed by LZ4: {_UNPACK}",
    rb".{257}ustar(\0|  \0)": f"a tar archive: {_UNPACK}",
    rb"%PDF-": f"a PDF document: {_COPY}",
    rb"\{\\rtf": f"an RTF document: {_COPY}",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a": f"an image: {_COPY}",
    _START + rb"(?i:<(\?xml|!doctype|html|table))": f"HTML or XML: {_COPY}",
    _START + rb'(\{\s*"|\[\s*[\[{])': f"JSON: {_EXPORT}",
}
_ARCHIVES_NOT_READ = {
    "xl/workbook.bin": "a binary Excel workbook (xlsb): save it as xlsx",
    "word/document.xml": f"a Word document: {_COPY}",
    "ppt/presentation.xml": f"a PowerPoint presentation: {_COPY}",
    "Index/Document.iwa": "an Apple Numbers document: export it as xlsx or CSV",
    "outputViewer0000000000.xml": "SPSS output (spv): export the table as xlsx",
}


def identify(start: bytes) -> str:
    """Return a key of `READ`, or "text". Refuse a format that is known but cannot be read."""
    for kind, signature in READ.items():
        if re.match(signature, start):
            return kind
    for signature, remedy in NOT_READ.items():
        if re.match(signature, start, re.DOTALL):
            raise EffdfError(f"the file is {remedy}")
    return "text"


def identify_archive(members: Sequence[str]) -> str | None:
    """Return the kind of workbook that a zip archive is, if it is one."""
    for member, remedy in _ARCHIVES_NOT_READ.items():
        if member in members:
            raise EffdfError(f"the file is {remedy}")
    if "xl/workbook.xml" in members:
        return "xlsx"
    return "ods" if {"content.xml", "META-INF/manifest.xml"} <= set(members) else None
