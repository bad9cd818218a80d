"""Each rule for shapes and times, with the right value."""

import gzip
import re

import openpyxl
import pytest

from d2dcore import InputError, InputWarning
from d2dcore.tables import ReadOptions, read_flows, read_traffic
from d2dcore.tables.formats import containers

H = "cell,time,volume\n"
T0, T1 = "2024-01-01T00:00", "2024-01-01T01:00"
pytestmark = pytest.mark.filterwarnings("error")


def rows(*times, volumes=None):
    return H + "".join(f"a,{t},{v}\n" for t, v in zip(times, volumes or range(1, 99), strict=False))


@pytest.mark.parametrize(
    ("text", "options", "step_s", "volume", "warning"),
    [
        (f"a,{T0},1\na,{T1},2\n", {}, 3600, [1, 2], "column 1 is taken as the cell"),
        (f"{H}[id],-,MB\na,{T0},1\na,{T1},2\n", {}, 3600, [1, 2], None),
        (rows(T0, T1) + "Total,,3\nEnd of report\n", {}, 3600, [1, 2], "a total or a note"),
        (rows(T0) + H + f"a,{T1},2\n", {}, 3600, [1, 2], None),
        (f"sep=;\ncell;time;volume\na;{T0};1,5\na;{T1};2\n", {}, 3600, [1.5, 2], None),
        (f"cell  time   volume\n a  {T0}  1\n a  {T1} 2\n", {}, 3600, [1, 2], None),
        (f"cell,time,UL MB,DL MB\na,{T0},1,2\na,{T1},3,4\n", {}, 3600, [3, 7], r"UL MB\+DL MB"),
        (
            f"cell,time,up,down\na,{T0},1,2\na,{T1},3,4\n",
            {"volume_column": "UP"},
            3600,
            [1, 3],
            None,
        ),
        ("cell,weekday,hour,volume\na,Tue,0,2\na,Monday,23,1\n", {}, 3600, [1, 2], None),
        ("cell,day,hour,volume\na,2,0,2\na,1,23,1\n", {}, 3600, [1, 2], None),
        ("cell,date,hour,volume\na,2024-01-01,24,1\na,2024-01-02,1,2\n", {}, 3600, [1, 2], None),
        ("cell,date,23:00,23:30\na,2024-01-01,1,2\n", {}, 1800, [1, 2], None),
        ("cell,minute,volume\na,0,1\na,15,2\n", {}, 900, [1, 2], None),
        (rows(0, 5), {"time_unit": "min"}, 300, [1, 2], None),
        (rows(45292, 45292.25), {}, 21_600, [1, 2], "spreadsheet dates"),
        (rows("01/02/2024 23:00", "02/02/2024 00:00"), {}, 3600, [1, 2], "day first"),
        (rows("02/01/2024 23:00", "02/02/2024 00:00"), {}, 3600, [1, 2], "month first"),
        (rows("01/02/2024", "01/03/2024"), {"date_order": "mdy"}, 86_400, [1, 2], None),
        (rows("2024年1月1日 8:00", "2024年1月1日 9:00"), {}, 3600, [1, 2], None),
        (rows("2024-03-31T01:00+01:00", "2024-03-31T03:00+02:00"), {}, 3600, [1, 2], None),
        (
            rows("2024-03-31 01:00", "2024-03-31 03:00"),
            {"timezone": "Europe/Rome"},
            3600,
            [1, 2],
            None,
        ),
        (
            rows(*(f"2024-10-27 0{hour}:00" for hour in (1, 2, 2, 3))),
            {"timezone": "Europe/Rome"},
            3600,
            [1, 2, 3, 4],
            None,
        ),
        (
            rows(*(f"2024-10-27 0{hour}:00" for hour in (3, 2, 2, 1))),
            {"timezone": "Europe/Rome"},
            3600,
            [4, 3, 2, 1],
            None,
        ),
        (
            rows(*(f"2024-03-{day}T00:00+01:00" for day in (29, 30, 31)), "2024-04-01T00:00+02:00"),
            {},
            86_400,
            [1, 2, 3, 4],
            "local clock",
        ),
        (rows(T0, T1, T1, volumes=[1, 2, 2]), {}, 3600, [1, 2], "count once: 1"),
        (rows(T0, T1, T1), {"repeats": "sum"}, 3600, [1, 5], "sum: 1"),
        (rows(T0, T1, T1), {"repeats": "mean"}, 3600, [1, 2.5], "mean: 1"),
        (rows(T0, T1, T1), {"repeats": "max"}, 3600, [1, 3], "max: 1"),
        (rows("0:00", "1:00", "2:00", volumes=[1, "n/a", 5]), {}, 3600, [1, 0, 5], "missing"),
        (rows("0:00", "1:00", "3:00"), {"missing": "interpolate"}, 3600, [1, 2, 2.5, 3], "interp"),
        (rows("0:00", "1:00", volumes=[1, -1]), {"bad_rows": "drop"}, 3600, [1, 0], ": 1"),
        (rows("0:10", "0:50", "1:07"), {"step_s": 3600}, 3600, [3, 3], None),
        (
            rows(T0, T1, "2024-01-01T02:00", "2025-01-01"),
            {"since": T1, "before": "2024-02-01"},
            3600,
            [2, 3],
            None,
        ),
        (rows(T0, T1) + f"b,{T0},-1\n", {"cells": "a*"}, 3600, [1, 2], None),
        (rows(T0, T1, volumes=['"1,234"', 5]), {"decimal": "point"}, 3600, [1234, 5], None),
        (rows(T0, T1, volumes=["1.234", 5]), {"decimal": "comma"}, 3600, [1234, 5], None),
    ],
)
def test_read(saved, text, options, step_s, volume, warning):
    if warning:
        with pytest.warns(InputWarning) as caught:
            traffic = read_traffic(saved(text), ReadOptions(**options))
        assert re.search(warning, " ".join(str(each.message) for each in caught))
    else:
        traffic = read_traffic(saved(text), ReadOptions(**options))
    assert (traffic.cells, traffic.step_s, traffic.volume.tolist()) == (("a",), step_s, [volume])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (rows("01/02/2024", "01/03/2024"), "day first or month first; set traffic.date_order"),
        (rows("01/02/2024 8:00", "01/02/2024 9:00"), "day first or month first"),
        (rows("13/02/2024", "14/02/2024", "02/15/2024"), "row 4: .* is not a time"),
        (rows(T0, T1, "024-01-01T02:00"), "row 4: .* year of three digits"),
        (rows(T0, T1, "2024-02-30T02:00"), "row 4: .* is not a time"),
        (rows(0, 5), "unknown unit; set traffic.time_unit"),
        (rows(T0, T1, volumes=['"1,234"', 5]), "row 2: .* thousands mark; set traffic.decimal"),
        (f"cell;time;volume\na;{T0};1.234\na;{T1};5\n", "traffic.decimal"),
        (rows(T0, T1, volumes=["1,5", "2,5"]), "row 2: more than 3 fields"),
        (rows(*(f"2024-10-27 0{hour}:00" for hour in (1, 2, 2, 3))), "traffic.timezone"),
        (rows("0:00", "1:00", "2:00", "2:07"), "row 5: .* off the usual step.* traffic.step_s"),
        (f"cell,time,p,q\na,{T0},1,2\na,{T1},3,4\n", "several columns .* traffic.volume_column"),
        (f"time,volume\n{T0},1\n{T0},2\n{T1},3\n", "no column of cells"),
        (f'cell,time,volume,note\na,{T0},1,"x\na,{T1},2,y\n', "row 2: a quote is not closed"),
        (f"time,a,b\n{T0},1,2\n{T1},3,x\n2024-01-01T02:00,1,1\n", "row 3, column 'b': volume 'x'"),
        (rows(T0, T1).replace("a,", "éé,").encode() + b"\xe9,0,0\n", "row 4: not UTF-8"),
        (gzip.compress(rows(T0, T1).encode(), mtime=0)[:-9], "damaged"),
        (b"PK\x03\x04 cut short", "damaged"),
        (
            rows(*(f"{k // 2}:{k % 2 * 3}0" for k in range(24)))
            + "".join(f"b,{hour}:00,1\n" for hour in range(12)),
            "'b' has a sample every 3600 s.* traffic.step_s=3600",
        ),
    ],
)
def test_refused(saved, text, message):
    with pytest.raises(InputError, match=rf"file\.csv.*{message}"):
        read_traffic(saved(text))


