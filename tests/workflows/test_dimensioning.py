"""`study=dimensioning` from the command line."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.workflows.running import CASES, record, results, run

pytestmark = pytest.mark.slow

STUDY, OUT = "study=dimensioning", "results/dimensioning"
FILES = ("topology=file", "topology.path=sites.csv", "traffic=file", "traffic.path=kpi.csv")
HOURS = pd.date_range("2026-03-02", periods=24, freq="h")


@pytest.fixture
def kpi():
    """Two sites of three sectors, with PRB utilisation."""
    rng = np.random.default_rng(0)
    ids = [(site, f"{site}{number}") for site in ("=N", "S") for number in (1, 2, 3)]
    table = pd.DataFrame(
        [(*each, at) for each in ids for at in HOURS], columns=["site", "cell", "time"]
    )
    table["DL volume (GB)"] = rng.uniform(1, 5, len(table))
    table["DL PRB utilisation (%)"] = rng.uniform(10, 60, len(table)).round(1)
    table.loc[5, "DL PRB utilisation (%)"] = 95
    table.to_csv("kpi.csv", index=False)
    sites = pd.DataFrame(ids, columns=["site", "cell"])
    sites = sites.assign(
        lat=np.repeat([45.004, 45], 3), lon=9, azimuth=[0, 120, 240] * 2, bandwidth=10
    )
    sites.to_csv("sites.csv", index=False)
    return table.rename(columns={"DL PRB utilisation (%)": "prb"})


def table_of(name, row=0):
    return pd.read_csv(Path(OUT, "points", results(OUT).point[row], name))


def test_all_eight_sets_of_levers_on_ray_with_two_threads():
    ran = run(
        "experiment=levers", "topology.cells=3", "users_per_cell=10", "threads=2", "tracking=none"
    )
    assert ran.status == 0, ran.err
    table = results("results/levers").set_index("levers")
    assert len(table) == 8
    assert table.objective_without_levers.nunique() == 1
    assert table.saving.idxmin() == "none"
    assert table.saving["handover+relay+delay"] == pytest.approx(table.saving.max(), abs=1e-3)
    for lever, share in (("handover", "handed_over"), ("delay", "deferred")):
        assert list(table[f"{share}_share"] > 0) == [lever in name for name in table.index]
    assert "the sites and their traffic are invented" in ran.err
    assert "The positions are invented" in Path("results/levers/report.html").read_text()


def test_without_a_site_file_sites_have_their_measured_load_and_sectors_are_listed(d2d, kpi):
    ran = d2d(STUDY, *FILES[2:], "levers=none", "minimise=upgrades", "growth=1,1.5", "report=true")
    assert ran.status == 0, ran.err
    measured_mhz = (kpi.groupby(["site", "time"]).prb.sum() / 100 * 20).groupby("site").max()
    cells, grown = (table_of("cells.csv", row).set_index("cell").sort_index() for row in (0, 1))
    assert list(cells.index) == ["'=N", "S"]
    assert list(cells.peak_before_mhz) == pytest.approx(list(measured_mhz))
    assert list(grown.excess_mhz) == pytest.approx(list(1.5 * measured_mhz - 42))
    assert list(grown.carriers_to_add) == list(np.ceil((1.5 * measured_mhz - 42) / 14))
    assert list(results(OUT).cells_over_before) == [0, 2]
    assert list(results(OUT).sectors_over) == [1, 6]
    worst = table_of("sectors.csv").iloc[0]
    assert (worst.measured_peak_utilisation, worst.time) == (0.95, "2026-03-02 05:00")
    page, stored = Path(OUT, "report.html").read_text(), record(results(OUT).point[0], OUT)
    for told in (ran.err, page, str(stored["assumptions"])):
        assert "positions of the 2 sites are invented" in told
        assert "sectors hides their own peaks" in told
    assert "95.0%" in page
    assert "1 of the 6 pooled sectors and carriers are measured above 70%" in ran.err
    assert list(results(OUT).spectrum_to_add_mhz) == pytest.approx(
        [0, grown.excess_mhz.sum() / 0.7]
    )
    assert d2d("verify", OUT, plain=True).status == 0


def test_with_azimuths_each_sector_stands_alone(d2d, kpi):
    ran = d2d(STUDY, *FILES, "minimise=upgrades")
    assert ran.status == 0, ran.err
    assert "pooling" not in ran.err
    cells = table_of("cells.csv").set_index("cell").sort_index()
    assert list(cells.peak_before_mhz) == pytest.approx(list(kpi.groupby("cell").prb.max() / 10))
    assert list(cells.azimuth_deg) == [0, 120, 240] * 2
    assert list(cells.installed_mhz) == pytest.approx([7] * 6)
    assert cells.time_before.iloc[0] == "2026-03-02 05:00"
    assert cells.neighbours.notna().iloc[0]
    assert cells.peak_after_mhz.iloc[0] < 9.5


@pytest.mark.parametrize("keys", [(), ("traffic.volume_column=3",), ("direction=uplink",)])
def test_a_file_with_nothing_but_prb_utilisation(d2d, kpi, keys):
    both = {"DL PRB utilisation": kpi.prb, "UL PRB utilisation": kpi.prb / 2}
    kpi[["cell", "time"]].assign(**both).to_csv("kpi.csv", index=False)
    ran = d2d(STUDY, *FILES, "levers=none", *keys)
    assert (ran.status, "warning" in ran.err) == (0, False), ran.err
    assert table_of("cells.csv").peak_before_mhz.max() == pytest.approx(
        4.75 if "direction=uplink" in keys else 9.5
    )


def test_sectors_without_traffic_and_bands_beyond_the_model_are_named(d2d, kpi):
    kpi[kpi.cell != "S2"].rename(columns={"prb": "PRB utilisation"}).to_csv("kpi.csv", index=False)
    ran = d2d(STUDY, *FILES)
    assert "left out sectors with no traffic" in ran.err
    assert "1, such as 'S2'" in ran.err
    sites = pd.read_csv("sites.csv").assign(azimuth=0, frequency=[1800] * 5 + [28000])
    sites.to_csv("sites.csv", index=False)
    assert "cell 'S3' is at 28 GHz" in d2d(STUDY, *FILES).err
    assert d2d(STUDY, *FILES, "levers=handover").status == 0


def test_the_metrics_of_two_cells_by_hand(d2d):
    instance = f"instance={CASES / 'dimensioning' / 'two_cells'}"
    assert d2d(STUDY, instance, "levers=handover", "delay=60", "carrier_mhz=0.15").status == 0
    row, cells = results(OUT).iloc[0], table_of("cells.csv")
    assert (row.saving, row.pooled_saving, row.handed_over_share) == pytest.approx((0.4, 0.5, 0.4))
    assert (row.cells_over_before, row.carriers_to_add, row.carriers_without_levers) == (2, 4, 14)
    assert list(cells.neighbours) == ["b (100%)", "a (100%)"]
    assert list(cells.time_before) == ["day 0 00:00", "day 0 02:00"]
    assert "dimensioning" in d2d("inspect", instance.partition("=")[2], plain=True).out


def test_one_assumption_at_a_time(d2d):
    varied = [
        "none",
        *(f"indoor_share:{share}" for share in (0, 0.2, 0.4, 0.6, 1)),
        "radio.model:umi",
    ]
    small = "topology.cells=2", "users_per_cell=10"
    assert d2d(STUDY, *small, f"vary={','.join(varied)}", "report=true").status == 0
    configs = [record(point, OUT)["config"] for point in results(OUT).point]
    assert [config["indoor_share"] for config in configs] == [0.8, 0, 0.2, 0.4, 0.6, 1, 0.8]
    assert "The change from vary=none" in Path(OUT, "report.html").read_text()
    assert d2d("verify", OUT, plain=True).status == 0
    assert d2d(STUDY, *small, "radio.model=umi", "out=umi").status == 0
    assert results("umi").saving[0] == results(OUT).saving[6] != results(OUT).saving[0]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["levers=handover+realy"], "did you mean relay?"),
        (["levers=none+relay"], "must be none, or any of"),
        (["levers=delay", "delay=10"], "study=balance and study=deferral"),
        (["delay=30,60"], "add +delay to levers"),
        (["levers=handover", "range_m=50"], "add +relay to levers"),
        (["vary=indoor:0.5"], "vary=indoor:0.5: unknown key indoor"),
        (["vary=deferrable_share:0.05"], "deferrable_share, which vary sets, has no effect here"),
        (["vary=none,radio.wall_db:9,delay:30"], "add +delay to levers"),
        (
            ["vary=radio.wall_db:30", "radio.wall_db=10,20"],
            "radio.wall_db has no effect here: vary",
        ),
        (["vary=indoor_share"], "must be none or KEY:VALUE"),
        (["vary=indoor_share:2"], "indoor_share=2: must be less than or equal to 1"),
        (["radio.frequency_ghz=28"], "between phones holds from 0.45 to 6 GHz"),
        (["day=1"], "the traffic has days 0 to 0"),
        (["topology=ring"], "topology=ring: must be"),
        (["topology.cells=5000", "users_per_cell=100"], "1,500,000 users"),
        ([*FILES, "direction=uplink"], "holds only the downlink"),
    ],
)
def test_bad_keys(d2d, kpi, arguments, message):
    ran = d2d(STUDY, *arguments)
    assert (ran.status, message in ran.err, Path("results").exists()) == (2, True, False), ran.err


@pytest.mark.parametrize(
    ("table", "old", "new", "message"),
    [
        ("routes", "ub,own", "ub,handover", "users.csv, row 3: user 'ub' has no own route"),
        ("routes", "ua,handover", "ua,own", "row 3: user 'ua' has an own route in an earlier row"),
        ("routes", "ua,handover", "ua,hop", "row 3: kind 'hop' is not in the kinds"),
        ("routes", "b,1.5", "c,1.5", "row 3: cell 'c' is not in cells.csv"),
        ("routes", "b,1.5", "b,0", "row 3: charge '0' must be positive"),
        ("routes", "a,0.25", ",0.25", "row 4: second_cell"),
        ("routes", "a,0.25", "a,", "row 4: second_charge"),
        ("traffic", "a,1,0", "a,0,0", "row 3: sample '0' stands for this cell in an earlier row"),
        ("traffic", "a,0,2", "a,0,-2", "row 2: rate '-2' is negative"),
        ("traffic", "a,0,2", "a,1e12,2", "row 2: sample"),
        ("users", "ub,b", "ub,a", "cells.csv, row 3: cell 'b' has traffic but no share"),
        ("cells", "a,1,1", "a,1,0", "row 2: cost '0' must be positive"),
    ],
)
def test_bad_instances(d2d, table, old, new, message):
    shutil.copytree(CASES / "dimensioning" / "two_cells", "case")
    path = Path("case", f"{table}.csv")
    path.write_text(path.read_text().replace(old, new))
    ran = d2d(STUDY, "instance=case")
    assert (ran.status, message in ran.err) == (2, True), ran.err
