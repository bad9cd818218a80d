"""A random network, written in a random way, reads back as it was."""

import csv
import gzip
import io
import json
import random
import zipfile
from datetime import UTC, datetime, timedelta, timezone

import numpy as np
import openpyxl
import pandas as pd
import pytest

from d2dcore import InputError
from d2dcore.tables import read_sites, read_traffic

pytestmark = pytest.mark.filterwarnings("ignore::d2dcore.InputWarning")

IDS = ["007", "7", "NA", "Zürich Süd", "a,b", "=1+1", "1e5", 'mast 5"', "x;y"]
TIMES = [
    lambda t: [t.isoformat()],
    lambda t: [f"{t:%d/%m/%Y %H:%M}"],
    lambda t: [f"{t:%m/%d/%Y %I:%M:%S %p}"],
    lambda t: [f"{t:%d.%m.%Y %H:%M}"],
    lambda t: [f"{t:%d-%b-%y %H:%M}"],
    lambda t: [f"{t:%a, %B %d, %Y %H:%M}"],
    lambda t: [f"{t:%Y%m%d%H%M}"],
    lambda t: [f"{t:%Y-%m-%d %H:%M}-{t + timedelta(minutes=30):%H:%M}"],
    lambda t: [str(int(t.replace(tzinfo=UTC).timestamp()))],
    lambda t: [str(int(t.replace(tzinfo=UTC).timestamp()) * 1000)],
    lambda t: [t.replace(tzinfo=UTC).astimezone(timezone(-timedelta(hours=3.5))).isoformat()],
    lambda t: [f"{t.year}/{t.month}/{t.day}", f"{t:%H:%M}"],
    lambda t: [f"{t:%Y%m%d}", str(t.hour), str(t.minute)],
    lambda t: [str(part) for part in t.timetuple()[:5]],
]
TIME_HEADERS = {
    1: ["Period start time"],
    2: ["Date", "Time"],
    3: ["date", "hour", "minute"],
    5: ["Year", "Month", "Day", "Hour", "Minute"],
}
NUMBERS = [
    lambda v: f"{v:.2f}",
    lambda v: f"{v:,.2f}",
    lambda v: f"{v:.2f}".replace(".", ","),
    lambda v: f"{v:,.2f}".translate(str.maketrans(",.", ".,")),
    lambda v: f"{v:,.2f}".translate(str.maketrans(",.", "\xa0,")),
    lambda v: f"{v:.8E}",
]


def as_file(rng, folder, rows, name="table"):
    """In a random container, encoding and layout."""
    if rng.random() < 0.3:
        rows = [["Weekly export"], [], *rows[:3], [], *rows[3:]]
    path, container = folder / f"{name}.csv", rng.choice(["text"] * 4 + ["gzip", "zip", "xlsx"])
    if container == "xlsx":
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        for cell in (cell for row in book.active for cell in row if cell.value):
            cell.data_type = "s"
        book.save(path := path.with_suffix(".xlsx"))
        return path
    text = io.StringIO()
    csv.writer(
        text,
        delimiter=rng.choice(",;\t|"),
        lineterminator=rng.choice(["\n", "\r\n", "\r"]),
        quoting=rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    ).writerows(rows)
    data = text.getvalue().encode(
        rng.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
    )
    if container == "zip":
        with zipfile.ZipFile(path := path.with_suffix(".zip"), "w") as archive:
            archive.writestr(f"export/{name}.csv", data)
            archive.writestr("__MACOSX/._x.csv", b"\0")
        return path
    path.write_bytes(gzip.compress(data) if container == "gzip" else data)
    return path


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(250))
def test_traffic(seed, tmp_path):
    rng = random.Random(seed)
    cells = sorted(rng.sample(IDS, rng.randint(2, 5)))
    start = datetime(2024, rng.randint(1, 12), rng.randint(13, 27), rng.randint(0, 23))
    times = [start + timedelta(minutes=30 * k) for k in range(rng.randint(3, 60))]
    volume = [[rng.randint(0, 10**7) / 100 for _ in times] for _ in cells]
    shape = rng.choice(["long", "long", "by cell", "by time", "file for each day"])
    write_time = rng.choice(TIMES[:6] if shape == "by time" else TIMES)
    number, case = rng.choice(NUMBERS), rng.choice([str, str.upper, str.lower])
    time_header = [*map(case, TIME_HEADERS[len(write_time(start))])]
    long = [
        (t.date(), [cell, *write_time(t), number(v)])
        for cell, own in zip(cells, volume, strict=True)
        for t, v in zip(times, own, strict=True)
    ]
    rng.shuffle(long)
    header = [case(rng.choice(["Cell ID", "ECELL_ID"])), *time_header, case("Traffic (MB)")]
    if shape == "long":
        order = rng.sample(range(len(header)), len(header))
        rows = [[row[at] for at in order] for row in (header, *(row for _, row in long))]
        path = as_file(rng, tmp_path, rows)
    elif shape == "by cell":
        rows = [[*write_time(t), *(number(own[k]) for own in volume)] for k, t in enumerate(times)]
        path = as_file(rng, tmp_path, [[*time_header, *cells], *rows])
    elif shape == "by time":
        rows = [[cell, *map(number, own)] for cell, own in zip(cells, volume, strict=True)]
        corner = rng.choice(["", "cell", "Funkzelle"])
        path = as_file(rng, tmp_path, [[corner, *(write_time(t)[0] for t in times)], *rows])
    else:
        for day in sorted({day for day, _ in long}):
            as_file(rng, tmp_path, [header, *(row for d, row in long if d == day)], f"d{day.day}")
        path = tmp_path
    traffic = read_traffic(path)
    assert (list(traffic.cells), traffic.step_s) == (cells, 1800)
    assert traffic.volume.tolist() == volume