def test_a_file_for_each_cell_or_day(saved, tmp_path):
    for cell in ("007", "b"):
        saved(f"time,volume\n{T0},1\n{T1},2\n", f"cells/{cell}.csv")
    saved("Exported by the network team", "cells/README.txt")
    assert read_traffic(tmp_path / "cells").cells == ("007", "b")
    first = saved("cell,hour,volume\na,23,1\n", "kpi_20240131.csv")
    second = saved("cell,hour,volume\na,0,2\n", "kpi_2024-02-01.csv")
    for path in (tmp_path / "kpi*", f"{first}+{second}"):
        assert read_traffic(path).volume.tolist() == [[1, 2]]


def test_gbk_is_known_by_its_header_and_another_code_page_is_a_stated_guess(saved):
    text = "日期,时间,小区编号,流量\n2018/3/1,0,东,1\n2018/3/1,1,东,2\n"
    assert read_traffic(saved(text.encode("gbk"))).cells == ("东",)
    russian = saved(rows(T0, T1).replace("a,", "Москва,").encode("cp1251"))
    with pytest.warns(InputWarning, match="a guess; set traffic.encoding"):
        read_traffic(russian)
    assert read_traffic(russian, ReadOptions(encoding="cp1251")).cells == ("Москва",)


def test_one_of_several_sheets_must_be_named(tmp_path):
    book = openpyxl.Workbook()
    for volume, sheet in enumerate((book.active, book.create_sheet("LTE"))):
        for row in (["cell", "time", "volume"], ["a", T0, volume], ["a", T1, volume]):
            sheet.append(row)
    book.save(path := tmp_path / "book.xlsx")
    with pytest.raises(InputError, match=r"'Sheet', 'LTE'; set traffic\.sheet"):
        read_traffic(path)
    assert read_traffic(path, ReadOptions(sheet="LTE")).volume.tolist() == [[1, 1]]


