"""What a sweep stores, and what `d2d verify` makes of it."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

from tests.workflows.running import CASES, SMALL, numbers, record, results

pytestmark = pytest.mark.slow

TWO_CELLS = CASES / "balance" / "two_cells"


def test_results_table(d2d):
    ran = d2d("topology=ring", "topology.cells=5", "delay=3", "method=paths,plain")
    assert ran.status == 0
    assert "57.1%" in ran.out
    table = results()
    assert list(table.columns[:16]) == [
        *("point", "topology", "topology.cells", "delay", "method"),
        *("status", "reused", "solve_seconds", "error"),
        *("peak_without_d2d", "peak_with_d2d", "lower_bound", "peak_reduction", "overhead"),
        *("spectrum_reduction", "links_cut"),
    ]
    assert table.peak_reduction.tolist() == pytest.approx([4 / 7] * 2)
    assert set(table.status) == {"optimal"}
    stored = record(table.point[0])
    assert (stored["format_version"], stored["config"]["delay"]) == (1, 3)
    assert {"python", "d2d", "highspy"} <= set(stored["versions"])


def test_a_point_does_not_depend_on_the_rest_of_the_sweep(d2d):
    d2d("seed=0,1", "delay=2,3", *SMALL, "out=all")
    d2d("seed=1", "delay=3", *SMALL, "out=one")
    pd.testing.assert_series_equal(
        numbers("all").iloc[3], numbers("one").iloc[0], check_names=False
    )


@pytest.mark.parametrize("name", ["a b (1)", "città,2", "it's", "${seed}", "[red]x", "12", "a=b\\"])
def test_paths_and_names_stay_text(d2d, name):
    shutil.copytree(TWO_CELLS, name)
    users = Path(name, "users.csv")
    users.write_text(users.read_text().replace("alpha", "=1+1").replace("beta", "$\\oops^$北"))
    ran = d2d(f"instance={name}", f"out=out/{name}")
    assert ran.status == 0, ran.err
    assert f"out/{name}/results.csv" in ran.out
    (cells,) = Path("out", name).glob("points/*/cells.csv")
    assert pd.read_csv(cells).cell.tolist() == ["'=1+1", "$\\oops^$北"]
    assert d2d("verify", f"out/{name}", plain=True).status == 0


def edit_table(name, column, factor):
    def edit(folder):
        table = pd.read_parquet(folder / name)
        table[column] *= factor
        table.to_parquet(folder / name)

    return edit


def edit_metric(folder):
    stored = json.loads((folder / "point.json").read_text())
    stored["metrics"]["peak_reduction"] = 0.5
    (folder / "point.json").write_text(json.dumps(stored))


def edit_results(folder):
    table = folder.parents[1] / "results.csv"
    table.write_text(table.read_text().replace(",6.0,", ",7.0,"))


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (edit_table("schedule.parquet", "volume", 0.9), "does not arrive whole"),
        (edit_table("prices.parquet", "price", 0.9), "prove a lower bound"),
        (edit_table("cells.parquet", "peak_with_d2d", 0.9), "another peak"),
        (edit_metric, "peak_reduction does not follow"),
        (edit_results, "results.csv shows another peak_without_d2d"),
        (lambda folder: (folder / "cells.csv").write_text("x"), "cells.csv has changed"),
        (lambda folder: (folder / "links.parquet").write_text("x"), "cannot be read"),
        (lambda folder: (folder / "point.json").write_text("{"), "missing or damaged"),
        (shutil.rmtree, "missing or damaged"),
    ],
)
def test_verify_needs_only_the_stored_files_and_finds_damage(d2d, damage, message):
    shutil.copytree(TWO_CELLS, "case")
    d2d("instance=case", "out=out")
    shutil.rmtree("case")
    assert d2d("verify", "out", plain=True)[:2] == (0, "1 point verified, 0 wrong\n")
    damage(next(Path("out/points").iterdir()))
    ran = d2d("verify", "out", plain=True)
    assert ran.status == 1
    assert message in ran.out


def test_a_newer_format_is_refused_not_overwritten(d2d):
    d2d(f"instance={TWO_CELLS}")
    (path,) = Path("results").glob("*/points/*/point.json")
    path.write_text(json.dumps(json.loads(path.read_text()) | {"format_version": 99}))
    ran = d2d(f"instance={TWO_CELLS}")
    assert ran.status == 2
    assert "needs a newer d2d" in ran.err
    assert json.loads(path.read_text())["format_version"] == 99


def write_city():
    Path("sites.csv").write_text("cell,x_m,y_m\n01,0,0\n02,0,0\n1,250,0\nunmeasured,0,900\n")
    rows = [
        f"{cell},2024-03-{day:02}T{hour:02}:00,{10 + 90 * (hour == busy) * day}"
        for cell, busy in (("01", 8), ("02", 9), ("1", 20))
        for day in (1, 2)
        for hour in range(24)
    ]
    Path("traffic.csv").write_text("\n".join(["cell,time,volume", *rows]))
    return "topology=file", "topology.path=sites.csv", "traffic=file", "traffic.path=traffic.csv"


def test_site_and_traffic_files(d2d):
    city = write_city()
    ran = d2d(*city, "day=0,1,null")
    assert ran.err.count("warning: left out sites with no traffic: 1, such as 'unmeasured'") == 1
    assert results()[["cells", "demands"]].to_numpy().tolist() == [[2, 2880], [2, 2880], [2, 5760]]
    assert "day=2: the traffic has days 0 to 1" in d2d(*city, "day=2").err


@pytest.mark.parametrize(("half", "cells"), [(slice(0, 2), 3), (slice(2, 4), 3)])
def test_either_file_alone(d2d, half, cells):
    assert d2d(*write_city()[half]).status == 0
    assert results().cells[0] == cells


MILAN = Path(__file__).parents[3] / "shared" / "data" / "milan"


@pytest.mark.published_data
@pytest.mark.skipif(not MILAN.is_dir(), reason="the Milan data may not be redistributed")
def test_a_real_city(d2d):
    files = [f"topology.path={MILAN}/sites.csv", f"traffic.path={MILAN}/traffic.csv"]
    assert d2d("topology=file", "traffic=file", *files, "day=2").status == 0
    assert results()[["status", "cells", "links_cut"]].to_numpy().tolist() == [["optimal", 138, 0]]
