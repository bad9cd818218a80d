"""What the demands pay at given prices, each on its cheapest path.

The solvers search forwards. Here V[t, u], the least that a unit held by user u in slot t has still
to pay, is found backwards from the demand's last slot, with s the surcharge on D2D resource:

    V[t, u] = min(q[cell of u, t] / upload rate of u,                                 upload
                  V[t + 1, u],                                                        wait
                  min over links (u, w) of (q[cell of w, t] + s) / rate + V[t + 1, w])  relay
"""

from typing import NamedTuple

import numpy as np

from d2dcore.arrays import Bools, Floats, Ints
from d2dcore.balance.problem import Problem
from d2dcore.balance.result import Prices
from d2dcore.errors import require
from d2dcore.kernels import kernel


class Network(NamedTuple):
    """The users and links as adjacency lists, for kernels."""

    cell: Ints
    """[user]"""
    upload_rate: Floats
    """[user]"""
    first_link: Ints
    """[users + 1]: where each user's links begin."""
    target: Ints
    """[link]"""
    link_rate: Floats
    """[link]"""


class DemandArrays(NamedTuple):
    """The columns of `Demands`, for kernels."""

    user: Ints
    slot: Ints
    delay: Ints
    volume: Floats


class _PricesBySlot(NamedTuple):
    slot: Ints
    cell: Ints
    price: Floats


def check_prices(problem: Problem, prices: Prices) -> None:
    """Each is possible by itself."""
    require(np.isfinite(prices.price) & (prices.price >= 0), "price {} is negative or not finite")
    require((prices.cell >= 0) & (prices.cell < problem.num_cells), "price {} has no cell")
    places = prices.slot * problem.num_cells + prices.cell
    require(len(np.unique(places)) == len(places), "a cell has two prices in one slot")


def cheapest_delivery(
    problem: Problem, prices: Prices, d2d_surcharge: float, closed: Bools | None = None
) -> float:
    """The sum over demands of volume times V at the demand's user and first slot.

    Nothing can be received in the `closed` cells.
    """
    demands = problem.demands
    check_prices(problem, prices)
    by_slot = np.argsort(prices.slot)
    price = np.zeros((demands.delay.max(initial=1), problem.num_cells))
    if closed is not None:
        price[:, closed] = np.inf
    paid = _pay(
        DemandArrays(**demands.columns()),
        network_of(problem),
        _PricesBySlot(prices.slot[by_slot], prices.cell[by_slot], prices.price[by_slot]),
        price,
        d2d_surcharge,
    )
    require(np.isfinite(paid), "the prices are too large to add up")
    return paid


def network_of(problem: Problem) -> Network:
    """With any limit on hops built in."""
    users, links, demands = problem.users, problem.links, problem.demands
    cell, upload_rate = users.cell.copy(), users.rate.copy()
    source, target, rate = links.source, links.target, links.rate
    if problem.max_hops is not None:
        # A copy of all users for each number of hops made; every link leads to the next copy.
        hops = min(problem.max_hops, demands.delay.max(initial=0))
        shift = np.repeat(np.arange(hops) * len(users), len(links))
        source, target = np.tile(source, hops) + shift, np.tile(target, hops) + shift + len(users)
        rate, cell, upload_rate = (
            np.tile(rate, hops),
            np.tile(cell, hops + 1),
            np.tile(upload_rate, hops + 1),
        )
    by_sender = np.argsort(source)
    first_link = np.searchsorted(source[by_sender], np.arange(len(cell) + 1))
    return Network(cell, upload_rate, first_link, target[by_sender], rate[by_sender])


@kernel
def _pay(
    demands: DemandArrays,
    network: Network,
    prices: _PricesBySlot,
    price: Floats,
    d2d_surcharge: float,
) -> float:
    """The recursion, over the users within reach. `price[age, cell]` is 0, or inf if closed."""
    cell, upload_rate, first_link, target, link_rate = network
    price_slot, price_cell, price_value = prices
    near = np.empty(len(cell), np.int64)
    within_hops = np.empty(len(price), np.int64)
    seen_for = np.full(len(cell), -1)
    later, now = np.empty(len(cell)), np.empty(len(cell))
    total = 0.0
    for demand in range(len(demands.user)):
        owner, slot, delay = demands.user[demand], demands.slot[demand], demands.delay[demand]
        rows = range(np.searchsorted(price_slot, slot), np.searchsorted(price_slot, slot + delay))
        for row in rows:
            price[price_slot[row] - slot, price_cell[row]] += price_value[row]
        # A demand without volume, or with a free slot in its own cell, pays nothing.
        free = demands.volume[demand] == 0
        for age in range(delay):
            free |= price[age, cell[owner]] == 0
        if not free:
            near[0], seen_for[owner], within_hops[0] = owner, demand, 1
            found, expanded = 1, 0
            for hops in range(1, delay):
                for user in near[expanded:found]:
                    expanded += 1
                    for other in target[first_link[user] : first_link[user + 1]]:
                        if seen_for[other] != demand:
                            near[found], seen_for[other] = other, demand
                            found += 1
                within_hops[hops] = found
            for age in range(delay - 1, -1, -1):
                for user in near[: within_hops[age]]:
                    now[user] = price[age, cell[user]] / upload_rate[user]
                    if age < delay - 1:
                        now[user] = min(now[user], later[user])
                        for link in range(first_link[user], first_link[user + 1]):
                            hop = (price[age, cell[target[link]]] + d2d_surcharge) / link_rate[link]
                            now[user] = min(now[user], hop + later[target[link]])
                later, now = now, later
            total += demands.volume[demand] * later[owner]
        for row in rows:
            if price[price_slot[row] - slot, price_cell[row]] < np.inf:
                price[price_slot[row] - slot, price_cell[row]] = 0.0
    return total
