"""One slot's optimum, from all allocations whose reduced costs add up to less than a gap.

A device's options are its bids and winning nothing, and an allocation costs at least the Lagrangian
bound plus its options' reduced costs. The selections of options at each station are listed stage by
stage, as whole arrays, and then combined in the same way. A minimum cut prices the
allocations that could be the best.
"""

from typing import NamedTuple

import numpy as np

from d2dcore.arrays import Floats, Ints
from d2dcore.auction.checker.totals import Totals, min_cuts
from d2dcore.auction.problem import Problem
from d2dcore.tolerances.auction import SEARCH_MARGIN

FEW_SELECTIONS, MOST_SELECTIONS = 30_000, 3_000_000
CUT_TERMS_AT_ONCE = 1_000_000
MOST_STATIONS = 8
NO_BID = -1


class Terms(NamedTuple):
    """What adds up over bids."""

    cost: Floats
    amount: Floats
    """The usable one, in Mb."""
    credit: Floats
    """What that amount is worth at the duals."""
    free_credit: Floats
    """The same with no dual on the station's capacity."""


class PricedBids(NamedTuple):
    """One slot's bids at given duals. Each array is [bid] unless it says otherwise."""

    device: Ints
    user: Ints
    station: Ints
    terms: Terms
    reduced_cost: Floats
    idle_reduced_cost: Floats
    """[device]: of winning nothing."""
    capacity_dual: dict[int, float]
    """By station, for its whole capacity."""
    demand_dual: float
    """For each Mb."""


class _Stage(NamedTuple):
    """Options of which one must be picked."""

    bound_rise: Floats
    """[option]"""
    terms: Floats
    """[option, term]"""


class _Selections(NamedTuple):
    """Each picks one option at every stage."""

    bound_rise: Floats
    """[selection]"""
    sums: Floats
    """[selection, term]"""
    trail: list[tuple[Ints, Ints]]
    """For each stage, every selection's parent and what it picked there."""

    def picks(self, selections: Ints) -> list[Ints]:
        """For each stage, what each of these selections picked."""
        picks = []
        for parent, pick in reversed(self.trail):
            picks.append(pick[selections])
            selections = parent[selections]
        return picks[::-1]


class _Options(NamedTuple):
    bid: Ints
    reduced_cost: Floats


class _Station(NamedTuple):
    """Its devices' options, the selections of them, and those as a stage."""

    devices: list[_Options]
    selections: _Selections
    stage: _Stage


