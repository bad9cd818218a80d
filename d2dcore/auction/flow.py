"""What given winners can carry, and how two outcomes compare.

With the winners fixed, one slot of `formulation.py` is a maximum flow, up to the demand D, in

    source --(M_l)--> user l --(a of a winning bid)--> station s --(C_s)--> sink.

A greedy pass gives a first flow, and augmenting paths (Ford-Fulkerson) complete it.
"""

import numpy as np

from d2dcore.arrays import Floats, Ints
from d2dcore.auction.market import Market
from d2dcore.kernels import kernel
from d2dcore.tolerances.auction import ROUNDING, SLIVER

FROM_SOURCE, UNREACHED = -1, -2


@kernel
def excess(cost: float, moved: float, other_cost: float, other_moved: float, price: float) -> float:
    """How much more one outcome costs than another, with `price` for each Mb less that it moves.

    Totals would not do: the price of the demand that both leave unmet could drown their costs.
    """
    less = other_moved - moved
    return cost - other_cost + price * less * (abs(less) > SLIVER * max(moved, other_moved))


@kernel
def max_flow(market: Market, bids: Ints) -> Floats:
    """The Mb that each of the `bids`, which are positions in `market`, carries."""
    user_left, station_left = market.user_demand.copy(), market.station_capacity.copy()
    user, station, amount = market.user[bids], market.station[bids], market.amount[bids]
    carried, left, tiny = np.zeros(len(bids)), market.demand, ROUNDING * market.demand
    # By which bid the search for a path reached each node. It reaches a user against the flow.
    to_user, to_station = np.empty(len(user_left), np.int64), np.empty(len(station_left), np.int64)
    for at in range(len(bids)):
        carried[at] = min(amount[at], left, user_left[user[at]], station_left[station[at]])
        left -= carried[at]
        user_left[user[at]] -= carried[at]
        station_left[station[at]] -= carried[at]
    while left > tiny:
        for at in range(len(bids)):
            to_user[user[at]] = UNREACHED if user_left[user[at]] <= tiny else FROM_SOURCE
            to_station[station[at]] = UNREACHED
        end, growing = -1, True
        while growing and end < 0:
            growing = False
            for at in range(len(bids)):
                user_seen = to_user[user[at]] != UNREACHED
                station_seen = to_station[station[at]] != UNREACHED
                if user_seen and not station_seen and amount[at] - carried[at] > tiny:
                    to_station[station[at]], growing = at, True
                    end = station[at] if station_left[station[at]] > tiny else end
                elif station_seen and not user_seen and carried[at] > tiny:
                    to_user[user[at]], growing = at, True
        if end < 0:
            break
        bottleneck = min(left, station_left[end])
        # The first walk along the path finds its bottleneck, and the second augments it.
        for augments in (False, True):
            at = to_station[end]
            while True:
                back = to_user[user[at]]
                if augments:
                    carried[at] += bottleneck
                    if back == FROM_SOURCE:
                        user_left[user[at]] -= bottleneck
                    else:
                        carried[back] -= bottleneck
                else:
                    residual = user_left[user[at]] if back == FROM_SOURCE else carried[back]
                    bottleneck = min(bottleneck, amount[at] - carried[at], residual)
                if back == FROM_SOURCE:
                    break
                at = to_station[station[back]]
        left -= bottleneck
        station_left[end] -= bottleneck
    return carried
