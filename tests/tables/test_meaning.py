"""What an export means: which cells, which counters, in which units."""

import json
import warnings
from pathlib import Path

import numpy as np
import pytest

from d2dcore import InputError, InputWarning
from d2dcore.tables import ReadOptions, read_flows, read_traffic
from d2dcore.tables.inspection import inspect_tables
from d2dcore.tables.meaning.counters import unit_in

CASES = Path(__file__).parents[1] / "cases" / "files"
EXPECTED = json.loads((CASES / "expected.json").read_text())
pytestmark = pytest.mark.filterwarnings("ignore::d2dcore.InputWarning")


def facts(path, **options):
    return inspect_tables(path, ReadOptions(**options), None)


def doubts(path, **options):
    return " | ".join(facts(path, **options)["doubts"])


def table(header, values, cells=("a", "b"), hours=3, separator=","):
    """Each cell has the same `values` in each hour; `{cell}` and `{hour}` are filled in."""
    rows = [
        f"2024-05-13 {hour:02}:00{separator}" + values.format(cell=cell, hour=hour)
        for hour in range(hours)
        for cell in cells
    ]
    return "\n".join([f"time{separator}{header}", *rows])


@pytest.mark.parametrize("name", [n for n in EXPECTED if isinstance(EXPECTED[n]["expected"], dict)])
def test_known_reading(name):
    found = facts(CASES / name, **EXPECTED[name].get("settings", {}))
    expected = EXPECTED[name]["expected"]
    assert {key: found[key] for key in expected} == pytest.approx(expected)


@pytest.mark.parametrize(
    ("header", "volume", "unit"),
    [
        ("L.Traffic.User.Avg;L.Thrp.bits.DL(bit);L.Thrp.bits.DL.LastTTI(bit)", 2, "bit"),
        ("L.Traffic.User.Max;N.ThpVol.DL;N.ThpVol.UL", 2 + 4, "kbit"),
        ("pmRrcConnLevSum;pmPdcpVolDlDrb;pmPdcpVolDlSrb", 2, "kbit"),
        ("pmActiveUeDlSum;pmPdcpVolDlDrb;pmPdcpVolUlDrb", 2 + 4, "kbit"),
        ("M8051C55;M8012C19;M8012C20", 2 + 4, "unknown"),
        ("Traffic (Erl);Data Volume (MB);Voice Traffic", 2, "MB"),
        ("VoLTE traffic (Erl);DL User throughput (Mbps);Payload_GB", 4, "GB"),
        ("load;DL Volume (GB);Traffic users", 2, "GB"),
        ("Cell throughput DL (Mbps);DL Volume QCI1 (MB);Total Volume (MB)", 4, "MB"),
        ("最大用户数;下行流量(GB);VoLTE话务量", 2, "GB"),
        ("Connected users;SMS count;x17", 4, "unknown"),
    ],
)
def test_the_volume_is_a_counter_of_data(saved, header, volume, unit):
    found = facts(saved(table(f"cell;{header}", "{cell};1;2;4", separator=";")))
    assert (found["total_volume"], found["volume_unit"]) == (6 * volume, unit)


@pytest.mark.parametrize("name", ["Traffic (Erl)", "L.Traffic.User.Avg", "DL PRB utilisation"])
def test_a_file_without_data_counters_is_read_with_a_doubt(saved, name):
    assert "does not count data" in doubts(saved(table(f"cell,{name}", "{cell},0.5")))


def test_two_counters_that_may_both_be_the_volume_are_asked_about(saved):
    with pytest.raises(InputError, match=r"several columns.*volume_column"):
        read_traffic(saved(table("cell,PDCP DL Volume,MAC DL Volume", "{cell},1,2")))


