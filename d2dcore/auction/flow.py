"""What given winners can carry, and how two outcomes compare."""

import numpy as np

from d2dcore.arrays import Floats, Ints
from d2dcore.auction.market import Market
from d2dcore.kernels import kernel
from d2dcore.tolerances.auction import ROUNDING, SLIVER


@kernel
def excess(cost: float, moved: float, other_cost: float, other_moved: float, price: float) -> float:
    """How much more one outcome costs than another, with `price` for each Mb less that it moves.

    Totals would not do: the price of the demand that both leave unmet could drown their costs.
    """
    less = other_moved - moved
    return cost - other_cost + price * less * (abs(less) > SLIVER * max(moved, other_moved))


@kernel
def carry(market: Market, bids: Ints) -> Floats:
    """A maximum flow from users over these bids to stations, up to the demand."""
    user_left, station_left = market.user_demand.copy(), market.station_capacity.copy()
    user, station, amount = market.user[bids], market.station[bids], market.amount[bids]
    carried, left, tiny = np.zeros(len(bids)), market.demand, ROUNDING * market.demand
    # How each node was reached: by which bid, from the source (-1), or not yet (-2).
    to_user, to_station = np.empty(len(user_left), np.int64), np.empty(len(station_left), np.int64)
    for at in range(len(bids)):
        carried[at] = min(amount[at], left, user_left[user[at]], station_left[station[at]])
        left -= carried[at]
        user_left[user[at]] -= carried[at]
        station_left[station[at]] -= carried[at]
    while left > tiny:
        for at in range(len(bids)):
            to_user[user[at]], to_station[station[at]] = -1 - (user_left[user[at]] <= tiny), -2
        end, growing = -1, True
        while growing and end < 0:
            growing = False
            for at in range(len(bids)):
                user_seen, station_seen = to_user[user[at]] > -2, to_station[station[at]] > -2
                if user_seen and not station_seen and amount[at] - carried[at] > tiny:
                    to_station[station[at]], growing = at, True
                    end = station[at] if station_left[station[at]] > tiny else end
                elif station_seen and not user_seen and carried[at] > tiny:
                    to_user[user[at]], growing = at, True
        if end < 0:
            break
        step = min(left, station_left[end])
        for pushing in (False, True):
            at = to_station[end]
            while True:
                back = to_user[user[at]]
                if pushing:
                    carried[at] += step
                    if back < 0:
                        user_left[user[at]] -= step
                    else:
                        carried[back] -= step
                else:
                    room = user_left[user[at]] if back < 0 else carried[back]
                    step = min(step, amount[at] - carried[at], room)
                if back < 0:
                    break
                at = to_station[station[back]]
        left -= step
        station_left[end] -= step
    return carried
