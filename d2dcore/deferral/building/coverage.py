"""Which stations can serve each station's users."""

import numpy as np
from scipy.spatial import Delaunay, QhullError

from d2dcore.arrays import Floats, Ints, ranges
from d2dcore.limits import MAX_LINKS, require_within
from d2dcore.network.users import sorted_pairs
from d2dcore.tolerances.deferral import COLLINEAR


def voronoi_pairs(positions_m: Floats) -> Ints:
    """[pair, 2], sorted: each site with itself and with those whose Voronoi cells touch its own."""
    places, place_of, sites_at = np.unique(
        positions_m, axis=0, return_inverse=True, return_counts=True
    )
    touching = _touching(places - places.mean(axis=0))
    own = np.arange(len(places))
    touching = np.vstack([touching, touching[:, ::-1], np.column_stack([own, own])])
    one, other = sorted_pairs(touching[:, 0], touching[:, 1], len(places))
    # Several sites may share a place, and each pairs with every site of a place that touches it.
    counts = sites_at[one] * sites_at[other]
    advice = "merge the sites that share a position, or raise topology.spacing_m"
    require_within(int(counts.sum()), MAX_LINKS, "pairs of neighbouring stations", advice)
    one, other = one.repeat(counts), other.repeat(counts)
    rank, other_rank = np.divmod(ranges(np.zeros_like(counts), counts), sites_at[other])
    by_place, first = np.argsort(place_of.ravel()), np.cumsum(sites_at) - sites_at
    site, neighbour = by_place[first[one] + rank], by_place[first[other] + other_rank]
    return np.column_stack(sorted_pairs(site, neighbour, len(positions_m)))


def _touching(places: Floats) -> Ints:
    """[pair, 2]: the edges of the Delaunay triangulation, or of a chain for places on a line."""
    _, spread, axes = np.linalg.svd(places, full_matrices=False)
    if len(places) > 2 and spread[1] > COLLINEAR * spread[0]:
        try:
            mesh = Delaunay(places)
            if not len(mesh.coplanar):
                return mesh.simplices[:, [[0, 1], [1, 2], [2, 0]]].reshape(-1, 2).astype(np.int64)
        except QhullError:
            pass
        # Nearly coincident or collinear sites need Qhull's joggle.
        if len(places) > 3:
            simplices = Delaunay(places, qhull_options="QJ").simplices
            return simplices[:, [[0, 1], [1, 2], [2, 0]]].reshape(-1, 2).astype(np.int64)
    order = np.argsort(places @ axes[0])
    return np.column_stack([order[:-1], order[1:]])
