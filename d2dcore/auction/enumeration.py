"""The best winners of a slot, by enumerating all allocations that reduced costs do not rule out.

The method is ours, and the symbols are those of `formulation.py`. A device's options are its bids
and `NO_BID`. At any duals, an option's reduced cost is its b - credit less the least of its device,
and

    total cost of an allocation >= L + sum of the reduced costs of its devices' options.

So only allocations whose reduced costs add up to less than the incumbent's cost - L can beat it.
The LP's gap is small, so they are few. Each is the Lagrangian solution with some options swapped.

The swaps at each station s are enumerated apart, and the bound of each such selection rises by

    max(0, sum of credit + mu_s C_s - min(sum of credit at mu_s = 0, lambda C_s)),

since L also holds with mu_s = 0 and with mu_s = lambda. That charges it for overshooting or wasting
the capacity; without it, the near misses of several full stations would multiply. Every
allocation pays each station's least rise, so that is taken off the radius for the others. A
depth-first branch and bound picks one selection for each, and a maximum flow prices the leaves.
"""

from typing import NamedTuple

import numpy as np

from d2dcore.arrays import Floats, Ints
from d2dcore.auction.flow import excess, max_flow
from d2dcore.auction.market import Market
from d2dcore.kernels import kernel
from d2dcore.tolerances.auction import ROUNDING, SEARCH_MARGIN, SLIVER, TIE

NO_BID = -1
NODES_PER_SELECTION, NODES_PER_FLOW_ARC = 20, 4
"""Their work, in nodes of the branch and bound."""
MOST_SELECTIONS_FOR_RISE, RISE_GROWTH = 50_000, 1.5


class OptionTerms(NamedTuple):
    """Each is [bid], with a last entry of 0 for `NO_BID`."""

    cost: Floats
    amount: Floats
    credit: Floats
    free_credit: Floats
    """The credit at mu_s = 0."""


class Swaps(NamedTuple):
    """All options but the devices' best, by station and then by rising reduced cost."""

    first: Ints
    """[station + 1]: where each station's begin."""
    device: Ints
    option: Ints
    reduced_cost: Floats


class Lagrangian(NamedTuple):
    """A market's relaxation at given duals. Devices are numbered among those that bid."""

    bound: float
    """L, less a margin for rounding."""
    best_option: Ints
    """[device]"""
    station: Ints
    """[device]"""
    swaps: Swaps
    terms: OptionTerms
    capacity_dual: Floats
    """[station]: mu_s C_s."""
    demand_dual: float
    """lambda, for each Mb."""
    least_rise: Floats
    """[station]: none of its selections raises the bound by less."""


class _Sums(NamedTuple):
    """Over the options of one selection."""

    reduced_cost: float
    cost: float
    amount: float
    credit: float
    free_credit: float


class _Selections(NamedTuple):
    """One station's, as a tree in which each is its parent with one more swap. Node 0 has none."""

    ranked: Ints
    """The nodes by rising `bound_rise`. All other fields are [node]."""
    parent: Ints
    swap: Ints
    bound_rise: Floats
    cost: Floats
    offered: Floats
    """The amounts, up to the station's capacity."""


class _Ranking(NamedTuple):
    """All stations' selections end to end, in their ranks, so that the search reads them fast."""

    first: Ints
    """[station + 1]: where each station's begin."""
    bound_rise: Floats
    cost: Floats
    offered: Floats


@kernel
def cutoff(market: Market, bids: Ints) -> float:
    """No allocation that beats or ties with `bids` has a higher total cost, despite rounding."""
    short = market.demand - max_flow(market, bids).sum()
    short = short + SEARCH_MARGIN * market.demand if short > SLIVER * market.demand else 0.0
    return market.cost[bids].sum() * (1 + SEARCH_MARGIN) + market.unmet_price * short


@kernel
def search(
    market: Market,
    lagrangian: Lagrangian,
    radius: float,
    incumbent: Ints,
    breaks_ties: bool,
    nodes_left: int,
) -> tuple[Ints, int]:
    """The best of `incumbent` and the allocations whose bound is less than `radius` above L.

    If it `breaks_ties`, the lowest bids win among equals, so that rounding does not choose. Also
    returns what remains of `nodes_left`; the search is complete only if that is above 0.
    """
    stations, price = len(lagrangian.capacity_dual), market.unmet_price
    gap = cutoff(market, incumbent) - lagrangian.bound
    cost, moved = market.cost[incumbent].sum(), max_flow(market, incumbent).sum()
    # The selections' sums are made by taking the best options' terms away again.
    cost_noise = ROUNDING * lagrangian.terms.cost[lagrangian.best_option].sum()
    trees, least_rise_from = [], np.zeros(stations + 1)
    for station in range(stations):
        most = nodes_left // NODES_PER_SELECTION
        own = radius - lagrangian.least_rise.sum() + lagrangian.least_rise[station]
        own += SEARCH_MARGIN * radius
        tree = _selections(lagrangian, station, market.station_capacity[station], own, most)
        nodes_left -= NODES_PER_SELECTION * len(tree.ranked)
        if nodes_left < NODES_PER_SELECTION:
            return incumbent, 0
        trees.append(tree)
    first, own_rise, own_cost, own_offer = _ranking(trees)
    for station in range(stations - 1, -1, -1):
        least_rise_from[station] = least_rise_from[station + 1] + own_rise[first[station]]

    # The depth is a station. These hold the sums over the stations before each depth.
    rise, paid, offered = np.zeros(stations + 1), np.zeros(stations + 1), np.zeros(stations + 1)
    tried, depth = np.zeros(stations, np.int64), 0
    while depth >= 0 and nodes_left > 0:
        nodes_left -= 1
        at = first[depth] + tried[depth]
        slack = min(radius, gap) - rise[depth] - least_rise_from[depth + 1]
        if at == first[depth + 1] or own_rise[at] >= slack:
            depth -= 1
            continue
        rise[depth + 1] = rise[depth] + own_rise[at]
        paid[depth + 1] = paid[depth] + own_cost[at]
        offered[depth + 1] = offered[depth] + own_offer[at]
        tried[depth] += 1
        if depth + 1 < stations:
            depth += 1
            tried[depth] = 0
            continue
        most_moved = min(market.demand, offered[stations] + ROUNDING * market.demand)
        least_excess = excess(paid[stations] - cost_noise, most_moved, cost, moved, price)
        if least_excess <= (TIE if breaks_ties else -TIE) * cost:
            bids = _bids_at_leaf(lagrangian, trees, tried)
            nodes_left -= NODES_PER_FLOW_ARC * len(bids)
            new_cost, new_moved = market.cost[bids].sum(), max_flow(market, bids).sum()
            more, tie = excess(new_cost, new_moved, cost, moved, price), TIE * max(cost, new_cost)
            if more < -tie or (breaks_ties and more <= tie and _precedes(bids, incumbent)):
                incumbent, cost, moved = bids, new_cost, new_moved
                gap = cutoff(market, bids) - lagrangian.bound
    return incumbent, nodes_left


