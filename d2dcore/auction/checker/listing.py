"""One slot's optimum, from all choices that add less than some room to a Lagrangian bound."""

from typing import NamedTuple

import numpy as np

from d2dcore.arrays import Floats, Ints
from d2dcore.auction.checker.outcomes import Outcome, least_cut
from d2dcore.auction.problem import Problem

MOST_CHOICES = 3_000_000
MOST_STATIONS = 8


class PricedBids(NamedTuple):
    device: Ints
    user: Ints
    station: Ints
    terms: Floats
    """[bid]: cost, usable amount, and worth with and without its station's rent."""
    accepting: Floats
    refusing: Floats
    """[device]: what winning nothing adds to the bound."""
    rent: dict[int, float]
    reward: float
    """For each Mb."""


class _Choices(NamedTuple):
    added: Floats
    sums: Floats
    trail: list[tuple[Ints, Ints]]
    """For each stage, every choice's parent and what it took there."""

    def taken(self, choice: int) -> list[int]:
        picks = []
        for parent, pick in reversed(self.trail):
            picks.append(int(pick[choice]))
            choice = parent[choice]
        return picks[::-1]


def _combine(stages: list[tuple[Floats, Floats]], room: float, width: int) -> _Choices | None:
    """One option from each stage, where an option adds something and has terms to sum."""
    added, sums, trail = np.zeros(1), np.zeros((1, width)), []
    ahead = sum(extra.min() for extra, _ in stages)
    for extra, terms in stages:
        order = np.argsort(extra)
        ahead -= extra[order[0]]
        counts = np.searchsorted(extra[order], room - ahead - added, side="right")
        if counts.sum() > MOST_CHOICES:
            return None
        parent = np.repeat(np.arange(len(added)), counts)
        pick = order[np.arange(len(parent)) - (np.cumsum(counts) - counts)[parent]]
        added, sums = added[parent] + extra[pick], sums[parent] + terms[pick]
        trail.append((parent, pick))
    return _Choices(added, sums, trail)


def least_by_listing(
    problem: Problem, bids: PricedBids, room: float, known: Outcome, at_most: float
) -> float:
    """The least excess over `known`, if that is `at_most`. NaN for too many choices or stations."""
    capacity, demand, price = problem.station_capacity[0], problem.demand[0], problem.unmet_price
    if room < 0:
        return np.inf
    if len(bids.rent) > MOST_STATIONS:
        return np.nan
    terms, stations, stages = np.vstack([bids.terms, np.zeros(4)]), [], []
    for station, rent in bids.rent.items():
        devices = []
        for device in np.unique(bids.device[(bids.station == station) & (bids.accepting <= room)]):
            own = np.flatnonzero(bids.device == device)
            devices.append(
                (np.append(own, -1), np.append(bids.accepting[own], bids.refusing[device]))
            )
        # Devices with little choice first, so that the list stays short for long.
        devices.sort(key=lambda device: -np.sort(device[1])[1])
        if not (choices := _combine([(extra, terms[own]) for own, extra in devices], room, 4)):
            return np.nan
        cost, amount, worth, unrented = choices.sums.T
        # Any rent gives a bound: also none, and the whole reward.
        most = np.minimum(unrented, bids.reward * capacity[station])
        added = choices.added + np.maximum(0, worth + rent - most)
        stations.append((devices, choices))
        stages.append((added, np.column_stack([cost, np.minimum(amount, capacity[station])])))
    if not (choices := _combine(stages, room, 2)):
        return np.nan
    cost, offered = choices.sums.T
    hope = known.excess(cost, np.minimum(offered, demand), price)
    hopeful, least = np.flatnonzero(hope <= at_most), np.inf
    if len(hopeful) > MOST_CHOICES / 100:
        return np.nan
    for choice in hopeful[np.argsort(hope[hopeful])]:
        if hope[choice] >= least:
            break
        won = [
            own[pick]
            for (devices, listed), at in zip(stations, choices.taken(choice), strict=True)
            for (own, _), pick in zip(devices, listed.taken(at), strict=True)
            if own[pick] >= 0
        ]
        moved = least_cut(problem, bids.user[won], bids.station[won], bids.terms[won, 1])
        least = min(least, known.excess(cost[choice], moved, price))
    return float(least)