@pytest.mark.parametrize(
    ("text", "bits", "per_second"),
    [
        ("Volume (Gbyte)", 8e9, False),
        ("dl_mb", 8e6, False),
        ("DL [Mb]", 1e6, False),
        ("volumeMiB", 8 * 2**20, False),
        ("kbps", 1e3, True),
        ("MB/s", 8e6, True),
        ("octets", 8, False),
    ],
)
def test_units(text, bits, per_second):
    assert (unit_in(text).bits, unit_in(text).per_second) == (bits, per_second)


def test_a_rate_holds_for_the_files_own_sample(saved):
    path = saved(table("cell,DL throughput (Mbit/s)", "{cell},2", hours=4))
    for options in (None, ReadOptions(step_s=7200)):
        traffic = read_traffic(path, options)
        assert traffic.volume.sum() * traffic.bits_per_unit == 2 * 4 * 3600 * 2e6
    assert (facts(path)["measure"], facts(path, unit="GB")["measure"]) == ("rate", "volume")
    under_header = table("cell,volume\n,,(kB)", "{cell},2")
    assert read_traffic(saved(under_header)).bits_per_unit == 8000
    with pytest.raises(InputError, match="no unit of data"):
        read_traffic(path, ReadOptions(unit="Erlang"))


def test_directions_are_kept_apart_in_one_unit(saved):
    path = saved(table("cell,DL (GB),UL (MB),x,y", "{cell},2,500,7,9"))
    traffic = read_traffic(path)
    assert (traffic.volume[0, 0], traffic.downlink[0, 0], traffic.uplink[0, 0]) == (2.5, 2, 0.5)
    assert traffic.direction == "both"
    up = read_traffic(path, ReadOptions(volume_column="UL (MB)"))
    assert (up.direction, up.volume[0, 0], up.downlink[0, 0]) == ("uplink", 500, 2000)
    named = read_traffic(path, ReadOptions(downlink_column="x", uplink_column="y"))
    assert (named.volume[0, 0], named.uplink[0, 0]) == (16, 9)


@pytest.mark.parametrize(
    ("header", "values", "options"),
    [
        ("DL PRB Utilization (%)", "40", {}),
        ("DL PRB Utilization Rate", "0.4", {}),
        ("E-UTRAN Avg PRB usage per TTI DL", "40%", {}),
        ("L.ChMeas.PRB.DL.Used.Avg,L.ChMeas.PRB.DL.Avail", "20,50", {}),
        ("pmPrbUsedDlDtch,pmPrbAvailDl", "4000,10000", {}),
        ("busy,all", "2,5", {"prb_downlink_column": "busy+all", "volume_column": "volume"}),
    ],
)
def test_prb_utilisation_is_a_share_and_averages_over_time(saved, header, values, options):
    path = saved(table(f"cell,volume,{header}", f"{{cell}},5,{values}", hours=4))
    traffic = read_traffic(path, ReadOptions(step_s=7200, **options))
    assert traffic.prb_downlink == pytest.approx(np.full((2, 2), 0.4))
    assert (traffic.prb_uplink, traffic.volume[0, 0]) == (None, 10)


def test_a_fault_in_a_counter_that_is_not_needed_refuses_nothing(saved):
    text = table("cell,volume,DL PRB usage", "{cell},5,0.5").replace("0.5", "#DIV/0!", 1)
    assert np.isnan(read_traffic(saved(text)).prb_downlink).sum() == 1
    assert facts(saved(text), prb_downlink_column="none").get("prb_downlink_column") is None


def test_an_empty_direction_is_0_but_an_empty_row_is_missing(saved):
    text = "cell,time,dl,ul\na,08:00,5,\na,09:00,,2\na,10:00,,\na,11:00,1,1"
    assert read_traffic(saved(text), ReadOptions(missing="interpolate")).volume.tolist() == [
        [5, 2, 2, 2]
    ]
    with pytest.raises(InputError, match="is empty"):
        read_traffic(saved(text), ReadOptions(missing="refuse"))


