"""The ground that a network serves, and squares that cover it."""

import math
from contextlib import suppress

import numpy as np
from scipy.spatial import Delaunay, KDTree, QhullError

from d2dcore.arrays import Bools, Floats, Ints
from d2dcore.errors import InputError
from d2dcore.network.propagation import FARTHEST_M

LONE_SPACING_M = 500.0
"""For a site without neighbours: that of UMa in TR 38.901, table 7.2-1."""
WIDEST_MARGIN_M = 1000.0
"""The radius of a rural cell there."""
WIDEST_HOLE = 2.5
"""In local spacings: sites farther apart have open country between them."""
SMALLEST_SQUARE_M = 8.0
WIDEST_MAP_M = 4e7
NEIGHBOURS = 3


class Area:
    """The triangles between neighbouring sites, and a margin round every site.

    A site's local spacing is the distance to its third-nearest neighbour within 5 km. Its margin is
    the radius of a hexagonal cell at that spacing, unless `edge_m` sets all margins.
    """

    def __init__(self, sites_m: Floats, edge_m: float | None = None) -> None:
        if np.ptp(sites_m, axis=0).max() > WIDEST_MAP_M:
            raise InputError("the sites lie farther apart than any two places on earth")
        self._origin_m = sites_m.min(axis=0)
        self._sites_m = sites_m = sites_m - self._origin_m
        self._tree = KDTree(sites_m)
        apart_m = self._tree.query(sites_m, NEIGHBOURS + 1)[0]
        spacing_m = np.where(apart_m <= FARTHEST_M, apart_m, 0).max(axis=1)
        self.spacing_m: Floats = np.where(spacing_m > 0, spacing_m, LONE_SPACING_M)
        usual_m = np.clip(self.spacing_m / math.sqrt(3), SMALLEST_SQUARE_M, WIDEST_MARGIN_M)
        self.margin_m: Floats = usual_m if edge_m is None else np.full(len(sites_m), edge_m)
        self._triangles = None
        # Fewer than three sites, or sites in a line, have no triangles.
        with suppress(QhullError):
            self._triangles = Delaunay(sites_m)
            corners = self._triangles.simplices
            sides_m = np.linalg.norm(sites_m[corners] - sites_m[np.roll(corners, 1, 1)], axis=2)
            widest_m = np.minimum(WIDEST_HOLE * self.spacing_m[corners].max(axis=1), FARTHEST_M)
            self._is_served = np.append(sides_m.max(axis=1) <= widest_m, False)

    def holds(self, points_m: Floats) -> Bools:
        points_m, inside = points_m - self._origin_m, np.zeros(len(points_m), bool)
        if self._triangles is not None:
            inside = self._is_served[self._triangles.find_simplex(points_m)]
        apart_m, site = self._nearest(points_m[~inside])
        inside[~inside] = (apart_m <= self.margin_m[site]).any(axis=1)
        return inside

    def squares(self) -> tuple[Floats, Floats]:
        """The south-west corners and the sides of a quadtree's leaves, small among dense sites."""
        reach_m = np.maximum(self.margin_m, WIDEST_HOLE / math.sqrt(3) * self.spacing_m)
        side_m = np.ptp(self._sites_m, axis=0).max() + 2 * self.margin_m.max()
        corners_m, leaves = -np.full((1, 2), self.margin_m.max()), []
        while len(corners_m):
            apart_m, site = self._nearest(corners_m + side_m / 2)
            may_touch = (apart_m - side_m / math.sqrt(2) <= reach_m[site]).any(axis=1)
            finest_m = np.maximum(self.margin_m[site], apart_m / 2).min(axis=1)
            finest_m = np.minimum(finest_m, np.maximum(self.spacing_m[site], apart_m).min(axis=1))
            is_leaf = side_m <= np.maximum(finest_m, SMALLEST_SQUARE_M)
            leaves.append((corners_m[may_touch & is_leaf], side_m))
            side_m /= 2
            quarters_m = side_m * np.array([[0, 0], [0, 1], [1, 0], [1, 1]])
            corners_m = (corners_m[may_touch & ~is_leaf, None] + quarters_m).reshape(-1, 2)
        sides_m = np.concatenate([np.full(len(corners), side) for corners, side in leaves])
        return np.concatenate([corners for corners, _ in leaves]) + self._origin_m, sides_m

    def _nearest(self, points_m: Floats) -> tuple[Floats, Ints]:
        return self._tree.query(points_m, range(1, min(2 * NEIGHBOURS, len(self._sites_m)) + 1))
