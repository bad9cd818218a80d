"""Problems built from sites and traffic, and the paper's two constructions."""

import numpy as np

from d2dcore.balance.problem import Demands, Links, Problem, Users
from d2dcore.errors import InputError
from d2dcore.limits import MAX_USERS
from d2dcore.network import Sites
from d2dcore.network.radio import ShannonRadio
from d2dcore.network.users import drop_users, pairs_in_range, require_few_links
from d2dcore.traffic import Traffic
from d2dcore.traffic.matching import match_traffic
from d2dcore.traffic.splitting import split_traffic


def build_problem(
    sites: Sites,
    traffic: Traffic,
    *,
    delay: int = 3,
    range_m: float = 300.0,
    users_per_cell: int = 5,
    day: int | range | None = None,
    seed: int = 0,
    cell_radius_m: float = 300.0,
    slot_s: float = 2.0,
    demands_per_minute: float = 1.0,
    power_dbm: float = 21.0,
    noise_dbm: float = -102.0,
    path_loss_exponent: float = 3.5,
    urgent_share: float = 0.0,
    urgent_delay: int = 1,
) -> Problem:
    """The standard scenario on the given sites. `delay` and `range_m` redraw nothing.

    A share of the demands have `urgent_delay` in place of `delay`.
    """
    sites, traffic = match_traffic(sites, traffic)
    require_user_count(len(sites), users_per_cell)
    if min(cell_radius_m, slot_s, demands_per_minute) <= 0 or range_m < 0:
        raise InputError(
            "cell_radius_m, slot_s and demands_per_minute must be positive, range_m at least 0"
        )
    radio = ShannonRadio(power_dbm, noise_dbm, path_loss_exponent)
    cell = np.repeat(np.arange(len(sites)), users_per_cell)
    positions_m = drop_users(sites, users_per_cell, cell_radius_m, seed)
    source, target = pairs_in_range(positions_m, range_m)
    arrivals = split_traffic(
        traffic, slot_s=slot_s, demands_per_minute=demands_per_minute, day=day, seed=seed
    )
    user = arrivals.cell * users_per_cell + (arrivals.pick * users_per_cell).astype(np.int64)
    # The low bits of a draw are independent of the high ones, which chose the user.
    urgent = arrivals.pick * 2**24 % 1 < urgent_share
    return Problem(
        Users(cell, radio.rate(np.hypot(*(positions_m - sites.positions_m[cell]).T))),
        Links(source, target, radio.rate(np.hypot(*(positions_m[source] - positions_m[target]).T))),
        Demands(user, arrivals.slot, np.where(urgent, urgent_delay, delay), arrivals.volume),
        sites.names,
    )


def require_user_count(cells: int, users_per_cell: int) -> None:
    if not 1 <= cells * users_per_cell <= MAX_USERS:
        raise InputError(
            f"users_per_cell={users_per_cell} gives {cells * users_per_cell:,} users; "
            f"there must be 1 to {MAX_USERS:,}"
        )


def construction(topology: str, cells: int, delay: int) -> Problem:
    """One user a cell and unit rates; the cells take turns to send `delay` units each.

    Users are linked in a `ring`, or all with all (`complete`).
    """
    user = np.arange(cells)
    if topology == "ring":
        ends = np.tile(user, 2), np.concatenate([user + 1, user - 1]) % cells
    else:
        require_few_links(cells * (cells - 1))
        ends = np.repeat(user, cells), np.tile(user, cells)
    source, target = np.unique(np.stack(ends)[:, ends[0] != ends[1]], axis=1)
    return Problem(
        Users(user, np.ones(cells)),
        Links(source, target, np.ones(len(source))),
        Demands(user, user * delay, np.full(cells, delay), np.full(cells, float(delay))),
    )