def test_an_archive_may_not_unpack_past_the_limit(saved, monkeypatch):
    monkeypatch.setattr(containers, "MAX_FILE_BYTES", 5000)
    with pytest.raises(InputError, match="unpacked: larger than the limit"):
        read_traffic(saved(gzip.compress(b"\n" * 10_000)))


@pytest.mark.parametrize(
    "text",
    [
        "cell,start,end\nb,2024-01-01 23:59:50,2024-01-02 00:00:02\n"
        "a,2024-01-01 01:00,2024-01-01 01:00",
        "cell,date,start,end\nb,2024-01-01,23:59:50,00:00:02\na,2024-01-01,01:00:00,01:00:00",
        "cell,arrival,size\nb,86390,12\na,3600,0",
        "site;start;duration (ms)\nb;1704153590;12000\na;1704070800;0",
        "cell,start,duration\nb,31/01/2024 23:59:50,0:00:12\na,31/01/2024 01:00,0:00:00",
    ],
)
def test_flows(saved, text):
    with pytest.warns(InputWarning, match="no length need no capacity: 1"):
        trace = read_flows(saved(text))
    assert (trace.cells, trace.cell.tolist()) == (("a", "b"), [1, 0])
    assert (trace.arrival_s.tolist(), trace.size_s.tolist()) == ([86_390, 3600], [12, 0])


def test_flows_in_spreadsheet_days(saved):
    with pytest.warns(InputWarning, match="spreadsheet dates"):
        trace = read_flows(saved("cell,start,end\na,45292.5,45292.75\n"))
    assert (trace.arrival_s.tolist(), trace.size_s.tolist()) == ([43_200], [21_600])


def test_a_flow_may_not_end_before_it_starts(saved):
    with pytest.raises(InputError, match=r"row 2: end .* before the flow's start"):
        read_flows(saved(f"cell,start,end\na,{T1},{T0}\n"))
