"""Archives, workbooks and formats."""

import bz2
import io
import pickle
import zipfile

import numpy as np
import openpyxl
import pyarrow as pa
import pytest
import xlwt
from pyarrow import parquet

from d2dcore import InputError, InputWarning
from d2dcore.tables import ReadOptions, read_flows, read_sites, read_traffic
from d2dcore.tables.formats.workbooks import Workbook
from d2dcore.tables.inspection import inspect_tables

pytestmark = pytest.mark.filterwarnings("ignore::d2dcore.InputWarning")
SITES = [["cell", "lat", "lon"], ["a", 45.1, 9.1]]
TRAFFIC = [["cell", "time", "volume"], ["a", "2024-05-13 08:00", 1], ["a", "2024-05-13 09:00", 2]]
NOTES = [["KPI", "Meaning"], ["volume", "What was carried"]]


def as_text(rows):
    return "\n".join(",".join(map(str, row)) for row in rows)


def as_bytes(save):
    save(buffer := io.BytesIO())
    return buffer.getvalue()


def workbook(hidden=(), **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name in hidden else "visible"
        for row in rows:
            sheet.append(row)
    return as_bytes(book.save)


def archive(members):
    def save(buffer):
        with zipfile.ZipFile(buffer, "w") as file:
            for name, content in members.items():
                file.writestr(name, content)

    return as_bytes(save)


@pytest.mark.parametrize(
    "data",
    [
        workbook(notes=NOTES, sites=SITES, old=TRAFFIC[:2], kpi=TRAFFIC, hidden=["old"]),
        archive(
            {"s.csv": as_text(SITES), "t.csv": as_text(TRAFFIC), "legend.csv": as_text(NOTES)}
            | {"about.txt": "Exported by the planning team, for the study of a quiet town."}
        ),
    ],
    ids=["workbook", "zip"],
)
def test_each_reader_takes_its_own_table_of_several(saved, data):
    path = saved(data, "export")
    assert read_sites(path).names == ("a",)
    assert read_traffic(path).volume.tolist() == [[1, 2]]
    assert inspect_tables(path, ReadOptions(), None)["kind"] == "traffic"
    assert inspect_tables(path, ReadOptions(), "sites")["sites"] == 1


def test_a_member_of_an_archive_can_be_named_and_a_damaged_one_is_not_skipped(saved):
    other = as_text(TRAFFIC).replace("a,", "b,")
    path = saved(archive({"x/lte.csv": as_text(TRAFFIC), "x/gsm.csv": other}), "both.zip")
    assert read_traffic(path).cells == ("a", "b")
    assert read_traffic(path, ReadOptions(member="gsm*")).cells == ("b",)
    damaged = saved(archive({"1.csv": as_text(TRAFFIC), "2.csv": "cell,volume\na,5"}), "days.zip")
    with pytest.raises(InputError, match=r"2\.csv: no column of times"):
        read_traffic(damaged)


@pytest.mark.parametrize("form", ["xlsx", "xls"])
def test_an_error_cell_is_refused_as_in_a_text_file(saved, form):
    if form == "xlsx":
        data = workbook(first=[["cover"]], kpi=[*TRAFFIC, ["a", "2024-05-13 10:00", "#DIV/0!"]])
    else:
        sheet = (book := xlwt.Workbook()).add_sheet("kpi")
        for row, values in enumerate([*TRAFFIC, ["a", "2024-05-13 10:00"]]):
            for column, value in enumerate(values):
                sheet.write(row, column, value)
        sheet.row(3).set_cell_error(2, "#DIV/0!")
        data = as_bytes(book.save)
    with pytest.raises(InputError, match="row 4: volume '#DIV/0!' is not a number"):
        read_traffic(saved(data, f"book.{form}"))


@pytest.mark.parametrize("level", [1, 5, 9])
def test_bzip2_at_any_level(saved, level):
    assert read_traffic(saved(bz2.compress(as_text(TRAFFIC).encode(), level))).volume.sum() == 3


@pytest.mark.parametrize("kind", [pa.binary(), pa.large_binary(), pa.binary(2)], ids=str)
def test_parquet_with_binary_columns(saved, kind):
    columns = {name: list(values) for name, *values in zip(*TRAFFIC, strict=True)}
    columns |= {"blob": pa.array([b"\xff\xfe"] * 2, kind), "cell": pa.array([b"ab"] * 2, kind)}
    data = as_bytes(lambda buffer: parquet.write_table(pa.table(columns), buffer))
    assert read_traffic(saved(data)).cells == ("ab",)


def test_a_stray_separator_is_text_only_in_a_last_column_of_text(saved):
    head = "cell,start,duration,app\na,08:00,1,mail\na,08:01,2,web\n"
    assert read_flows(saved(head + "a,08:02,4,web (a, b)")).size_s.sum() == 7
    for shifted in ("a,08:02,4,5,web", "a,b,08:02,4,web"):
        with pytest.raises(InputError, match=r"row 4: more than 4 fields.*bad_rows=drop"):
            read_flows(saved(head + shifted))
        assert read_flows(saved(head + shifted), ReadOptions(bad_rows="drop")).size_s.sum() == 3


@pytest.mark.parametrize(
    ("data", "what"),
    [
        (as_bytes(lambda buffer: np.savez(buffer, np.ones(3))), "NumPy files"),
        (as_bytes(lambda buffer: np.save(buffer, np.ones(3))), "a NumPy file"),
        (pickle.dumps([1]), "a Python pickle"),
        (b"\x89HDF\r\n\x1a\n", "an HDF5 file"),
        (b"%PDF-1.7", "a PDF document"),
        (b"<?xml version='1.0'?><measCollecFile/>", "an XML file"),
        (b"version https://git-lfs.github.com/spec/v1\n", "Git LFS pointer"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_format_that_is_not_read_is_named(saved, data, what):
    with pytest.raises(InputError, match=f"{what}.*it reads CSV"):
        read_traffic(saved(data))


def test_a_site_merged_down_its_rows_holds_for_each():
    book = openpyxl.Workbook()
    for row in (["site", *TRAFFIC[0]], ["Oak", *TRAFFIC[1]], [None, *TRAFFIC[2]]):
        book.active.append(row)
    book.active.merge_cells("A2:A3")
    rows = Workbook(as_bytes(book.save), "").rows("Sheet")
    assert [row[0] for row in rows] == ["site", "Oak", "Oak"]


def test_parquet_columns_that_cannot_be_text_are_named(tmp_path):
    columns = {"cell": ["a", "a"], "time": ["2024-01-01T00:00", "2024-01-01T01:00"]}
    columns |= {"volume": [1, 2], "tags": [[1], [2]], "photo": [b"\xff", b"\xfe"]}
    parquet.write_table(pa.table(columns), tmp_path / "t.parquet")
    with pytest.warns(InputWarning) as told:
        assert read_traffic(tmp_path / "t.parquet").volume.tolist() == [[1, 2]]
    assert ["tags" in str(told[0].message), "photo" in str(told[1].message)] == [True, True]