@pytest.mark.parametrize("seed", range(60))
def test_sites(seed, tmp_path, saved):
    rng = random.Random(seed)
    rows = [[c, f"{rng.uniform(-37.9, -37.8):.5f}", f"{rng.uniform(144.9, 145):.5f}"] for c in IDS]
    clean = io.StringIO()
    csv.writer(clean).writerows([["cell", "lat", "lon"], *rows])
    expected = read_sites(saved(clean.getvalue(), "clean.csv"))
    rng.shuffle(rows)
    if seed % 10 == 0:
        points = ({"type": "Point", "coordinates": [float(r[2]), float(r[1]), 3]} for r in rows)
        features = [
            {"geometry": point, "properties": {"Name": row[0]}}
            for point, row in zip(points, rows, strict=True)
        ]
        path = saved(json.dumps({"features": features}), "sites.geojson")
    else:
        mark = rng.choice(".,")
        rows = [[cell, *(text.replace(".", mark) for text in place)] for cell, *place in rows]
        if seed % 3:
            rows = [row[::-1] for row in [["SITE_ID", "Latitude (deg)", "LONG_X"], *rows]]
        path = as_file(rng, tmp_path, rows)
    sites = read_sites(path)
    assert sites.sectors == expected.sectors
    assert np.array_equal(sites.positions_m, expected.positions_m)


@pytest.mark.parametrize("suffix", ["parquet", "xlsx"])
@pytest.mark.parametrize("wide", [False, True])
def test_typed_values(suffix, wide, tmp_path):
    times = pd.date_range("2024-01-01", periods=30, freq="15min")
    frame = pd.DataFrame({"cell": np.repeat([7, 12], 30), "time": [*times] * 2})
    frame["volume"] = np.arange(60) / 8
    if wide:
        frame = frame.pivot(index="time", columns="cell", values="volume").rename(columns=str)
    write = frame.to_parquet if suffix == "parquet" else frame.to_excel
    write(path := tmp_path / f"t.{suffix}")
    traffic = read_traffic(path)
    assert (traffic.cells, traffic.step_s) == (("12", "7"), 900)
    assert traffic.volume[::-1].ravel().tolist() == [k / 8 for k in range(60)]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(300))
def test_a_damaged_file_is_read_or_refused_but_never_crashes(seed, saved):
    rng = random.Random(seed)
    read, text = rng.choice(
        [
            (read_sites, "cell,lat,lon\na,45.1,9.1\nb,45.2,9.2\n"),
            (read_traffic, "cell,time,volume\na,2024-01-01T00:00,1\na,2024-01-01T01:00,2\n"),
            (read_traffic, "date;hour;a;b\n01/02/24;1;1,5;2\n13/02/24;2;3;4\n"),
            (read_traffic, "cell,Mon 1,Mon 2\na,1,2\n"),
        ]
    )
    data = bytearray(text.encode())
    for _ in range(rng.randint(1, 5)):
        at = rng.randrange(len(data) + 1)
        data[at : at + rng.choice([0, 1, 9])] = rng.choice(
            [b"", b'"', b",", b"\n", b"\xff", b"\0", b"9" * 12, b"-", b" ", b"e999"]
        )
    path, message = saved(bytes(data)), None
    try:
        read(path)
    except InputError as error:
        message = str(error)
    assert message is None or (message.startswith(str(path)) and "\n" not in message)
