"""The cellular radio models, and users over best-server areas."""

import math

import numpy as np
import pytest
from scipy import stats
from scipy.spatial import KDTree

from d2dcore.network import Sites, generate_sites
from d2dcore.network.area import Area
from d2dcore.network.cells import cells_of, with_three_sectors
from d2dcore.network.link_budget import link_budget
from d2dcore.network.population import populate
from d2dcore.network.propagation import antenna_dbi, band_term_db, phone_loss_db, station_loss_db
from d2dcore.network.radio import CellularRadio
from d2dcore.network.reception import receive
from d2dcore.network.sites import Sector, merge_sectors

RADIO = CellularRadio()
STANDARD = generate_sites("hex", 19, spacing_m=500)


def in_db(ratio):
    return 10 * np.log10(ratio)


def uniform_over(sites, count):
    low_m, high_m = sites.positions_m.min() - 600, sites.positions_m.max() + 600
    points_m = np.random.default_rng(0).uniform(low_m, high_m, (count, 2))
    return points_m[Area(sites.positions_m).holds(points_m)]


@pytest.mark.parametrize(
    ("micro", "distance_m", "clear_db", "hidden_db"),
    [
        (False, 10, 72.9380, 82.5131),
        (False, 100, 86.2362, 106.1356),
        (False, 1000, 109.7252, 144.7641),
        (False, 5000, 137.6794, 172.0753),
        (True, 10, 69.8591, 76.7563),
        (True, 100, 88.4122, 107.9432),
    ],
)
def test_path_loss_at_5_ghz_is_that_in_the_tests_of_ns_3(micro, distance_m, clear_db, hidden_db):
    found = [
        station_loss_db(float(distance_m), 5.0, 10.0 if micro else 25.0, seen, micro)
        for seen in (True, False)
    ]
    assert found == pytest.approx([clear_db, hidden_db], abs=1e-4)


def test_path_loss_between_phones():
    def loss_db(distance_m, ghz, in_sight):
        return phone_loss_db(distance_m, ghz, in_sight, band_term_db(ghz))

    assert loss_db(100.0, 2.0, True) == pytest.approx(80 + 7.56 + 3.3531 + 0.8128, abs=1e-3)
    assert loss_db(100.0, 2.0, False) == pytest.approx(87.4932 + 1.0266 - 5 + 25.307, abs=0.01)
    assert loss_db(100.0, 0.7, False) == pytest.approx(87.4932 + 1.0266 - 5 + 12.278, abs=1e-3)
    assert loss_db(0.0, 2.0, True) == pytest.approx(20 * math.log10(3 * 2) + 32.45)
    for ghz in (1.5, 2.0):
        assert band_term_db(ghz - 1e-9) == pytest.approx(band_term_db(ghz), abs=0.01)


def test_the_antenna():
    gains = [antenna_dbi(bearing, 350.0) for bearing in (350.0, 22.5, -42.5, 170.0)]
    assert (gains, antenna_dbi(7.0, math.nan)) == (pytest.approx([15, 12, 12, -15]), 8)


@pytest.mark.parametrize(
    ("keys", "wall_db", "percentiles_db"),
    [
        ({"sight": 0, "shadowing": 0}, 0, [-2.98, 1.10, 5.51, 11.68, 20.55]),
        ({"sight": 0, "shadowing": 0}, 20, [-3.10, 1.00, 5.37, 11.34, 20.39]),
        ({"correlation_m": 2}, 0, [-2.48, 1.35, 5.99, 13.10, 24.54]),
    ],
)
def test_sinr_on_the_standard_layout_is_that_of_crrm(keys, wall_db, percentiles_db):
    """The expected values come from benchmarks/calibration.py, with CRRM 2.0.2."""
    radio, points_m = CellularRadio(activity=1, **keys), uniform_over(STANDARD, 60_000)
    points_m = points_m[
        np.linalg.norm(points_m[:, None] - STANDARD.positions_m, axis=2).min(axis=1) >= 35
    ]
    heard = receive(cells_of(with_three_sectors(STANDARD), radio), radio, points_m, 0)
    budget, wall = link_budget(radio, "downlink"), 10 ** (-wall_db / 10)
    sinr = (
        budget.cellular
        * wall
        * heard.best_gain
        / budget.disturbance(wall * (heard.total_gain - heard.best_gain))
    )
    assert np.percentile(in_db(sinr), [5, 25, 50, 75, 95]) == pytest.approx(
        percentiles_db, abs=0.25
    )


def shadowing_db(points_m):
    """[site, point], from two sites."""
    cells = cells_of(Sites((("a",), ("b",)), [[0, 0], [1, 0]]), RADIO)
    with_it, without = (
        receive(cells, CellularRadio(sight=0, shadowing=factor), points_m, 0, 99)
        for factor in (1, 0)
    )
    shadow_db = np.zeros((2, len(points_m)))
    shadow_db[with_it.cell, with_it.point] = in_db(with_it.gain / without.gain)
    return shadow_db


def test_shadowing_has_its_deviation_and_correlations():
    rng = np.random.default_rng(0)
    points_m, angle = rng.uniform(-3400, 3400, (20_000, 2)), rng.uniform(0, math.tau, 20_000)
    here = shadowing_db(points_m)
    assert stats.kstest(here[0], stats.norm(0, 6).cdf).statistic < 0.02
    assert np.corrcoef(here)[0, 1] == pytest.approx(0.5, abs=0.03)
    for apart_m in (5, 25, 50, 100):
        there = shadowing_db(points_m + apart_m * np.column_stack([np.cos(angle), np.sin(angle)]))
        assert np.corrcoef(here[0], there[0])[0, 1] == pytest.approx(
            math.exp(-apart_m / 50), abs=0.05
        )


