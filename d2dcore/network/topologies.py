"""Generated layouts of sites."""

import math

import numpy as np

from d2dcore.arrays import Floats
from d2dcore.errors import InputError
from d2dcore.limits import require_few_cells
from d2dcore.network.constants import STANDARD_SPACING_M
from d2dcore.network.sites import Sites
from d2dcore.seeds import stream

CELLS_PER_CLUSTER = 8


def generate_sites(
    topology: str, cells: int, *, spacing_m: float = STANDARD_SPACING_M, seed: int = 0
) -> Sites:
    """Lay out synthetic sites, which are called c0, c1 and so on.

    Args:
        topology: `hex` for a hexagonal grid, `uniform` for random places in a square, or
            `clustered` for random groups of about eight sites.
        cells: The number of sites.
        spacing_m: The distance between neighbours on the hexagonal grid, in metres. The random
            layouts have the same mean density as that grid.
        seed: Selects the random layout. The same seed gives the same sites.

    Returns:
        The sites, with positions in metres.

    Raises:
        InputError: If the topology is unknown, `cells` or `spacing_m` is not positive, or there
            are too many cells.
    """
    if cells < 1 or not spacing_m > 0:
        raise InputError("a topology needs at least one cell and a positive spacing_m")
    require_few_cells(cells)
    rng = stream(seed, "sites")
    side_m = spacing_m * math.sqrt(cells * math.sqrt(3) / 2)
    if topology == "hex":
        positions_m = spacing_m * _hexagonal(cells)
    elif topology == "uniform":
        positions_m = rng.uniform(0, side_m, (cells, 2))
    elif topology == "clustered":
        centres_m = rng.uniform(0, side_m, (math.ceil(cells / CELLS_PER_CLUSTER), 2))
        scatter_m = rng.normal(0, spacing_m / 2, (cells, 2))
        positions_m = centres_m[np.arange(cells) % len(centres_m)] + scatter_m
    else:
        raise InputError(f"topology must be uniform, hex or clustered, not {topology!r}")
    return Sites(tuple((f"c{cell}",) for cell in range(cells)), positions_m)


def _hexagonal(cells: int) -> Floats:
    """The points of the unit triangular lattice nearest its origin, ring by ring."""
    reach = math.isqrt(cells) + 1
    a, b = np.mgrid[-reach : reach + 1, -reach : reach + 1].reshape(2, -1)
    x, y = a + b / 2, b * math.sqrt(3) / 2
    nearest = np.lexsort((np.arctan2(y, x) % math.tau, a * a + a * b + b * b))[:cells]
    return np.column_stack([x[nearest], y[nearest]])
