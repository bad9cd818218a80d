"""Where the users stand, and which of them can hear each other."""

import math

import numpy as np
from scipy.spatial import KDTree

from d2dcore.arrays import Floats, Ints
from d2dcore.errors import InputError
from d2dcore.limits import MAX_LINKS
from d2dcore.network.sites import Sites
from d2dcore.seeds import stream


def drop_users(
    sites: Sites, users_per_cell: int, radius_m: float, seed: int, inner_radius_m: float = 0.0
) -> Floats:
    """Positions [cells * users_per_cell, 2], cell by cell, uniform over a ring round each site.

    Raising `users_per_cell` adds users and moves none.
    """
    draws = stream(seed, "users").random((users_per_cell, len(sites), 2)).transpose(1, 0, 2)
    distance_m = np.sqrt(inner_radius_m**2 + draws[..., 0] * (radius_m**2 - inner_radius_m**2))
    angle = math.tau * draws[..., 1]
    offsets_m = distance_m[..., None] * np.stack([np.cos(angle), np.sin(angle)], axis=-1)
    return (sites.positions_m[:, None] + offsets_m).reshape(-1, 2)


def pairs_in_range(positions_m: Floats, range_m: float) -> tuple[Ints, Ints]:
    """Both directions of each pair of users at most `range_m` apart, sorted."""
    tree = KDTree(positions_m)
    require_few_links(int(tree.count_neighbors(tree, range_m)) - len(positions_m))
    pairs = tree.query_pairs(range_m, output_type="ndarray").astype(np.int64)
    source, target = np.concatenate([pairs, pairs[:, ::-1]]).T
    order = np.lexsort((target, source))
    return source[order], target[order]


def fewest_links(cells: int, users_per_cell: int, radius_m: float, range_m: float) -> int:
    """Fewer than there will be: the links within cells, by the least share of a disc in range."""
    share = min(1.0, (range_m / (2 * radius_m)) ** 2)
    return int(cells * users_per_cell * (users_per_cell - 1) * share)


def require_few_links(count: int) -> None:
    if count > MAX_LINKS:
        raise InputError(
            f"there would be {count:,} D2D links or more, and the limit is {MAX_LINKS:,}; "
            "lower topology.cells, users_per_cell or range_m"
        )