@pytest.mark.parametrize(
    "site", ["BS", "LNBTS name", "eNodeB Function Name", "code_site", "Operator"]
)
def test_ids_that_repeat_on_another_site_are_told_apart(saved, site):
    text = table(f"{site},Cell,volume", "{cell},{hour}.5", cells=("x,1", "x,2", "y,1"))
    assert len(read_traffic(saved(text)).cells) == 3
    text = text.replace("x,1,0.5", "x,1,7")
    with pytest.raises(InputError, match=rf"cell_column={site}\+Cell") as refusal:
        read_traffic(saved(text), ReadOptions(cell_column="Cell"))
    assert "repeats=" not in str(refusal.value)
    assert f"differ in {site}" in doubts(saved(text), cell_column="Cell", repeats="sum")


def test_advice_on_repeats_names_the_column_that_differs(saved):
    with pytest.raises(InputError, match=r"time_column=DATE_ID\+HOUR_ID") as refusal:
        read_traffic(CASES / "hour_ignored_a.csv", ReadOptions(time_column="DATE_ID"))
    assert "repeats=" not in str(refusal.value)
    unknown = table("cell,Zone,volume", "{cell}", cells=("1,p,3", "1,q,4"))
    with pytest.raises(InputError, match=r"cell_column=Zone\+cell if .*repeats=sum.* only if"):
        read_traffic(saved(unknown))
    with pytest.raises(InputError, match=r"another volume \(3 such\); set traffic.repeats=sum"):
        read_traffic(saved(table("cell,volume,x", "{cell}", cells=("1,3,0.1", "1,4,0.2"))))


@pytest.mark.parametrize(
    ("header", "row", "chosen"),
    [
        ("DATE_ID,HOUR_ID,MINUTE_ID", "2024-05-13,{0},{1}", None),
        ("Tag,Std,Quart", "2024-05-13,{0},{1}", "Tag+Std+Quart"),
        ("a,b,c,d,e", "2024,5,13,{0},{1}", "a+b+c+d+e"),
    ],
)
def test_every_part_of_a_time_counts(saved, header, row, chosen):
    rows = [f"{row.format(hour, minute)},x,1" for hour in (8, 9) for minute in (0, 30)]
    found = facts(saved("\n".join([f"{header},cell,volume", *rows])), time_column=chosen)
    assert (found["start"], found["step_seconds"], found["samples"]) == (
        "2024-05-13T08:00:00",
        1800,
        4,
    )


@pytest.mark.parametrize(
    ("times", "step_s"),
    [
        (["30-Dec", "31-Dec", "1-Jan"], 86_400),
        (["Feb 28", "Feb 29", "Mar 1"], 86_400),
        (["28 Feb 23:00", "1 Mar 00:00", "1 Mar 01:00"], 3600),
        (["04/30 23:00", "05/01 00:00", "05/01 01:00"], 3600),
        (["01/02 23:00", "02/02 00:00", "02/02 01:00"], 3600),
        (["30.4. 23:00", "1.5. 00:00", "1.5. 01:00"], 3600),
    ],
)
def test_dates_without_a_year(saved, times, step_s):
    rows = [f"a,{time},{volume}" for volume, time in enumerate(times)]
    traffic = read_traffic(saved("\n".join(["cell,time,volume", *rows[::-1]])))
    assert (traffic.step_s, traffic.volume.tolist()) == (step_s, [[0, 1, 2]])


@pytest.mark.parametrize(
    "text",
    [
        "1.5,4\n2.5,5\n3.5,6",
        ",north,south\n0,1.5,4\n1,2.5,5\n2,3.5,6",
        "oak,1.5,2.5,3.5\nyew,4,5,6",
        "cell,volume\nn,1.5\ns,4\nn,2.5\ns,5\nn,3.5\ns,6",
    ],
)
def test_samples_without_times_need_a_step(saved, text):
    traffic = read_traffic(saved(text), ReadOptions(step_s=600))
    assert (traffic.step_s, traffic.volume.tolist()) == (600, [[1.5, 2.5, 3.5], [4, 5, 6]])
    with pytest.raises(InputError, match="step_s"):
        read_traffic(saved(text))