def test_line_of_sight_has_its_chance_and_is_shared_by_neighbours():
    radio, angle = CellularRadio(shadowing=0), np.linspace(0, math.tau, 100, endpoint=False)
    cells = cells_of(Sites((("a",),), [[0, 0]]), radio)
    ring_m, clear_db = (
        100 * np.column_stack([np.cos(angle), np.sin(angle)]),
        8 - station_loss_db(100.0, 2.0, 25.0, True, False),
    )
    seen = np.array(
        [
            np.isclose(in_db(receive(cells, radio, ring_m, seed).best_gain), clear_db)
            for seed in range(200)
        ]
    )
    assert seen.mean() == pytest.approx(0.18 + math.exp(-100 / 63) * 0.82, abs=0.03)
    together = np.corrcoef(seen.ravel(), np.roll(seen, 4, axis=1).ravel())[0, 1]
    assert together == pytest.approx(math.exp(-25 / 50), abs=0.05)


def test_far_sites_by_their_mean_are_as_good_as_in_full():
    sites = generate_sites("uniform", 200, spacing_m=500)
    cells, points_m = cells_of(with_three_sectors(sites), RADIO), uniform_over(sites, 3000)
    quick, full = (receive(cells, RADIO, points_m, 0, nearest_sites=count) for count in (19, 200))
    error_db = in_db((quick.total_gain - quick.best_gain) / (full.total_gain - full.best_gain))
    assert np.array_equal(quick.best_cell, full.best_cell)
    assert abs(error_db.mean()) < 0.01
    assert 0 < np.percentile(np.abs(error_db), 99) < 0.25


def test_users_are_uniform_over_their_cells_best_server_area():
    sites = generate_sites("clustered", 12, spacing_m=500)
    cells, points_m = cells_of(with_three_sectors(sites), RADIO), uniform_over(sites, 400_000)
    people = populate(cells, RADIO, Area(sites.positions_m), 200, 0.8, seed=0)
    everywhere, theirs = (receive(cells, RADIO, at, 0) for at in (points_m, people.positions_m))
    assert np.array_equal(theirs.best_cell, people.cell)
    assert np.bincount(people.cell, people.indoors) == pytest.approx(160, abs=1)
    distances = [
        stats.ks_2samp(
            *(
                np.linalg.norm(own - cells.positions_m[cell], axis=1)
                for own in (
                    people.positions_m[people.cell == cell],
                    points_m[everywhere.best_cell == cell],
                )
            )
        ).statistic
        for cell in range(len(cells))
    ]
    # What 200 independent draws would give is 0.06 on average.
    assert np.mean(distances) < 0.07


def test_users_have_as_many_close_neighbours_as_independent_ones():
    """Relaying lives on close pairs, and most on a phone outdoors beside one indoors."""
    cells, points_m = cells_of(with_three_sectors(STANDARD), RADIO), uniform_over(STANDARD, 100_000)
    best, radii_m = receive(cells, RADIO, points_m, 0).best_cell, [5, 15, 50, 100]
    plain_m = np.concatenate([points_m[best == cell][:200] for cell in range(len(cells))])
    people = populate(cells, RADIO, Area(STANDARD.positions_m), 200, 0.5, seed=0)
    ours, plain = (
        KDTree(at_m[inside]).count_neighbors(KDTree(at_m[~inside]), radii_m)
        for at_m, inside in (
            (people.positions_m, people.indoors),
            (plain_m, np.arange(len(plain_m)) % 2 == 0),
        )
    )
    assert ours == pytest.approx(plain, rel=0.12)
    assert ours[-1] == pytest.approx(plain[-1], rel=0.03)


def test_the_country_between_two_cities_is_no_part_of_the_network():
    town_m = generate_sites("hex", 7, spacing_m=500).positions_m
    area = Area(np.vstack([town_m, town_m + np.array([8000, 0])]))
    points_m = np.array([[250, 140], [8250, 140], [780, 0], [800, 0], [4000, 0]])
    assert list(area.holds(points_m)) == [True, True, True, False, False]


def test_carriers_of_one_direction_are_one_cell():
    sectors = [
        Sector("a8", 0, 0, "A", azimuth_deg=355, frequency_mhz=800, bandwidth_mhz=10, height_m=30),
        Sector("a32", 0, 0, "A", azimuth_deg=5, frequency_mhz=3200, bandwidth_mhz=10),
        Sector("b", 0, 0, "A", azimuth_deg=120),
        Sector("x", 0, 0, "A"),
        Sector("y", 0, 0, "A"),
    ]
    cells = cells_of(merge_sectors(sectors, degrees=False), RADIO)
    assert cells.names == ("A at 0°", "b", "A")
    assert [list(column) for column in cells.antennas.columns().values()] == [
        [0, 0, 0],
        pytest.approx([0, 120, math.nan], nan_ok=True),
        [30, 25, 25],
        pytest.approx([1.6, 2, 2]),
        [20, 20, 40],
    ]


def test_a_cell_that_is_nowhere_the_best_still_gets_users():
    sectors = [
        Sector("low", 0, 0, frequency_mhz=700),
        Sector("high", 0, 0, azimuth_deg=90, frequency_mhz=6000),
    ]
    cells = cells_of(merge_sectors(sectors, degrees=False), RADIO)
    people = populate(cells, RADIO, Area(cells.sites.positions_m), 20, 0.5, seed=0)
    assert list(people.has_area) == [False, True]
    assert (people.positions_m[people.cell == 0, 0] > 0).all()
