"""Which stations can serve each station's users."""

import numpy as np
from scipy.spatial import Delaunay, QhullError

from d2dcore.arrays import Floats, Ints
from d2dcore.tolerances.deferral import COLLINEAR


def voronoi_pairs(positions_m: Floats) -> Ints:
    """[pair, 2], sorted: each site with itself and with those whose Voronoi cells touch its own."""
    places, place_of = np.unique(positions_m, axis=0, return_inverse=True)
    touching = _touching(places - places.mean(axis=0))
    own = np.arange(len(places))
    touching = np.vstack([touching, touching[:, ::-1], np.column_stack([own, own])])
    sites_at = (
        [np.flatnonzero(place_of.ravel() == place) for place in own]
        if len(places) < len(positions_m)
        else None
    )
    if sites_at is None:
        return np.unique(np.argsort(place_of.ravel())[touching], axis=0)
    return np.unique(
        [(a, b) for one, other in touching for a in sites_at[one] for b in sites_at[other]], axis=0
    )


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