@kernel
def find_least_rises(market: Market, lagrangian: Lagrangian, radius: float, gap: float) -> None:
    """Raise `least_rise` for each station, by a radius that grows from the one given."""
    for station, capacity in enumerate(market.station_capacity):
        own = radius
        while lagrangian.least_rise.sum() < gap:
            tree = _selections(lagrangian, station, capacity, own, MOST_SELECTIONS_FOR_RISE)
            if len(tree.ranked) > MOST_SELECTIONS_FOR_RISE:
                break
            lagrangian.least_rise[station] = min(own, tree.bound_rise[tree.ranked[0]])
            if lagrangian.least_rise[station] < own:
                break
            own = min(RISE_GROWTH * own, tree.bound_rise[tree.ranked[0]] * (1 + SEARCH_MARGIN))


@kernel
def _ranking(trees: list[_Selections]) -> _Ranking:
    first = np.zeros(len(trees) + 1, np.int64)
    for station, tree in enumerate(trees):
        first[station + 1] = first[station] + len(tree.ranked)
    rise, cost, offered = np.empty(first[-1]), np.empty(first[-1]), np.empty(first[-1])
    for station, tree in enumerate(trees):
        for at, node in enumerate(tree.ranked, first[station]):
            rise[at], cost[at] = tree.bound_rise[node], tree.cost[node]
            offered[at] = tree.offered[node]
    return _Ranking(first, rise, cost, offered)


@kernel
def _bids_at_leaf(lagrangian: Lagrangian, trees: list[_Selections], tried: Ints) -> Ints:
    """The winning bids, rising, with the selection that was tried last at each station."""
    options, swaps = lagrangian.best_option.copy(), lagrangian.swaps
    for station, tree in enumerate(trees):
        node = tree.ranked[tried[station] - 1]
        while node:
            options[swaps.device[tree.swap[node]]] = swaps.option[tree.swap[node]]
            node = tree.parent[node]
    return options[options != NO_BID]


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
def _selections(
    lagrangian: Lagrangian, station: int, capacity: float, radius: float, most: int
) -> _Selections:
    """Those with reduced costs below `radius`, breadth first, until there are more than `most`."""
    swaps, terms = lagrangian.swaps, lagrangian.terms
    cost = amount = credit = free_credit = 0.0
    for device, bid in enumerate(lagrangian.best_option):
        if lagrangian.station[device] == station:
            cost, amount = cost + terms.cost[bid], amount + terms.amount[bid]
            credit, free_credit = credit + terms.credit[bid], free_credit + terms.free_credit[bid]
    nodes = [_Sums(0.0, cost, amount, credit, free_credit)]
    parent, last_swap, expanded = [0], [swaps.first[station] - 1], 0
    while expanded < len(nodes) <= most:
        sums = nodes[expanded]
        for swap in range(last_swap[expanded] + 1, swaps.first[station + 1]):
            if sums.reduced_cost + swaps.reduced_cost[swap] >= radius:
                break
            ancestor = expanded
            while ancestor and swaps.device[last_swap[ancestor]] != swaps.device[swap]:
                ancestor = parent[ancestor]
            if ancestor:
                # It has swapped this device already.
                continue
            new, old = swaps.option[swap], lagrangian.best_option[swaps.device[swap]]
            nodes.append(
                _Sums(
                    sums.reduced_cost + swaps.reduced_cost[swap],
                    sums.cost + terms.cost[new] - terms.cost[old],
                    sums.amount + terms.amount[new] - terms.amount[old],
                    sums.credit + terms.credit[new] - terms.credit[old],
                    sums.free_credit + terms.free_credit[new] - terms.free_credit[old],
                )
            )
            parent.append(expanded)
            last_swap.append(swap)
        expanded += 1
    rise, costs, offered = np.empty(len(nodes)), np.empty(len(nodes)), np.empty(len(nodes))
    for node, sums in enumerate(nodes):
        credited = sums.credit + lagrangian.capacity_dual[station]
        deserved = min(sums.free_credit, lagrangian.demand_dual * capacity)
        rise[node] = sums.reduced_cost + max(0.0, credited - deserved)
        costs[node], offered[node] = sums.cost, min(sums.amount, capacity)
    ranked = np.argsort(rise, kind="mergesort")
    return _Selections(ranked, np.array(parent), np.array(last_swap), rise, costs, offered)
