import sys

import numpy as np
import pytest
from scipy.spatial.distance import pdist, squareform

from d2dcore.network import generate_sites
from d2dcore.network.radio import ShannonRadio
from d2dcore.network.regions import find_regions
from d2dcore.network.sites import EARTH_RADIUS_M, project
from d2dcore.network.users import drop_users, pairs_in_range


def nearest_m(sites):
    return np.sort(squareform(pdist(sites.positions_m)))[:, 1]


@pytest.mark.parametrize("cells", [2, 3, 7, 50, 194])
def test_hex_sites_are_one_spacing_apart(cells):
    assert nearest_m(generate_sites("hex", cells, spacing_m=20)) == pytest.approx([20] * cells)


def test_the_standard_city_covers_22_km2():
    extent_m = np.ptp(generate_sites("uniform", 194).positions_m, axis=0)
    assert extent_m.prod() == pytest.approx(22e6, rel=0.05)


def test_clustered_sites_huddle():
    uniform, clustered = (
        nearest_m(generate_sites(t, 400)).mean() for t in ("uniform", "clustered")
    )
    assert clustered < 0.75 * uniform


def test_users_are_uniform_in_a_disc_and_stay_when_more_come():
    sites = generate_sites("hex", 500)
    few, many = (drop_users(sites, count, 300, 1).reshape(500, count, 2) for count in (3, 8))
    assert (few == many[:, :3]).all()
    distance_m = np.linalg.norm(many - sites.positions_m[:, None], axis=2)
    assert distance_m.max() <= 300
    assert (distance_m < 150).mean() == pytest.approx(0.25, abs=0.03)


def test_pairs_in_range_against_all_distances():
    positions_m = np.random.default_rng(0).uniform(0, 1000, (80, 2))
    near = (squareform(pdist(positions_m)) <= 200) & ~np.eye(80, dtype=bool)
    assert np.array_equal(pairs_in_range(positions_m, 200), np.nonzero(near))


def test_rate_by_hand():
    # 123 dB at 1 m, less 70 dB at 100 m.
    expected = np.log2(1 + 10 ** np.array([12.3, 12.3, 5.3]))
    assert ShannonRadio().rate(np.array([0, 1, 100])) == pytest.approx(expected)


@pytest.mark.parametrize("centre", [(9.2, 45.5), (145.0, -37.8), (180.0, 0.0), (15.6, 78.2)])
def test_projection_keeps_great_circle_distances(centre):
    places = np.random.default_rng(0).uniform(-0.2, 0.2, (20, 2)) + centre
    places[:, 0] = (places[:, 0] + 180) % 360 - 180
    lon, lat = np.radians(places).T
    haversine = np.sin((lat - lat[:, None]) / 2) ** 2
    haversine += np.cos(lat) * np.cos(lat[:, None]) * np.sin((lon - lon[:, None]) / 2) ** 2
    expected_m = 2 * EARTH_RADIUS_M * np.arcsin(np.sqrt(haversine))
    assert squareform(pdist(project(places))) == pytest.approx(expected_m, rel=1e-5)


def test_a_cut_goes_through_the_weak_link():
    cliques = [(a, b) for group in (range(0, 10, 2), range(1, 10, 2)) for a in group for b in group]
    region = find_regions(10, *np.array([*cliques, (0, 1)]).T, largest=5)
    assert len(set(region[::2])) == len(set(region[1::2])) == 1
    assert region[0] != region[1]


@pytest.mark.parametrize("largest", [1, 2, 3, 11, 97])
def test_regions_are_few_and_never_too_large(largest):
    source, target = pairs_in_range(generate_sites("hex", 194).positions_m, 400)
    sizes = np.bincount(find_regions(194, source, target, largest))
    assert sizes.max() <= largest
    assert len(sizes) == -(-194 // largest)


@pytest.mark.parametrize("largest", [2, 7, 50, 399])
def test_without_metis_a_grid_is_cut_into_few_compact_regions(largest, monkeypatch):
    grid = np.arange(400).reshape(20, 20)
    source = np.concatenate([grid[:, :-1].ravel(), grid[:-1].ravel()])
    target = np.concatenate([grid[:, 1:].ravel(), grid[1:].ravel()])
    by_metis = find_regions(400, source, target, largest)
    monkeypatch.setitem(sys.modules, "pymetis", None)
    region = find_regions(400, source, target, largest)
    assert np.bincount(region).max() <= largest
    assert region.max() + 1 == -(-400 // largest)
    severed = [(each[source] != each[target]).sum() for each in (region, by_metis)]
    assert severed[0] <= 2 * severed[1]
