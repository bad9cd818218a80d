"""What a sweep makes of operators' exports."""

import json
import shutil
from pathlib import Path

import pytest

from tests.workflows.running import CASES, record, results

pytestmark = pytest.mark.slow

FILES = CASES / "files"
OUT = Path("results/balance")


def traffic(path):
    return "traffic=file", f"traffic.path={path}"


def write_network(offset_m=2):
    """Two masts out of each other's reach. Each has three sectors, which are busy in turn."""
    sectors = [
        (f"{mast}{at}", 5000 * east, offset_m * at)
        for east, mast in enumerate("ab")
        for at in range(3)
    ]
    sites = [f"{name},{'Red' if name < 'b' else 'Blue'},{x},{y}" for name, x, y in sectors]
    Path("sites.csv").write_text("\n".join(["cell,operator,x_m,y_m", *sites]))
    rows = [
        f"{name},2024-05-13 0{hour}:00,{100 if name.endswith(str(hour)) else 1}"
        for name, _, _ in sectors
        for hour in range(3)
    ]
    Path("traffic.csv").write_text("\n".join(["cell,time,DL volume", *rows]))
    return (
        "topology=file",
        "topology.path=sites.csv",
        *traffic("traffic.csv"),
        "link_kind=cross_cell",
    )


def test_sectors_of_one_mast_make_up_no_saving(d2d):
    d2d(*write_network(), "topology.merge_m=null,0")
    assert results().cells.tolist() == [2, 6]
    assert results().peak_reduction[0] == 0 < 0.3 < results().peak_reduction[1]


def test_doubts_are_stored_with_each_point_and_shown_in_the_report(d2d):
    network = write_network()
    for _ in range(2):
        assert d2d(*network, "report=true").status == 0
    doubts = record(results().point[0])["doubts"]
    page = (OUT / "report.html").read_text()
    for words in ("2 operators", "within 30 m", "balance models the uplink"):
        assert any(words in doubt for doubt in doubts)
        assert page.index(words) < page.index("<figure>")


def test_one_operator_is_selected_in_the_file_that_names_them(d2d):
    network = write_network()
    ran = d2d(*network, "select.where=operator=Red,operator=Blue")
    assert (ran.status, results().cells.tolist()) == (0, [1, 1])
    assert "operators" not in ran.err
    assert d2d("verify", OUT, plain=True).status == 0
    assert "no column 'owner'" in d2d(*network, "select.where=owner=Red").err


def test_cells_stay_with_their_site_without_a_site_file(d2d):
    Path("costs.csv").write_text("cell,cost\nOak_2,3")
    path = FILES / "sectors_no_sites_a.csv"
    ran = d2d(*traffic(path), "traffic.site_column=site,none", "capacity.path=costs.csv")
    assert results().cells.tolist() == [2, 6]
    assert "6 cells are pooled into their 2 sites" in ran.err


@pytest.mark.parametrize("comma", [", ", ","])
def test_a_comma_in_a_columns_name_makes_no_sweep(d2d, comma):
    Path("t.csv").write_text((FILES / "comma_name_a.csv").read_text().replace(", ", comma))
    ran = d2d(*traffic("t.csv"), f"traffic.volume_column=PDCP SDU Volume{comma}UL")
    assert (ran.status, len(results())) == (0, 1)
    assert "models the uplink" not in ran.err


def test_a_shapefile_is_known_by_all_its_parts(d2d):
    for part in FILES.glob("gis_a.*"):
        shutil.copy(part, ".")
    command = "topology=file", "topology.path=gis_a.shp", "dry_run=true"
    before = d2d(*command).out
    Path("gis_a.dbf").write_bytes(Path("gis_a.dbf").read_bytes().replace(b"G1", b"G7"))
    assert d2d(*command).out.split()[0] != before.split()[0]


@pytest.mark.parametrize(("offset_m", "is_reused"), [(0, True), (2, False)])
def test_a_point_of_the_first_reader_is_reused_only_if_it_read_the_same(d2d, offset_m, is_reused):
    network = write_network(offset_m)
    wanted = d2d(*network, "dry_run=true").out.split()[0]
    # The first reader merged only equal positions, and had no key for that.
    d2d(*network, "topology.merge_m=0")
    folder = (OUT / "points" / results().point[0]).rename(OUT / "points" / wanted)
    old = json.loads((folder / "point.json").read_text()) | {"point": wanted, "axes": {}}
    del old["reader_version"], old["config"]["topology.merge_m"]
    old["versions"]["build"] = "released"
    (folder / "point.json").write_text(json.dumps(old))
    (OUT / "results.csv").unlink()
    verified = d2d("verify", OUT, plain=True)
    assert (verified.status, "read its files otherwise" in verified.err) == (0, not is_reused)
    d2d(*network)
    assert results()[["reused", "cells"]].to_numpy().tolist() == [[is_reused, 2]]
