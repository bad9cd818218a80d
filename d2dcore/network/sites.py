"""Where the stations stand."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from d2dcore.arrays import Floats, frozen
from d2dcore.errors import InputError

EARTH_RADIUS_M = 6_371_008.8


@dataclass(frozen=True, eq=False)
class Sites:
    """One cell for each position. `sectors[i]` names the sectors merged into cell i."""

    sectors: tuple[tuple[str, ...], ...]
    positions_m: Floats
    """[cells, 2]: metres east and north."""
    lon_lat_deg: Floats | None = None
    """[cells, 2]: what `positions_m` were projected from, if anything."""

    def __post_init__(self) -> None:
        positions_m = frozen(self.positions_m, np.float64, "positions_m")
        if positions_m.shape != (len(self.sectors), 2) or not np.isfinite(positions_m).all():
            raise InputError("positions_m must hold two finite numbers for each site")
        object.__setattr__(self, "positions_m", positions_m)

    def __len__(self) -> int:
        return len(self.sectors)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple("+".join(sectors) for sectors in self.sectors)


def merge_sectors(names: Sequence[str], coordinates: Floats, *, degrees: bool) -> Sites:
    """Sites from sectors at (east, north), in metres or in degrees of longitude and latitude.

    They are ordered by position, so neither the order of rows nor their ids change a random draw.
    """
    positions, site_of = np.unique(coordinates + 0.0, axis=0, return_inverse=True)
    sectors: list[set[str]] = [set() for _ in positions]
    for name, site in zip(names, site_of.ravel(), strict=True):
        sectors[site].add(name)
    return Sites(
        tuple(tuple(sorted(group)) for group in sectors),
        project(positions) if degrees else positions,
        positions if degrees else None,
    )


def project(lon_lat_deg: Floats) -> Floats:
    """Azimuthal equidistant projection about the points' centre, in metres."""
    lon, lat = np.radians(lon_lat_deg).T
    points = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    x, y, z = points.mean(axis=0)
    lon0, lat0 = np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))
    east = points @ [-np.sin(lon0), np.cos(lon0), 0]
    north = points @ [-np.sin(lat0) * np.cos(lon0), -np.sin(lat0) * np.sin(lon0), np.cos(lat0)]
    up = points @ [np.cos(lat0) * np.cos(lon0), np.cos(lat0) * np.sin(lon0), np.sin(lat0)]
    distance_m = EARTH_RADIUS_M * np.arctan2(np.hypot(east, north), up)
    bearing = np.arctan2(north, east)
    return np.column_stack([distance_m * np.cos(bearing), distance_m * np.sin(bearing)])
