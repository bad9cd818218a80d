"""Which sectors stand on one mast."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from d2dcore.arrays import Floats, Ints
from d2dcore.errors import InputError

MOST_PAIRS = 2_000_000


def masts_of(
    positions_m: Floats, within_m: float, sites: Sequence[Ints] = (), site_within_m: float = 0
) -> Ints:
    """A label for each of the distinct `positions_m` [position, axis].

    The positions in each of `sites` are joined first, as far as they lie within `site_within_m` of
    each other. Then the nearest are joined for as long as all on a mast stay within `within_m` of
    each other (complete linkage), so that a row of sites along a street does not become one.
    """
    mast = np.arange(len(positions_m))
    members = [[position] for position in mast]

    def join(pairs: Ints, most_m: float) -> None:
        apart_m = np.linalg.norm(positions_m[pairs[:, 0]] - positions_m[pairs[:, 1]], axis=1)
        for pair in pairs[np.lexsort((*pairs.T[::-1], apart_m))]:
            one, other = sorted(mast[pair])
            if (
                one != other
                and cdist(*(positions_m[members[m]] for m in (one, other))).max() <= most_m
            ):
                mast[members[other]] = one
                members[one] += members[other]

    for own in sites:
        if len(own) > 1:
            join(own[_pairs_within(positions_m[own], site_within_m)], site_within_m)
    join(_pairs_within(positions_m, within_m), within_m)
    return mast


def _pairs_within(positions_m: Floats, most_m: float) -> Ints:
    tree = KDTree(positions_m)
    if tree.count_neighbors(tree, most_m) - len(positions_m) > 2 * MOST_PAIRS:
        raise InputError(
            f"too many sectors lie within {most_m:g} m of each other; lower topology.merge_m"
        )
    return tree.query_pairs(most_m, output_type="ndarray")