def test_ids_and_times_are_found_by_their_content(saved):
    rows = [f"{1707091200 + 900 * at},{cell},{at + cell}.5" for at in range(4) for cell in (7, 8)]
    found = facts(saved("\n".join(["q,w,e", *rows])))
    assert (found["cells"], found["step_seconds"], found["volume_column"]) == (2, 900, "e")
    wide = facts(saved(table("cell_1,cell_2,site_3", "{hour},2,3", cells=("",))))
    assert (wide["shape"], wide["cells"]) == ("a column for each cell", 3)


def test_what_would_make_up_a_saving_is_doubted(saved):
    assert "no two cells were measured at the same time" in doubts(CASES / "disjoint_a.csv")
    rows = [f"{c},2024-05-{d} 0{h}:00,1" for c, d in ("a1", "b1", "c3", "d3") for h in range(3)]
    assert "not measured over the same period" in doubts(
        saved("\n".join(["cell,time,volume", *rows]))
    )
    assert "hide the busy hours" in doubts(CASES / "no_year_a.csv")
    assert "'NORTH' and 'North'" in doubts(
        saved(table("cell,volume", "{cell},1", ("NORTH", "North")))
    )
    assert doubts(saved(table("cell,volume", "{cell},1"))) == ""


def test_rows_are_selected_by_any_column(saved):
    cells = ("a,Red,LTE", "b,Red,NR", "c,Blue,LTE", "d,Blue,GSM")
    path = saved(table("cell,Operator,RAT,volume", "{cell},1", cells))
    assert "2 operators" in doubts(path)
    assert "3 technologies" in doubts(path)
    for where, kept in (("operator=red", "ab"), ("RAT=LTE/G*;Operator!=Red", "cd")):
        assert read_traffic(path, ReadOptions(where=where)).cells == tuple(kept)
    assert "'select.where=operator=Red;RAT=LTE'" in doubts(path, where="operator=Red")
    assert doubts(path, where="operator=Red;rat=NR") == ""
    for where, message in (("x=1", "no column 'x'"), ("RAT=5G", "no row"), ("RAT", "COLUMN=VALUE")):
        with pytest.raises(InputError, match=message):
            read_traffic(path, ReadOptions(where=where))


def test_a_site_column_keeps_cells_together(saved):
    traffic = read_traffic(CASES / "sectors_no_sites_a.csv")
    pooled = traffic.by_site()
    assert pooled.cells == ("Oak_1+Oak_2+Oak_3", "Yew_1+Yew_2+Yew_3")
    assert pooled.volume.sum(axis=0) == pytest.approx(traffic.volume.sum(axis=0))
    flows = "site,cell,start,duration\nx,a,08:00,5\nx,b,08:01,6\ny,c,08:02,7"
    assert read_flows(saved(flows)).by_site().cell.tolist() == [0, 0, 1]
    moving = table("site,cell,volume", "s,{cell},1", cells="abc").replace("s,a", "t,a", 1)
    with pytest.warns(InputWarning, match="is not used as the site"):
        assert read_traffic(saved(moving)).cell_sites is None


def test_short_rows_at_the_top_are_data_and_a_title_is_not(saved):
    rows = "5\t1715587200\t1\n5\t1715587800\t2\n" + "5\t1715588400\t4\t0\t0\t0\n" * 3
    with warnings.catch_warnings(action="ignore"):
        found = facts(saved("Export of\tMonday\n" + rows), cell_column="1", volume_column="3")
    assert found["total_volume"] == 7


