"""The paper's one-slot algorithm with its payments, and the baselines' scan."""

from typing import NamedTuple

import numpy as np

from d2dcore.arrays import Floats, Ints
from d2dcore.auction.market import Market
from d2dcore.clock import Clock
from d2dcore.kernels import kernel
from d2dcore.tolerances.auction import SLIVER, TIE

RATIO, PRINTED, CONSISTENT = range(3)


class Rounds(NamedTuple):
    winner: Ints
    carried: Floats
    wanted: Floats
    """The paper's e."""
    price: Floats
    """The paper's gamma."""
    rival_price: Floats
    """That of the best bid of another device; the winner's own if there is none, or if a device
    is absent."""
    threshold: Floats
    """[bid], for the absent device's bids: the highest cost at which each would have won."""


@kernel
def run_rounds(market: Market, reading: int, absent: int) -> Rounds:
    """Each round takes the least reduced cost for each Mb. Device `absent` only watches."""
    count, tiny = len(market.cost), SLIVER * market.demand
    user_left, station_left = market.user_demand.copy(), market.station_capacity.copy()
    left, stepped, retired = market.demand, np.zeros(count), np.zeros(count, np.bool_)
    fit, threshold = np.zeros(count), np.full(count, -np.inf)
    winner, carried, wanted = [0][:0], [0.0][:0], [0.0][:0]
    prices, rival_prices = [0.0][:0], [0.0][:0]
    while left > tiny:
        for bid in range(count):
            room = min(user_left[market.user[bid]], station_left[market.station[bid]])
            fit[bid] = 0.0 if retired[bid] else min(market.amount[bid], left, room)
        best = _cheapest(market, stepped, fit, absent)
        least, rival = np.inf, -1
        if best >= 0:
            least = (market.cost[best] - stepped[best]) / fit[best]
            if absent < 0:
                rival = _cheapest(market, stepped, fit, market.device[best])
        price = rival_price = 0.0
        if best >= 0:
            price = rival_price = _price(market, reading, best, stepped, fit, left)
        if rival >= 0:
            rival_price = _price(market, reading, rival, stepped, fit, left)
        for bid in range(count):
            if market.device[bid] == absent and fit[bid] > tiny:
                threshold[bid] = max(threshold[bid], stepped[bid] + fit[bid] * least)
            if reading != RATIO:
                stepped[bid] += price * (
                    min(market.amount[bid], left) if reading == PRINTED else fit[bid]
                )
            retired[bid] |= market.device[bid] == market.device[best]
        if best < 0:
            break
        winner.append(best)
        carried.append(fit[best])
        wanted.append(min(market.amount[best], left))
        prices.append(price)
        rival_prices.append(rival_price)
        left -= fit[best]
        user_left[market.user[best]] -= fit[best]
        station_left[market.station[best]] -= fit[best]
    return Rounds(
        np.array(winner),
        np.array(carried),
        np.array(wanted),
        np.array(prices),
        np.array(rival_prices),
        threshold,
    )


@kernel
def _cheapest(market: Market, stepped: Floats, fit: Floats, absent: int) -> int:
    """The first bid whose reduced cost for each Mb is the least but for rounding, or -1."""
    tiny, least = SLIVER * market.demand, np.inf
    for bid in range(len(fit)):
        if fit[bid] > tiny and market.device[bid] != absent:
            noise = TIE * (market.cost[bid] + abs(stepped[bid]))
            least = min(least, (market.cost[bid] - stepped[bid] + noise) / fit[bid])
    for bid in range(len(fit)):
        noise = TIE * (market.cost[bid] + abs(stepped[bid]))
        tied = market.cost[bid] - stepped[bid] - noise <= least * fit[bid]
        if tied and fit[bid] > tiny and market.device[bid] != absent:
            return bid
    return -1


@kernel
def _price(
    market: Market, reading: int, bid: int, stepped: Floats, fit: Floats, left: float
) -> float:
    amount = min(market.amount[bid], left) if reading == PRINTED else fit[bid]
    return (market.cost[bid] - stepped[bid]) / amount


def greedy_payments(
    market: Market, reading: int, rounds: Rounds, rule: str, clock: Clock
) -> Floats | None:
    """None if time runs out. A critical value is infinite where the others would strand demand."""
    if rule == "critical":
        values = []
        for bid in rounds.winner:
            if clock.expired:
                return None
            values.append(run_rounds(market, reading, market.device[bid]).threshold[bid])
        return np.array(values)
    following = rounds.rival_price
    if rule == "paper":
        following = np.concatenate([rounds.price[1:], rounds.rival_price[-1:]])
    return market.cost[rounds.winner] + rounds.wanted * (following - rounds.price)


def scan(market: Market, order: Ints) -> tuple[Ints, Floats]:
    """Accept each bid in turn that can carry anything."""
    user_left, station_left = market.user_demand.copy(), market.station_capacity.copy()
    left, busy, carried = market.demand, set(), {}
    for bid in order:
        user, station = market.user[bid], market.station[bid]
        fit = min(market.amount[bid], left, user_left[user], station_left[station])
        if fit > SLIVER * market.demand and market.device[bid] not in busy:
            busy.add(market.device[bid])
            carried[bid] = fit
            left -= fit
            user_left[user] -= fit
            station_left[station] -= fit
    return np.array([*carried], np.int64), np.array([*carried.values()])
