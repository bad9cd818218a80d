"""The best winners of a slot, by trying all choices that the LP's prices do not rule out.

At any prices, a choice costs at least the Lagrangian bound plus each device's regret: how much
worse its option is than its best one. The LP's gap is small, so few choices have less regret than
that. Each station's choices are listed apart, and also charged for overshooting or wasting its
capacity. Without that, the near misses of several full stations would multiply.
"""

from typing import NamedTuple

import numpy as np

from d2dcore.arrays import Floats, Ints
from d2dcore.auction.flow import carry, excess
from d2dcore.auction.market import Market
from d2dcore.kernels import kernel
from d2dcore.tolerances.auction import ROUNDING, SEARCH_MARGIN, SLIVER, TIE

NO_BID = -1
COST, AMOUNT, WORTH, FULL_WORTH = range(4)


class Options(NamedTuple):
    base: Ints
    """[device]: its best option."""
    base_station: Ints
    first: Ints
    """[station + 1]: where its devices' other options lie, by rising regret."""
    device: Ints
    option: Ints
    regret: Floats
    terms: Floats
    """[bid, then NO_BID]: cost, amount, and worth with and without the station's rent."""
    rent: Floats
    """[station], for all of its capacity."""
    reward: float
    """For each Mb moved."""


@kernel
def ceiling(market: Market, bids: Ints) -> float:
    """No choice that beats or ties with `bids` has a higher total cost, whatever the rounding."""
    short = market.demand - carry(market, bids).sum()
    short = short + SEARCH_MARGIN * market.demand if short > SLIVER * market.demand else 0.0
    return market.cost[bids].sum() * (1 + SEARCH_MARGIN) + market.unmet_price * short


@kernel
def search(
    market: Market,
    options: Options,
    bound: float,
    budget: float,
    winners: Ints,
    breaks_ties: bool,
    most_nodes: int,
) -> tuple[Ints, int]:
    """The best of `winners` and the choices within `budget` of `bound`, and the nodes left.

    If it `breaks_ties`, the lowest bids win among equals, so that rounding does not choose.
    """
    stations, price, gap = len(options.rent), market.unmet_price, ceiling(market, winners) - bound
    cost, moved = market.cost[winners].sum(), carry(market, winners).sum()
    # The lists' sums are made by taking the best options' terms away again.
    cost_noise = ROUNDING * options.terms[options.base, COST].sum()
    lists, least_after = [], np.zeros(stations + 1)
    for station in range(stations):
        listed = _choices(
            options, station, market.station_capacity[station], budget, most_nodes // 20
        )
        most_nodes -= 20 * len(listed[0])
        if most_nodes < 20:
            return winners, 0
        lists.append(listed)
    for station in range(stations - 1, -1, -1):
        ranked, _, _, values = lists[station]
        least_after[station] = least_after[station + 1] + values[ranked[0], 0]

    at, sums, depth = np.zeros(stations, np.int64), np.zeros((stations + 1, 3)), 0
    while depth >= 0 and most_nodes > 0:
        ranked, _, _, values = lists[depth]
        most_nodes -= 1
        room = min(budget, gap) - sums[depth, 0] - least_after[depth + 1]
        if at[depth] == len(ranked) or values[ranked[at[depth]], 0] >= room:
            depth -= 1
            continue
        for column in range(3):
            sums[depth + 1, column] = sums[depth, column] + values[ranked[at[depth]], column]
        at[depth] += 1
        if depth + 1 < stations:
            depth += 1
            at[depth] = 0
            continue
        offered = min(market.demand, sums[stations, 2] + ROUNDING * market.demand)
        hope = excess(sums[stations, 1] - cost_noise, offered, cost, moved, price)
        if hope <= (TIE if breaks_ties else -TIE) * cost:
            chosen = options.base.copy()
            for station in range(stations):
                own, parent, change, _ = lists[station]
                node = own[at[station] - 1]
                while node:
                    chosen[options.device[change[node]]], node = (
                        options.option[change[node]],
                        parent[node],
                    )
            bids = chosen[chosen != NO_BID]
            most_nodes -= 4 * len(bids)
            own_cost, own_moved = market.cost[bids].sum(), carry(market, bids).sum()
            more, tie = excess(own_cost, own_moved, cost, moved, price), TIE * max(cost, own_cost)
            if more < -tie or (breaks_ties and more <= tie and _precedes(bids, winners)):
                winners, cost, moved, gap = bids, own_cost, own_moved, ceiling(market, bids) - bound
    return winners, most_nodes


@kernel
def _precedes(rising: Ints, others: Ints) -> bool:
    """Whether the first set of bids comes before the second in dictionary order."""
    last = -1
    for bid in rising:
        following = -1
        for other in others:
            if other > last and (following < 0 or other < following):
                following = other
        if bid != following:
            return bid < following
        last = bid
    return len(rising) < len(others)


@kernel
def _choices(
    options: Options, station: int, capacity: float, budget: float, most: int
) -> tuple[Ints, Ints, Ints, Floats]:
    """A tree of one station's choices, each its parent with one change.

    Returns the nodes by rising regret; parents; changes; and [node]: regret, cost, amount.
    """
    cost = amount = worth = full = 0.0
    for device, bid in enumerate(options.base):
        if options.base_station[device] == station:
            term = options.terms[bid]
            cost, amount = cost + term[COST], amount + term[AMOUNT]
            worth, full = worth + term[WORTH], full + term[FULL_WORTH]
    nodes, parent, change = [(0.0, cost, amount, worth, full)], [0], [options.first[station] - 1]
    done = 0
    while done < len(nodes) <= most:
        spent, cost, amount, worth, full = nodes[done]
        for at in range(change[done] + 1, options.first[station + 1]):
            if spent + options.regret[at] >= budget:
                break
            node = done
            while node and options.device[change[node]] != options.device[at]:
                node = parent[node]
            if not node:
                new, old = (
                    options.terms[options.option[at]],
                    options.terms[options.base[options.device[at]]],
                )
                nodes.append(
                    (
                        spent + options.regret[at],
                        cost + new[COST] - old[COST],
                        amount + new[AMOUNT] - old[AMOUNT],
                        worth + new[WORTH] - old[WORTH],
                        full + new[FULL_WORTH] - old[FULL_WORTH],
                    )
                )
                parent.append(done)
                change.append(at)
        done += 1
    values = np.empty((len(nodes), 3))
    for node, (spent, cost, amount, worth, full) in enumerate(nodes):
        # The bound also holds with no rent on this station, and with the whole reward as rent.
        credited = worth + options.rent[station]
        values[node, 0] = spent + max(0.0, credited - min(full, options.reward * capacity))
        values[node, 1], values[node, 2] = cost, min(amount, capacity)
    return np.argsort(values[:, 0], kind="mergesort"), np.array(parent), np.array(change), values
