"""Users spread uniformly over the area in which their cell is the best server.

Those areas are known only through shadowing and line of sight, so they are surveyed: spots are
scattered over the network, each standing for a known area, and more of them where a cell has too
few. A cell's users are then a systematic sample of its spots, each with a chance in proportion to
its area. Taken in the order of their SINR, even a few users have the cell's mix of good and bad
links.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from d2dcore.arrays import Bools, Columns, Floats, Ints
from d2dcore.limits import FEWER_CELLS, MAX_SPOTS, require_within
from d2dcore.network.area import Area
from d2dcore.network.cells import Cells
from d2dcore.network.link_budget import link_budget
from d2dcore.network.radio import CellularRadio
from d2dcore.network.reception import receive
from d2dcore.seeds import stream

SPOTS_PER_USER = 4
SURVEYS = 6
"""Each doubles the spots in the squares that need it."""
PROBES = 8
"""For each square, to learn how much of all squares lies in the network."""
FEWER_SPOTS = f"lower users_per_cell, {FEWER_CELLS}, or raise topology.edge_m"


@dataclass(frozen=True, eq=False)
class Population:
    """The same number of users for each cell, cell by cell."""

    positions_m: Floats
    cell: Ints
    indoors: Bools
    has_area: Bools
    """[cell]: whether it is the best server anywhere. If not, its users stand in front of it."""


@dataclass(frozen=True, eq=False)
class _Spots(Columns):
    square: Ints
    east_m: Floats
    north_m: Floats
    cell: Ints
    gain: Floats
    others_gain: Floats

    whole = ("square", "cell")


def populate(
    cells: Cells,
    radio: CellularRadio,
    area: Area,
    users_per_cell: int,
    indoor_share: float,
    seed: int,
) -> Population:
    """Draw `users_per_cell` users for every cell. The part `indoor_share` is indoors."""
    spots, area_m2 = _survey(cells, radio, area, users_per_cell, seed)
    rng, budget = stream(seed, "users"), link_budget(radio, "downlink")
    is_inside = rng.random(len(spots)) < indoor_share
    wall = np.where(is_inside, budget.wall, 1.0)
    sinr = wall * spots.gain / budget.disturbance(wall * spots.others_gain)
    # Indoors and outdoors are strata, weighted so that each cell has its share of both.
    stratum = 2 * spots.cell + is_inside
    weight = area_m2 / np.bincount(stratum, area_m2)[stratum]
    weight *= np.where(is_inside, indoor_share, 1 - indoor_share)
    order = np.lexsort((sinr, stratum))
    ends = np.append(0, np.cumsum(weight[order]))
    first = np.searchsorted(spots.cell[order], np.arange(len(cells) + 1))[:, None]
    first, end, has_area = first[:-1], first[1:], np.diff(first[:, 0]) > 0
    quantile = (np.arange(users_per_cell) + rng.random((len(cells), 1))) / users_per_cell
    at = np.searchsorted(ends, ends[first] + quantile * (ends[end] - ends[first])) - 1
    chosen = order[np.clip(at, first, end - 1)[has_area]]

    draws = rng.random((3, len(cells), users_per_cell))
    positions_m, indoors = _in_front(cells, area, draws), draws[2] < indoor_share
    positions_m[has_area] = np.stack([spots.east_m[chosen], spots.north_m[chosen]], axis=-1)
    indoors[has_area] = is_inside[chosen]
    home = np.repeat(np.arange(len(cells)), users_per_cell)
    return Population(positions_m.reshape(-1, 2), home, indoors.ravel(), has_area)


def _survey(
    cells: Cells, radio: CellularRadio, area: Area, users_per_cell: int, seed: int
) -> tuple[_Spots, Floats]:
    """The spots, and the area that each stands for."""
    corners_m, sides_m = area.squares()
    rng = stream(seed, "spots")
    probes_m = corners_m + sides_m[:, None] * rng.random((PROBES, len(sides_m), 2))
    filled = max(1.0, area.holds(probes_m.reshape(-1, 2)).sum() / PROBES)
    laid = np.zeros(len(sides_m), np.int64)
    more = laid + math.ceil(SPOTS_PER_USER * users_per_cell * len(cells) / filled)
    spots = _Spots.join([])
    for _ in range(SURVEYS):
        require_within(int((laid + more).sum()), MAX_SPOTS, "spots to survey", FEWER_SPOTS)
        square = np.repeat(np.arange(len(sides_m)), more)
        # Evenly spread spots would survey better, but lack the close pairs that relaying lives on.
        points_m = corners_m[square] + sides_m[square, None] * rng.random((len(square), 2))
        inside = area.holds(points_m)
        heard = receive(cells, radio, points_m[inside], seed)
        gains = heard.best_gain, heard.total_gain - heard.best_gain
        east_m, north_m = points_m[inside].T
        found = _Spots(square[inside], east_m, north_m, heard.best_cell, *gains)
        spots, laid = _Spots.join([spots, found]), laid + more
        area_m2 = (sides_m**2 / laid)[spots.square]
        more = laid * _too_coarse(cells, spots, area_m2, users_per_cell, (corners_m, sides_m))
        if not more.any():
            break
    return spots, area_m2


def _too_coarse(
    cells: Cells, spots: _Spots, area_m2: Floats, users: int, squares: tuple[Floats, Floats]
) -> Bools:
    """The squares in which a spot would stand for several users, or where a cell has no spot."""
    (corners_m, sides_m), cell_m2 = squares, np.bincount(spots.cell, area_m2, len(cells))
    count = np.bincount(spots.cell, minlength=len(cells))
    # A rare spot far from its cell is not worth a finer survey.
    is_short = np.bincount(spots.cell, area_m2**2, len(cells)) * 2 * users > cell_m2**2
    is_large = area_m2 * count[spots.cell] >= 0.999 * cell_m2[spots.cell]
    coarse = np.bincount(spots.square, is_short[spots.cell] & is_large, len(sides_m)) > 0
    if not count.all():
        unseen = KDTree(cells.positions_m[count == 0])
        coarse |= unseen.query(corners_m + sides_m[:, None] / 2, p=np.inf)[0] <= sides_m
    return coarse


def _in_front(cells: Cells, area: Area, draws: Floats) -> Floats:
    """[cell, user, 2]: uniform over the cell's third of its site's margin, or over all of it."""
    azimuth_deg = cells.antennas.azimuth_deg[:, None]
    bearing = np.radians(
        np.where(np.isnan(azimuth_deg), 360 * draws[0], azimuth_deg + 120 * (draws[0] - 0.5))
    )
    distance_m = area.margin_m[cells.antennas.site, None] * np.sqrt(draws[1])
    offsets_m = distance_m[..., None] * np.stack([np.sin(bearing), np.cos(bearing)], axis=-1)
    return cells.positions_m[:, None] + offsets_m