def least_by_enumeration(
    problem: Problem, bids: PricedBids, gap: float, known: Totals, at_most: float
) -> float:
    """The least excess over `known` within `gap` of the bound, if that excess is `at_most`.

    It is NaN for too many selections or stations.
    """
    demand, price = problem.demand[0], problem.unmet_price
    if gap < 0:
        return np.inf
    if len(bids.capacity_dual) > MOST_STATIONS:
        return np.nan
    if not (stations := _stations(problem, bids, gap)):
        return np.nan
    stages = [station.stage for station in stations]
    if not (allocations := _combine(stages, gap, 2, MOST_SELECTIONS)):
        return np.nan
    cost, offered = allocations.sums.T
    bound = known.excess(cost, np.minimum(offered, demand), price)
    candidates, least = np.flatnonzero(bound <= at_most), np.inf
    if len(candidates) > MOST_SELECTIONS / 3:
        return np.nan
    candidates = candidates[np.argsort(bound[candidates])]
    most, size = max(1, CUT_TERMS_AT_ONCE // (2 ** len(stages) * len(np.unique(bids.user)))), 16
    while len(candidates) and bound[candidates[0]] < least:
        batch, candidates = np.split(candidates, [min(size, most)])
        moved = _moved(problem, bids, stations, allocations.picks(batch))
        least, size = min(least, known.excess(cost[batch], moved, price).min()), 4 * min(size, most)
    return float(least)


def _stations(problem: Problem, bids: PricedBids, gap: float) -> list[_Station] | None:
    """None if one has too many selections."""
    stations = [_station(problem, bids, each, gap, FEW_SELECTIONS) for each in bids.capacity_dual]
    if not all(stations):
        # Every allocation pays the least rise of each station, which leaves less for the others.
        least = {each: _least_rise(problem, bids, each, gap) for each in bids.capacity_dual}
        slack = max(0.0, gap - sum(least.values())) + SEARCH_MARGIN * gap
        stations = [_station(problem, bids, s, least[s] + slack, MOST_SELECTIONS) for s in least]
    return [each for each in stations if each] if all(stations) else None


def _least_rise(problem: Problem, bids: PricedBids, station: int, gap: float) -> float:
    """No selection at the station raises the bound by less."""
    least = 0.0
    for radius in gap / 2.0 ** np.arange(3, -1, -1):
        if not (listed := _station(problem, bids, station, radius, FEW_SELECTIONS)):
            break
        least = listed.stage.bound_rise.min(initial=radius)
        if least < radius:
            break
    return least


def _station(
    problem: Problem, bids: PricedBids, station: int, radius: float, most: int
) -> _Station | None:
    """The selections whose reduced costs are within `radius`; None for more than `most`."""
    terms, capacity = np.column_stack(bids.terms), problem.station_capacity[0, station]
    terms = np.vstack([terms, np.zeros(len(bids.terms))])
    devices = _options_by_device(bids, station, radius)
    of_devices = [_Stage(reduced_cost, terms[options]) for options, reduced_cost in devices]
    if not (selections := _combine(of_devices, radius, len(bids.terms), most)):
        return None
    sums = Terms(*selections.sums.T)
    # Any dual of the capacity gives a bound: also 0, and that of the demand.
    deserved = np.minimum(sums.free_credit, bids.demand_dual * capacity)
    waste = np.maximum(0, sums.credit + bids.capacity_dual[station] - deserved)
    offer = np.column_stack([sums.cost, np.minimum(sums.amount, capacity)])
    return _Station(devices, selections, _Stage(selections.bound_rise + waste, offer))


def _moved(
    problem: Problem, bids: PricedBids, stations: list[_Station], picks: list[Ints]
) -> Floats:
    """The most that each allocation can move. `picks` has each station's selection in each."""
    users, user = np.unique(bids.user, return_inverse=True)
    user, amount = np.append(user, 0), np.append(bids.terms.amount, 0.0)
    offered = np.zeros((len(picks[0]), len(stations), len(users)))
    for place, (station, own) in enumerate(zip(stations, picks, strict=True)):
        selections, again = np.unique(own, return_inverse=True)
        by_user = np.zeros((len(selections), len(users)))
        for options, pick in zip(
            station.devices, station.selections.picks(selections), strict=True
        ):
            by_user[np.arange(len(pick)), user[options.bid[pick]]] += amount[options.bid[pick]]
        offered[:, place] = by_user[again]
    return min_cuts(problem, np.array([*bids.capacity_dual]), users, offered)


def _options_by_device(bids: PricedBids, station: int, gap: float) -> list[_Options]:
    """Of the station's devices that could win. Those whose second-best option is dear come first,
    so that the list stays short for long."""
    devices = []
    for device in np.unique(bids.device[(bids.station == station) & (bids.reduced_cost <= gap)]):
        own = np.flatnonzero(bids.device == device)
        reduced_cost = np.append(bids.reduced_cost[own], bids.idle_reduced_cost[device])
        devices.append(_Options(np.append(own, NO_BID), reduced_cost))
    return sorted(devices, key=lambda options: -np.sort(options.reduced_cost)[1])


def _combine(stages: list[_Stage], gap: float, terms: int, most: int) -> _Selections | None:
    """All selections that raise the bound by at most `gap`; None for more than `most`."""
    rise, sums, trail = np.zeros(1), np.zeros((1, terms)), []
    least_ahead = sum(stage.bound_rise.min() for stage in stages)
    for stage in stages:
        order = np.argsort(stage.bound_rise)
        least_ahead -= stage.bound_rise[order[0]]
        counts = np.searchsorted(stage.bound_rise[order], gap - least_ahead - rise, side="right")
        if counts.sum() > most:
            return None
        parent = np.repeat(np.arange(len(rise)), counts)
        pick = order[np.arange(len(parent)) - np.repeat(np.cumsum(counts) - counts, counts)]
        rise = np.repeat(rise, counts) + stage.bound_rise[pick]
        sums = np.repeat(sums, counts, axis=0) + stage.terms.take(pick, axis=0)
        trail.append((parent, pick))
    return _Selections(rise, sums, trail)
