"""The baselines of Hajiesmaili et al. (2017), which take one slot's bids in a fixed order.

A bid wins if its device has not won and it can carry anything, and is paid its cost. It carries

    min(its amount, the demand left, its user's demand left, its station's capacity left).
"""

import numpy as np

from d2dcore.arrays import Ints
from d2dcore.auction.answer import Answer
from d2dcore.auction.keys import Options
from d2dcore.auction.market import Award, Market
from d2dcore.auction.online import answer_slot
from d2dcore.auction.problem import Slot
from d2dcore.contract.monitor import Monitor
from d2dcore.seeds import stream
from d2dcore.tolerances.auction import SLIVER


def cheapest_first(slot: Slot, options: Options, monitor: Monitor) -> Answer:
    """The method `greedy`."""
    return answer_slot(
        slot, options, monitor, lambda market: scan(market, market.cost.argsort(kind="stable"))
    )


def in_random_order(slot: Slot, options: Options, monitor: Monitor) -> Answer:
    """The method `random`."""
    random = stream(options.seed, "scan", slot.number)
    return answer_slot(
        slot, options, monitor, lambda market: scan(market, random.permutation(len(market.bid)))
    )


def scan(market: Market, order: Ints) -> Award:
    """Go through the market's bids at the positions `order`."""
    user_left, station_left = market.user_demand.copy(), market.station_capacity.copy()
    demand_left, has_won, carried = market.demand, set(), {}
    for bid in order:
        user, station = market.user[bid], market.station[bid]
        amount = min(market.amount[bid], demand_left, user_left[user], station_left[station])
        if amount > SLIVER * market.demand and market.device[bid] not in has_won:
            has_won.add(market.device[bid])
            carried[bid] = amount
            demand_left -= amount
            user_left[user] -= amount
            station_left[station] -= amount
    won = np.array([*carried], np.int64)
    return Award(won, np.array([*carried.values()]), market.cost[won])
