"""What arrives at a point outdoors from every cell.

A link's gain is the antenna's, less the path loss, plus shadowing. A site's cells share line of
sight and shadowing, and half of the shadowing's variance is common to all sites.

Two things keep the work in proportion to the number of points. Sites beyond the range of the
path-loss model are not heard. A site that is neither among the nearest nor in sight is too weak to
serve, and interferes with its mean gain.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from d2dcore.arrays import Floats, Ints
from d2dcore.kernels import kernel, leaf
from d2dcore.network.cells import Cells
from d2dcore.network.hashing import mixed, uniform_of
from d2dcore.network.propagation import (
    FARTHEST_M,
    OMNI_DBI,
    antenna_dbi,
    linear,
    sight_probability,
    station_loss_db,
    station_shadowing_db,
)
from d2dcore.network.radio import CellularRadio
from d2dcore.network.shadowing import LAYERS, Hashes, blocks_at, field_at

NEAREST_SITES = 19
PATCH_M = 200.0
"""The points in a square of this side share their list of sites."""
MEAN_SECTOR_GAIN = float(np.mean([10 ** (antenna_dbi.py_func(d, 0) / 10) for d in range(360)]))  # type: ignore[attr-defined]


class Reception(NamedTuple):
    """Gains are ratios of powers."""

    best_cell: Ints
    """[point]"""
    best_gain: Floats
    total_gain: Floats
    """[point]: of all cells, the best included."""
    point: Ints
    """With `cell` and `gain`, a row for each cell within the window, the best included."""
    cell: Ints
    gain: Floats


class _Stations(NamedTuple):
    positions_m: Floats
    """[site, 2]"""
    first_cell: Ints
    """[site + 1]"""
    azimuth_deg: Floats
    """[cell], like the next two."""
    height_m: Floats
    frequency_ghz: Floats
    micro: bool
    sight: float
    shadowing: float


class _Patches(NamedTuple):
    points: Ints
    """Patch by patch."""
    first_point: Ints
    """[patch + 1]"""
    centres_m: Floats
    near_m: Floats
    """[patch]: the sites this close to its centre are computed in full."""


def receive(
    cells: Cells,
    radio: CellularRadio,
    points_m: Floats,
    seed: int,
    window_db: float = 0.0,
    *,
    also: Ints | None = None,
    nearest_sites: int = NEAREST_SITES,
) -> Reception:
    """The same point and seed give the same gains, whichever other points there are.

    Args:
        points_m: [point, 2], in the coordinates of the sites.
        window_db: Cells received within this of the best are listed.
        also: [point]: a cell that is listed however weak it is.
        nearest_sites: So many are computed in full even without line of sight.
    """
    # Drawn from the network's own corner, the fields do not depend on the map's origin.
    origin_m, antennas = cells.sites.positions_m.min(axis=0), cells.antennas
    sites_m, points_m = cells.sites.positions_m - origin_m, points_m - origin_m
    stations = _Stations(
        sites_m,
        np.searchsorted(antennas.site, np.arange(len(sites_m) + 1)),
        antennas.azimuth_deg,
        antennas.height_m,
        antennas.frequency_ghz,
        radio.model == "umi",
        radio.sight,
        radio.shadowing,
    )
    square = np.floor(points_m / PATCH_M).astype(np.int64)
    label = square[:, 0] * 2**32 + square[:, 1]
    order = np.argsort(label, kind="stable")
    first = np.flatnonzero(np.diff(label[order], prepend=label[order[:1]] - 1))
    centres_m = (square[order[first]] + 0.5) * PATCH_M
    near_m = KDTree(sites_m).query(centres_m, [min(nearest_sites, len(sites_m))])[0][:, 0]
    patches = _Patches(order, np.append(first, len(order)), centres_m, near_m + PATCH_M)
    blocks = blocks_at(points_m, radio.correlation_m, seed)
    wanted = np.full(len(points_m), -1) if also is None else np.array(also)
    return Reception(
        *_receive(stations, patches, points_m, blocks, 10 ** (-window_db / 10), wanted)
    )


@kernel
def _receive(
    stations: _Stations,
    patches: _Patches,
    points_m: Floats,
    blocks: Hashes,
    window: float,
    also: Ints,
) -> tuple[Ints, Floats, Floats, Ints, Ints, Floats]:
    count, sites = len(points_m), len(stations.positions_m)
    best_cell, best_gain, total_gain = np.zeros(count, np.int64), np.zeros(count), np.zeros(count)
    listed_point, listed_cell, listed_gain = [0][:0], [0][:0], [0.0][:0]
    heard, names = np.empty(sites, np.int64), np.empty(sites, np.uint64)
    likeliest, mean_gain = np.empty(sites), np.empty(sites)
    cell, gain = np.empty(stations.first_cell[-1], np.int64), np.empty(stations.first_cell[-1])
    hidden_db = stations.shadowing * station_shadowing_db(False, stations.micro) * math.sqrt(0.5)
    for patch in range(len(patches.near_m)):
        audible, far_gain = 0, 0.0
        for site in range(sites):
            east_m = stations.positions_m[site, 0] - patches.centres_m[patch, 0]
            north_m = stations.positions_m[site, 1] - patches.centres_m[patch, 1]
            if east_m**2 + north_m**2 > (FARTHEST_M + PATCH_M) ** 2:
                continue
            distance_m = math.sqrt(east_m**2 + north_m**2)
            heard[audible], names[audible] = site, mixed(np.uint64(site + 1))
            likeliest[audible], mean_gain[audible] = 1.0, 0.0
            if distance_m > patches.near_m[patch]:
                likeliest[audible] = sight_probability(distance_m - PATCH_M, not stations.micro)
                mean_gain[audible] = _mean_gain(stations, site, distance_m, hidden_db)
                far_gain += mean_gain[audible]
            audible += 1
        for point in patches.points[patches.first_point[patch] : patches.first_point[patch + 1]]:
            common, links, hidden_gain = field_at(blocks, point, np.uint64(0)), 0, far_gain
            for at in range(audible):
                luck = uniform_of(blocks[point, LAYERS] ^ names[at])
                if luck >= likeliest[at]:
                    continue
                site = heard[at]
                east_m = points_m[point, 0] - stations.positions_m[site, 0]
                north_m = points_m[point, 1] - stations.positions_m[site, 1]
                distance_m = math.sqrt(east_m**2 + north_m**2)
                in_sight = luck < stations.sight * sight_probability(distance_m, not stations.micro)
                if mean_gain[at] and not in_sight:
                    continue
                hidden_gain -= mean_gain[at]
                shadow_db = (common + field_at(blocks, point, names[at])) * math.sqrt(0.5)
                shadow_db *= stations.shadowing * station_shadowing_db(in_sight, stations.micro)
                bearing_deg, loss_db = math.degrees(math.atan2(east_m, north_m)), 0.0
                for own in range(stations.first_cell[site], stations.first_cell[site + 1]):
                    if not _is_like_the_one_before(stations, site, own):
                        ghz, height_m = stations.frequency_ghz[own], stations.height_m[own]
                        loss_db = station_loss_db(
                            distance_m, ghz, height_m, in_sight, stations.micro
                        )
                    level_db = antenna_dbi(bearing_deg, stations.azimuth_deg[own]) - loss_db
                    cell[links], gain[links] = own, linear(level_db + shadow_db)
                    links += 1
            total_gain[point] = max(hidden_gain, 0.0) * linear(common * hidden_db)
            for link in range(links):
                total_gain[point] += gain[link]
                if gain[link] > best_gain[point]:
                    best_cell[point], best_gain[point] = cell[link], gain[link]
            if also[point] >= 0 and also[point] not in cell[:links]:
                cell[links], gain[links], links = also[point], 0.0, links + 1
            for link in range(links):
                if gain[link] >= window * best_gain[point] or cell[link] == also[point]:
                    listed_point.append(point)
                    listed_cell.append(cell[link])
                    listed_gain.append(gain[link])
    listed = np.array(listed_point), np.array(listed_cell), np.array(listed_gain)
    return best_cell, best_gain, total_gain, listed[0], listed[1], listed[2]


@leaf
def _is_like_the_one_before(stations: _Stations, site: int, cell: int) -> bool:
    return (
        cell > stations.first_cell[site]
        and stations.frequency_ghz[cell] == stations.frequency_ghz[cell - 1]
        and stations.height_m[cell] == stations.height_m[cell - 1]
    )


@leaf
def _mean_gain(stations: _Stations, site: int, distance_m: float, deviation_db: float) -> float:
    """Of a site's cells together without line of sight, over its own shadowing and all bearings."""
    total, gain = 0.0, 0.0
    for cell in range(stations.first_cell[site], stations.first_cell[site + 1]):
        if not _is_like_the_one_before(stations, site, cell):
            ghz, height_m = stations.frequency_ghz[cell], stations.height_m[cell]
            loss_db = station_loss_db(distance_m, ghz, height_m, False, stations.micro)
            gain = linear(deviation_db**2 * math.log(10) / 20 - loss_db)
        all_round = math.isnan(stations.azimuth_deg[cell])
        total += gain * (10 ** (OMNI_DBI / 10) if all_round else MEAN_SECTOR_GAIN)
    return total
