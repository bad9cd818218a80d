"""Damaged counters are set aside and listed, and true traffic is left alone."""

import warnings

import numpy as np
import pandas as pd
import pytest

from d2dcore import InputError, InputWarning
from d2dcore.tables import ReadOptions, read_flows, read_traffic
from d2dcore.tables.inspection import inspect_tables

CELLS = [f"{site}{sector}" for site in ("Elm", "Oak", "Yew") for sector in (1, 2, 3)]
HOURS = pd.date_range("2025-05-05", periods=168, freq="h")
VOLUME, PRB = "dl_volume_GB", "dl_prb_utilisation"
pytestmark = pytest.mark.filterwarnings("ignore::d2dcore.InputWarning")


class Week:
    """Nine cells that peak in the evening at 30 to 90%. The tables are [cell, hour]."""

    def __init__(self, path, seed=0):
        rng = np.random.default_rng(seed)
        daily = 0.6 + 0.4 * np.cos(2 * np.pi * (HOURS.hour.to_numpy() - 20) / 24)
        load = np.linspace(0.3, 0.9, 9)[:, None] * daily * rng.uniform(0.9, 1, (9, 168))
        self.prb = load.round(2)
        self.volume = (14 * load * rng.uniform(0.9, 1.1, load.shape)).round(2)
        self.more, self.path = {}, path

    def saved(self, *, volume=True, prb=True):
        columns = {VOLUME: self.volume} | {PRB: self.prb} | self.more
        left_out = [VOLUME] * (not volume) + [PRB] * (not prb)
        table = {"cell": np.repeat(CELLS, 168), "time": np.tile(HOURS, 9)}
        table |= {name: own.ravel() for name, own in columns.items() if name not in left_out}
        pd.DataFrame(table).to_csv(self.path, index=False)
        return self.path


@pytest.fixture
def week(tmp_path):
    return Week(tmp_path / "kpi.csv")


def listed(path, **options):
    """The action, the cell and the number of values of each finding."""
    rows = inspect_tables(path, ReadOptions(**options), None)["health"]
    return [(row["action"], row["cell"], row["values"]) for row in rows]


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("scale", [1, 100])
def test_a_clean_week_raises_no_alarm(tmp_path, seed, scale):
    week = Week(tmp_path / "kpi.csv", seed)
    shares, week.prb = week.prb, (scale * week.prb).round(2)
    with warnings.catch_warnings(action="error"):
        traffic = read_traffic(week.saved())
    assert np.array_equal(traffic.volume, week.volume)
    assert traffic.prb_downlink == pytest.approx(shares)


def test_a_heavy_tail_is_not_cut(week):
    week.volume = np.random.default_rng(0).lognormal(0, 1.5, (9, 168)).round(4)
    assert np.array_equal(read_traffic(week.saved(prb=False)).volume, week.volume)


@pytest.mark.parametrize(
    ("scale", "value"), [(1, 1.06), (1, 7), (1, 100), (1, 65535), (100, 106), (100, 255)]
)
def test_one_impossible_utilisation_decides_no_unit(week, scale, value):
    expected, week.prb = week.prb.copy(), scale * week.prb
    week.prb[2, 75], expected[2, 75] = value, np.nan
    told = rf"set aside 1 value above .*'Elm3' at 2025-05-08 03:00 \({value:,}\)"
    with pytest.warns(InputWarning, match=told):
        traffic = read_traffic(week.saved())
    assert traffic.prb_downlink == pytest.approx(expected, nan_ok=True)


def test_longer_samples_do_not_average_a_mark_away(week):
    week.prb *= 100
    week.prb[2, 75] = 255
    traffic = read_traffic(week.saved(), ReadOptions(step_s=6 * 3600))
    assert np.argwhere(np.isnan(traffic.prb_downlink)).tolist() == [[2, 12]]


def test_a_mark_in_both_counts_of_blocks_is_no_full_cell(week):
    used, available = (100 * week.prb).round(), np.full((9, 168), 100)
    used[0, 3] = available[0, 3] = 65535
    week.more = {"DL PRB used": used, "DL PRB available": available}
    assert np.isnan(read_traffic(week.saved(prb=False)).prb_downlink[0, 3])


@pytest.mark.parametrize("value", [500, 65535, 4294.967295, 2**31 - 1, 2**32 - 1, 1.8e19])
@pytest.mark.parametrize("prb", [True, False])
def test_an_overflowed_volume_is_interpolated(week, value, prb):
    expected = week.volume.copy()
    week.volume[2, 75], expected[2, 75] = value, (expected[2, 74] + expected[2, 76]) / 2
    assert read_traffic(week.saved(prb=prb)).volume == pytest.approx(expected)
    assert listed(week.path) == [("set aside", "Elm3", 1)]
    assert read_traffic(week.path, ReadOptions(health="off")).volume[2, 75] == value
    assert listed(week.path, health="off") == []


