"""The paper's small-cell scenario, on any sites."""

from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from d2dcore.arrays import Floats
from d2dcore.contract.keys import takes
from d2dcore.errors import InputError
from d2dcore.limits import FEWER_CELLS, MAX_GAINS, MAX_LINKS, require_within
from d2dcore.network import Sites
from d2dcore.network.users import count_links, drop_users, require_few_links
from d2dcore.routing.keys import Scenario
from d2dcore.routing.problem import Problem
from d2dcore.seeds import stream

GAIN_AT_1_M = 10**-3.15
THERMAL_NOISE_DBM_PER_HZ = -174.0


@takes(Scenario)
def build_problem(sites: Sites, **keys: Any) -> Problem:
    """Place users at random round the sites, and draw the channel gains between all nodes.

    Adding users or subchannels leaves the positions and fading of the others as they are.

    The keyword arguments are keys of the study, such as `users_per_cell`, `flows_per_cell`, `r_min`
    and `seed`. `help` and the API reference list them all.

    Args:
        sites: A small base station stands at each site. The command's default is
            `generate_sites("hex", 3, spacing_m=20)`.

    Returns:
        The problem, with noise and power in mW. Its users are numbered cell by cell.

    Raises:
        InputError: If a key has a bad value, a cell has more flows than users, or there would be
            too many gains or links.
    """
    return draw_problem(sites, Scenario.from_keywords(keys))


def draw_problem(sites: Sites, scenario: Scenario) -> Problem:
    """`build_problem`, with its keys in a record."""
    cells, users_per_cell, subchannels = len(sites), scenario.users_per_cell, scenario.subchannels
    require_buildable(sites, scenario)
    users_m = _users_m(sites, scenario)
    positions_m = np.concatenate([users_m, sites.positions_m])
    distance_m = cdist(users_m, positions_m)
    gain = GAIN_AT_1_M * np.maximum(distance_m, 1.0) ** -scenario.path_loss_exponent
    np.fill_diagonal(gain, 0.0)
    users = len(users_m)
    home = users + np.repeat(np.arange(cells), users_per_cell)
    near = (distance_m[:, :users] <= scenario.range_m) & ~np.eye(users, dtype=bool)
    flows = np.resize(scenario.flows_per_cell, cells)
    noise_dbm = THERMAL_NOISE_DBM_PER_HZ + 10 * np.log10(scenario.bandwidth_mhz * 1e6 / subchannels)
    return Problem(
        gain=gain * _fading(cells, users_per_cell, subchannels, scenario.seed),
        noise=float(10 ** ((noise_dbm + scenario.noise_figure_db) / 10)),
        power=10 ** (scenario.power_dbm / 10),
        home=home,
        sources=np.flatnonzero(np.arange(users_per_cell) < flows[:, None]),
        neighbours=tuple(
            (*np.flatnonzero(row).tolist(), int(own)) for row, own in zip(near, home, strict=True)
        ),
        r_min=scenario.r_min,
        full_duplex=scenario.full_duplex,
        positions_m=positions_m,
    )


def require_buildable(sites: Sites, scenario: Scenario) -> None:
    """Raise `InputError` if a cell would lack users for its flows, or the problem be too large."""
    cells, users_per_cell = len(sites), scenario.users_per_cell
    if (most := max(scenario.flows_per_cell[:cells])) > users_per_cell:
        raise InputError(
            f"users_per_cell={users_per_cell} is too few for the {most} flows in flows_per_cell"
        )
    users = cells * users_per_cell
    gains = scenario.subchannels * users * (users + cells)
    advice = f"lower users_per_cell or subchannels, or {FEWER_CELLS}"
    require_within(gains, MAX_GAINS, "channel gains", advice)
    if users**2 > MAX_LINKS:
        require_few_links(count_links(_users_m(sites, scenario), scenario.range_m))


def _users_m(sites: Sites, scenario: Scenario) -> Floats:
    radius_m = scenario.cell_radius_m
    return drop_users(sites, scenario.users_per_cell, radius_m, scenario.seed, min(1.0, radius_m))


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
