"""Site files."""

from pathlib import Path

import numpy as np

from d2dcore.limits import MAX_CELLS
from d2dcore.network.sites import Sites, merge_sectors
from d2dcore.tables.table import read_table

# This far from the centre, the flat map stretches distances by 0.4%.
MAX_RADIUS_M = 1_000_000


def read_sites(path: str | Path) -> Sites:
    """Sites from the columns `cell` and either `lat`, `lon` or `x_m`, `y_m`."""
    table = read_table(path)
    names = table.text("cell")
    if names.empty:
        table.refuse("no sites below the header")
    degrees = table.has("lat") or table.has("lon")
    if degrees:
        east, north = table.numbers("lon"), table.numbers("lat")
        table.require(np.abs(north) <= 90, "lat", "is not between -90 and 90")
        table.require(np.abs(east) <= 180, "lon", "is not between -180 and 180")
    elif table.has("x_m", "y_m"):
        east, north = table.numbers("x_m"), table.numbers("y_m")
    elif table.has("x", "y"):
        east, north = table.numbers("x"), table.numbers("y")
    else:
        table.refuse("needs the columns lat and lon, or x_m and y_m")
    placed = names.to_frame().assign(east=east, north=north)
    moved = names.duplicated() & ~placed.duplicated()
    table.require(~moved.to_numpy(), "cell", "stands at another position in an earlier row")
    sites = merge_sectors(names.tolist(), np.column_stack([east, north]), degrees=degrees)
    if len(sites) > MAX_CELLS:
        table.refuse(f"{len(sites):,} sites; the limit is {MAX_CELLS:,}")
    if degrees and np.hypot(*sites.positions_m.T).max() > MAX_RADIUS_M:
        table.refuse(f"sites lie more than {MAX_RADIUS_M // 1000:,} km from their centre")
    return sites