@pytest.mark.parametrize(
    ("cells", "hours", "value"),
    [
        (slice(0, 1), slice(10, 100), 2**32 - 1),
        (slice(0, 1), slice(10, 15), 1e6),
        (slice(0, 9), slice(30, 31), 1e6),
        (slice(3, 6), slice(0, 168, 24), 900),
    ],
)
def test_many_damaged_volumes(week, cells, hours, value):
    highest = week.volume.max()
    week.volume[cells, hours] = value
    assert read_traffic(week.saved(prb=False)).volume.max() <= highest


def test_a_cell_of_nothing_but_marks_is_left_out_and_not_idle(week):
    week.volume[0] = 2**32 - 1
    traffic = read_traffic(week.saved())
    assert traffic.cells == tuple(CELLS[1:])
    assert np.array_equal(traffic.prb_downlink, week.prb[1:])
    week.volume[:] = 2**32 - 1
    with pytest.raises(InputError, match=r"no volume is left; set traffic\.health=off"):
        read_traffic(week.saved())


def test_a_spike_in_one_direction_is_taken_out_of_the_sum(week):
    week.more = {"ul_volume_GB": (week.volume / 50).round(4)}
    week.more["ul_volume_GB"][4, 20] = 30
    traffic = read_traffic(week.saved())
    assert traffic.uplink.max() < 0.3
    assert traffic.volume == pytest.approx(traffic.downlink + traffic.uplink)


@pytest.mark.parametrize(("factor", "notes"), [(6, []), (60, [("kept", "Elm1", 4)])])
def test_a_stadiums_evening_stays(week, factor, notes):
    week.volume[0, 66:70] = factor * np.array([4, 5, 5, 4])
    week.prb[0, 66:70] = 1
    for prb in (True, False):
        assert np.array_equal(read_traffic(week.saved(prb=prb)).volume, week.volume)
        assert listed(week.path) == notes


def test_one_sample_that_decides_a_peak_stays_with_a_note(week):
    week.volume[0, 68], week.prb[0, 68] = 14, 1
    with pytest.warns(InputWarning, match=r"'Elm1' at 2025-05-07 20:00 .*One sample decides"):
        traffic = read_traffic(week.saved())
    assert (traffic.volume[0, 68], traffic.prb_downlink[0, 68]) == (14, 1)
    assert listed(week.path) == [("kept", "Elm1", 1)] * 2


def test_the_utilisation_confirms_a_surge_in_a_quiet_network(week):
    week.volume, week.prb = (week.volume / 50).round(4), (week.prb / 50).round(4)
    week.volume[0, 68], week.prb[0, 68] = 13, 0.95
    assert read_traffic(week.saved()).volume[0, 68] == 13
    assert read_traffic(week.saved(prb=False)).volume[0, 68] < 1


@pytest.mark.parametrize("hours", [slice(None), slice(24, 72), slice(20, 21)])
def test_a_utilisation_of_zero_under_traffic_is_not_measured(week, hours):
    expected = week.prb.copy()
    week.prb[8, hours], expected[8, hours] = 0, np.nan
    assert read_traffic(week.saved()).prb_downlink == pytest.approx(expected, nan_ok=True)
    assert listed(week.path) == [("set aside", "Yew3", np.isnan(expected).sum())]


def test_a_whole_column_of_zeros_is_dead(week):
    week.prb[:] = 0
    assert read_traffic(week.saved()).prb_downlink is None
    assert len(listed(week.path)) == 9


def test_an_empty_volume_does_not_take_the_utilisation_with_it(week):
    week.volume[8, 20] = np.nan
    assert np.array_equal(read_traffic(week.saved()).prb_downlink, week.prb)


def test_a_cell_that_is_switched_off_is_idle(week):
    week.prb[8, :6] = week.volume[8, :6] = 0
    assert listed(week.saved()) == []


def test_a_frozen_utilisation_is_not_measured_but_a_full_cell_is(week):
    week.prb[8, 48:96], week.prb[7, 48:96] = 0.123, 1
    assert listed(week.saved()) == [("set aside", "Yew3", 48)]


def test_a_dead_volume_follows_from_the_utilisation(week):
    true = week.volume[8, 16:22].copy()
    week.volume[8, 16:22] = 0
    assert read_traffic(week.saved()).volume[8, 16:22] == pytest.approx(true, rel=0.15)


@pytest.mark.parametrize("volume", [True, False])
@pytest.mark.parametrize("in_percent", [1, 3])
def test_some_cells_in_per_cent(week, in_percent, volume):
    shares = week.prb.copy()
    week.prb[-in_percent:] *= 100
    traffic = read_traffic(week.saved(volume=volume))
    assert traffic.prb_downlink == pytest.approx(shares)
    assert listed(week.path) == [("converted", cell, 168) for cell in CELLS[-in_percent:]]
    assert volume or traffic.volume == pytest.approx(100 * shares)


