"""One slot's optimum, from all allocations whose reduced costs add up to less than a gap.

A device's options are its bids and winning nothing, and an allocation costs at least the Lagrangian
bound plus its options' reduced costs. The selections of options at each station are listed stage by
stage, as whole arrays, and then combined in the same way. A minimum cut prices the
allocations that could be the best.
"""

from typing import NamedTuple

import numpy as np

from d2dcore.arrays import Floats, Ints
from d2dcore.auction.checker.totals import Totals, min_cut
from d2dcore.auction.problem import Problem

MOST_SELECTIONS = 3_000_000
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

    def picks(self, selection: int) -> list[int]:
        picks = []
        for parent, pick in reversed(self.trail):
            picks.append(int(pick[selection]))
            selection = parent[selection]
        return picks[::-1]


def least_by_enumeration(
    problem: Problem, bids: PricedBids, gap: float, known: Totals, at_most: float
) -> float:
    """The least excess over `known` within `gap` of the bound, if that excess is `at_most`.

    It is NaN for too many selections or stations.
    """
    capacity, demand, price = problem.station_capacity[0], problem.demand[0], problem.unmet_price
    if gap < 0:
        return np.inf
    if len(bids.capacity_dual) > MOST_STATIONS:
        return np.nan
    terms = np.pad(np.column_stack(bids.terms), ((0, 1), (0, 0)))
    stations, stages = [], []
    for station, capacity_dual in bids.capacity_dual.items():
        devices = _options_by_device(bids, station, gap)
        of_devices = [_Stage(reduced_cost, terms[options]) for options, reduced_cost in devices]
        if not (selections := _combine(of_devices, gap, len(bids.terms))):
            return np.nan
        sums = Terms(*selections.sums.T)
        # Any dual of the capacity gives a bound: also 0, and that of the demand.
        deserved = np.minimum(sums.free_credit, bids.demand_dual * capacity[station])
        rise = selections.bound_rise + np.maximum(0, sums.credit + capacity_dual - deserved)
        stations.append((devices, selections))
        offered = np.minimum(sums.amount, capacity[station])
        stages.append(_Stage(rise, np.column_stack([sums.cost, offered])))
    if not (allocations := _combine(stages, gap, 2)):
        return np.nan
    cost, offered = allocations.sums.T
    bound = known.excess(cost, np.minimum(offered, demand), price)
    candidates, least = np.flatnonzero(bound <= at_most), np.inf
    if len(candidates) > MOST_SELECTIONS / 100:
        return np.nan
    for candidate in candidates[np.argsort(bound[candidates])]:
        if bound[candidate] >= least:
            break
        won = [
            options[pick]
            for (devices, own), at in zip(stations, allocations.picks(candidate), strict=True)
            for (options, _), pick in zip(devices, own.picks(at), strict=True)
            if options[pick] != NO_BID
        ]
        moved = min_cut(problem, bids.user[won], bids.station[won], bids.terms.amount[won])
        least = min(least, known.excess(cost[candidate], moved, price))
    return float(least)


class _Options(NamedTuple):
    bid: Ints
    reduced_cost: Floats


def _options_by_device(bids: PricedBids, station: int, gap: float) -> list[_Options]:
    """Of the station's devices that could win. Those whose second-best option is dear come first,
    so that the list stays short for long."""
    devices = []
    for device in np.unique(bids.device[(bids.station == station) & (bids.reduced_cost <= gap)]):
        own = np.flatnonzero(bids.device == device)
        reduced_cost = np.append(bids.reduced_cost[own], bids.idle_reduced_cost[device])
        devices.append(_Options(np.append(own, NO_BID), reduced_cost))
    return sorted(devices, key=lambda options: -np.sort(options.reduced_cost)[1])


def _combine(stages: list[_Stage], gap: float, terms: int) -> _Selections | None:
    """All selections that raise the bound by at most `gap`; None if they are too many."""
    rise, sums, trail = np.zeros(1), np.zeros((1, terms)), []
    least_ahead = sum(stage.bound_rise.min() for stage in stages)
    for stage in stages:
        order = np.argsort(stage.bound_rise)
        least_ahead -= stage.bound_rise[order[0]]
        counts = np.searchsorted(stage.bound_rise[order], gap - least_ahead - rise, side="right")
        if counts.sum() > MOST_SELECTIONS:
            return None
        parent = np.repeat(np.arange(len(rise)), counts)
        pick = order[np.arange(len(parent)) - (np.cumsum(counts) - counts)[parent]]
        rise, sums = rise[parent] + stage.bound_rise[pick], sums[parent] + stage.terms[pick]
        trail.append((parent, pick))
    return _Selections(rise, sums, trail)
