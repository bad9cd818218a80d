"""Naming the formats that are not read."""

import re
from collections.abc import Sequence
from typing import NoReturn

from d2dcore.errors import InputError

READ = "CSV, xlsx, xls, ods, Parquet, GeoJSON, KML, GeoPackage and shapefiles"
SIGNATURES = {
    rb"\x93NUMPY": "a NumPy file",
    rb"\x89HDF": "an HDF5 file",
    rb"CDF[\x01\x02\x05]": "a NetCDF file",
    rb"MATLAB \d": "a MATLAB file",
    rb"\x80[\x02-\x05]": "a Python pickle",
    rb"RD[XA][23]\n|X\n\x00\x00": "an R data file",
    rb"ARROW1|FEA1": "an Arrow or Feather file",
    rb"ORC[\x00-\x1f]": "an ORC file",
    rb"Obj\x01": "an Avro file",
    rb"SQLite format 3": "an SQLite database",
    rb"\x00\x01\x00\x00Standard (Jet|ACE)": "an Access database",
    rb"(?i)!table\s": "a MapInfo table",
    rb"%PDF-": "a PDF document",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\x00|MM\x00\*": "an image",
    rb"7z\xbc\xaf": "a 7z archive",
    rb"Rar!\x1a": "a RAR archive",
    rb"\x28\xb5\x2f\xfd": "a Zstandard archive",
    rb"(?s).{257}ustar": "a tar archive",
    rb"\xd4\xc3\xb2\xa1|\x0a\x0d\x0d\x0a": "a packet capture",
    rb"version https://git-lfs": "a Git LFS pointer, not the file itself",
    rb"(?i)(\xef\xbb\xbf)?\s*(<!doctype html|<html)": "a web page",
    rb"(\xef\xbb\xbf)?\s*<\?xml": "an XML file",
}
MEMBERS = {r".*\.npy": "an archive of NumPy files", "word/document.xml": "a Word document"}


def refuse_other_format(data: bytes, label: str) -> None:
    for signature, what in SIGNATURES.items():
        if re.match(signature, data[:300]):
            refuse(label, what)


def refuse_other_archive(members: Sequence[str], label: str) -> None:
    for pattern, what in MEMBERS.items():
        if any(re.fullmatch(pattern, name) for name in members):
            refuse(label, what)


def refuse(label: str, what: str) -> NoReturn:
    raise InputError(f"{label}: not a table that d2d reads, but {what}; it reads {READ}")
