"""The paper's small-cell scenario, on any sites."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial.distance import cdist

from d2dcore.arrays import Floats
from d2dcore.errors import InputError
from d2dcore.limits import MAX_GAINS
from d2dcore.network import Sites
from d2dcore.network.users import drop_users
from d2dcore.routing.problem import Problem
from d2dcore.seeds import stream

GAIN_AT_1_M = 10**-3.15
THERMAL_NOISE_DBM_PER_HZ = -174.0


def build_problem(
    sites: Sites,
    *,
    users_per_cell: int = 10,
    flows_per_cell: Sequence[int] = (6, 2, 1),
    range_m: float = 20.0,
    subchannels: int = 4,
    r_min: float = 2.0,
    seed: int = 0,
    cell_radius_m: float = 10.0,
    power_dbm: float = 20.0,
    bandwidth_mhz: float = 20.0,
    noise_figure_db: float = 5.0,
    path_loss_exponent: float = 3.5,
    full_duplex: bool = False,
) -> Problem:
    """Powers are in mW. `flows_per_cell` repeats over the cells; their first users are the sources.

    Adding users or subchannels leaves the others' positions and fading as they are.
    """
    cells = len(sites)
    require_buildable(cells, users_per_cell, flows_per_cell, subchannels)
    users_m = drop_users(sites, users_per_cell, cell_radius_m, seed, min(1.0, cell_radius_m))
    positions_m = np.concatenate([users_m, sites.positions_m])
    distance_m = cdist(users_m, positions_m)
    gain = GAIN_AT_1_M * np.maximum(distance_m, 1.0) ** -path_loss_exponent
    np.fill_diagonal(gain, 0.0)
    users = len(users_m)
    home = users + np.repeat(np.arange(cells), users_per_cell)
    near = (distance_m[:, :users] <= range_m) & ~np.eye(users, dtype=bool)
    flows = np.resize(flows_per_cell, cells)
    noise_dbm = THERMAL_NOISE_DBM_PER_HZ + 10 * np.log10(bandwidth_mhz * 1e6 / subchannels)
    return Problem(
        gain=gain * _fading(cells, users_per_cell, subchannels, seed),
        noise=float(10 ** ((noise_dbm + noise_figure_db) / 10)),
        power=10 ** (power_dbm / 10),
        home=home,
        sources=np.flatnonzero(np.arange(users_per_cell) < flows[:, None]),
        neighbours=tuple(
            (*np.flatnonzero(row).tolist(), int(own)) for row, own in zip(near, home, strict=True)
        ),
        r_min=r_min,
        full_duplex=full_duplex,
        positions_m=positions_m,
    )


def require_buildable(
    cells: int, users_per_cell: int, flows_per_cell: Sequence[int], subchannels: int
) -> None:
    if min(users_per_cell, subchannels, len(flows_per_cell)) < 1 or min(flows_per_cell) < 0:
        raise InputError(
            "users_per_cell and subchannels must be positive, flows_per_cell at least 0"
        )
    if (most := max(flows_per_cell[:cells])) > users_per_cell:
        raise InputError(
            f"users_per_cell={users_per_cell} is too few for the {most} flows in flows_per_cell"
        )
    users = cells * users_per_cell
    if (gains := subchannels * users * (users + cells)) > MAX_GAINS:
        raise InputError(
            f"topology.cells, users_per_cell and subchannels give {gains:,} gains; "
            f"the limit is {MAX_GAINS:,}"
        )


def _fading(cells: int, users_per_cell: int, subchannels: int, seed: int) -> Floats:
    """Rayleigh. One stream for each rank of a user in its cell, drawn station first."""
    to_users = np.empty((subchannels, cells, users_per_cell, cells, users_per_cell))
    to_stations = np.empty((subchannels, cells, users_per_cell, cells))
    for subchannel, rank in np.ndindex(subchannels, users_per_cell):
        draws = stream(seed, "fading", subchannel, rank).exponential(
            size=(1 + users_per_cell, cells, cells)
        )
        to_stations[subchannel, :, rank] = draws[0]
        to_users[subchannel, :, rank] = draws[1:].transpose(1, 2, 0)
    shape = (subchannels, cells * users_per_cell, -1)
    return np.concatenate([to_users.reshape(shape), to_stations.reshape(shape)], axis=2)