def test_one_cell_in_shares_is_told_from_a_quiet_one_by_its_volume(week):
    shares = week.prb.copy()
    week.prb[1:] *= 100
    assert read_traffic(week.saved()).prb_downlink == pytest.approx(shares)
    assert listed(week.saved(volume=False)) == [("kept", "Elm1", 168)]
    week.volume[0] /= 100
    assert read_traffic(week.saved()).prb_downlink[0] == pytest.approx(shares[0] / 100)
    assert listed(week.path) == []


@pytest.mark.parametrize("days", [1, 5])
def test_days_in_another_unit_are_not_measured(week, days):
    shares = week.prb.copy()
    week.prb[:, : 24 * days] *= 100
    read = read_traffic(week.saved()).prb_downlink
    assert np.isnan(read).sum() == 9 * 24 * min(days, 7 - days)
    assert read[~np.isnan(read)] == pytest.approx(shares[~np.isnan(read)])


def test_a_quiet_network_in_per_cent(week):
    week.prb *= 2.2
    assert (week.prb > 1.05).mean() < 0.5
    assert read_traffic(week.saved()).prb_downlink == pytest.approx(week.prb / 100)


@pytest.mark.parametrize("damage", ["none", "reset", "daily", "gap", "one cell"])
def test_running_totals_are_doubted(week, damage):
    totals, cells = week.volume.cumsum(axis=1), CELLS
    if damage == "reset":
        totals[0, 90:] -= totals[0, 89]
    elif damage == "daily":
        totals = week.volume.reshape(9, 7, 24).cumsum(axis=2).reshape(9, 168)
    elif damage == "gap":
        totals[:, 50] = np.nan
    elif damage == "one cell":
        totals[:8], cells = week.volume[:8], CELLS[8:]
    week.volume = totals.round(2)
    rows = inspect_tables(week.saved(prb=False), ReadOptions(), None)["health"]
    assert sorted({row["cell"] for row in rows if "running totals" in row["cause"]}) == cells


@pytest.mark.parametrize("cells", [1, 3, 7])
def test_cells_with_another_unit_of_volume_are_named(week, cells):
    week.volume[:cells] *= 1024
    fewer = CELLS[:cells] if cells < 5 else CELLS[cells:]
    assert listed(week.saved(prb=False)) == [("kept", cell, 168) for cell in fewer]


@pytest.mark.parametrize(("rule", "share"), [("max", 0.9), ("mean", 0.5), ("sum", 0.5)])
@pytest.mark.parametrize("step_s", [3600, 7200])
def test_repeats_of_a_utilisation_follow_the_rule(saved, rule, share, step_s):
    text = f"cell,time,{VOLUME},{PRB}\na,0:00,9,0.9\na,0:00,1,0.1\na,1:00,3,0.3\n"
    traffic = read_traffic(saved(text), ReadOptions(repeats=rule, step_s=step_s))
    expected = [share, 0.3] if step_s == 3600 else [(share + 0.3) / 2]
    assert traffic.prb_downlink[0] == pytest.approx(expected)


def test_a_time_without_a_date_is_listed_as_written(saved):
    rows = "".join(
        f"a,Monday at {hour},{1e9 if hour == 9 else hour % 5 + 1}\n" for hour in range(24)
    )
    with pytest.warns(InputWarning, match="'a' at Monday at 9 "):
        read_traffic(saved("cell,time,volume\n" + rows))


@pytest.mark.parametrize(("size_s", "stays"), [(65535, False), (4e6, False), (20_000, True)])
def test_a_flow_without_an_end_is_left_out(saved, size_s, stays):
    rows = "".join(f"a,2025-05-05 08:{minute:02},{minute + 1}\n" for minute in range(30))
    path = saved(f"cell,start,duration\n{rows}b,2025-05-05 09:00,{size_s:.0f}\n")
    assert (size_s in read_flows(path).size_s) == stays
    assert listed(path) == [("set aside", "b", 1)] * (not stays)
    assert size_s in read_flows(path, ReadOptions(health="off")).size_s


@pytest.mark.parametrize("zone", ["Europe/Rome", "Europe/London"])
@pytest.mark.parametrize("start", ["2025-03-29", "2025-10-25"])
@pytest.mark.parametrize("form", ["offsets", "local", "utc"])
def test_the_clock_is_followed_across_its_changes(saved, zone, start, form):
    times = pd.date_range(start, periods=72, freq="h", tz=zone)
    written = {"offsets": times, "local": times.tz_localize(None), "utc": times.tz_convert("UTC")}
    volumes = [1e9 if at == 60 else at % 5 + 1 for at in range(72)]
    text = pd.DataFrame({"cell": "a", "time": written[form], "volume": volumes}).to_csv(index=False)
    options = ReadOptions(timezone=None if form == "offsets" else zone)
    facts = inspect_tables(saved(text), options, None)
    assert facts["health"][0]["time"] == times[60].isoformat(" ", "minutes")
    assert (facts["start"], facts["last_sample"]) == (times[0].isoformat(), times[-1].isoformat())