@pytest.mark.parametrize(
    ("header", "values", "volume"),
    [
        ("value,Capacity (Mbps)", "3,150", 3),
        ("Traffic,DL Volume (GB),UL Volume (GB)", "{hour}.1,4,1", 5),
        ("Traffic,DL Volume (GB),UL Volume (GB)", "5000,4,1", 5000),
        ("DL Retransmitted Bytes,DL 256QAM Bytes,DL Payload", "1,2,4", 4),
        ("pmMacVolDl,pmMacVolDlDrb,pmUeThpVolUl", "4,2,1", 4),
        ("DRB.UEThpDl,DRB.PdcpSduVolumeDL,RRC.ConnMean", "1,2,4", 2),
        ("Usuarios,Tráfico de voz (Erl),Tráfico bajada (MB)", "1,2,4", 4),
    ],
)
def test_what_only_looks_like_the_volume_is_passed_over(saved, header, values, volume):
    assert facts(saved(table(f"cell,{header}", f"{{cell}},{values}")))["total_volume"] == 6 * volume


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        ("Date,Hour", ["30-Apr,23", "1-May,0", "1-May,1"]),
        ("Month,Day,Hour", ["4,30,23", "5,1,0", "5,1,1"]),
        ("Export Date,Zeitpunkt", [f"2024-06-01 10:00,2024-05-13 0{h}:00" for h in (7, 8, 9)]),
        ("STAT_TIME", ["2024051307", "2024051308", "2024051309"]),
    ],
)
def test_hours_follow_each_other(saved, header, rows):
    lines = [f"{row},a,{volume}" for volume, row in enumerate(rows)]
    traffic = read_traffic(saved("\n".join([f"{header},cell,volume", *lines])))
    assert (traffic.step_s, traffic.volume.tolist()) == (3600, [[0, 1, 2]])


def test_operators_and_technologies_are_known_by_their_values(saved):
    found = doubts(saved(table("cell,p,q,volume", "{cell},1", ("a,Vodafone,LTE", "b,Orange,3G"))))
    assert ("p holds 2 operators" in found, "q holds 2 technologies" in found) == (True, True)


def test_stations_stay_apart_when_measured_on_other_days_or_kept_in_other_files(saved):
    rows = [f"2024-05-1{site} 0{hour}:00,{site},1,5" for site in (1, 2) for hour in (0, 1)]
    assert len(read_traffic(saved("\n".join(["time,eNodeB ID,Cell ID,volume", *rows]))).cells) == 2
    for volume, site in enumerate("xy"):
        folder = saved(table("cell,volume", f"{{cell}},{volume}"), f"sites/{site}.csv").parent
    with pytest.raises(InputError, match=r"cell_column=file\+cell if each file"):
        read_traffic(folder)
    assert read_traffic(folder, ReadOptions(cell_column="file+cell")).cells[::2] == ("x-a", "y-a")
    saved(table("site,volume", "{cell},9", cells="z"), "sites/totals.csv")
    with pytest.raises(InputError, match="counts twice"):
        read_traffic(folder)


def test_a_row_for_each_counter_gets_the_advice_to_select_one(saved):
    path = saved(table("cell,KPI,value", "{cell}", cells=("a,Users,3", "a,DL Volume,4")))
    with pytest.raises(InputError, match=r"set 'select\.where=KPI=DL Volume'$"):
        read_traffic(path)
    assert read_traffic(path, ReadOptions(where="KPI=DL Volume")).volume.sum() == 12


def test_running_totals_and_days_of_zeros_are_doubted(saved):
    def two_days(volume):
        rows = [f"{c},{1715558400 + 3600 * h},{volume(c, h)}" for c in "ab" for h in range(48)]
        return doubts(saved("\n".join(["cell,time,volume", *rows])))

    assert "running totals" in two_days(lambda _, hour: 100 + hour)
    assert "carry nothing" in two_days(lambda cell, hour: int((cell == "a") == (hour < 24)))
    assert two_days(lambda _, hour: abs(hour % 24 - 12)) == ""
