"""The greedy rules again, each for a problem of one slot."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from d2dcore.arrays import Floats, Ints, rows_by_label
from d2dcore.auction.problem import Problem
from d2dcore.tolerances.auction import SLIVER, TIE


class Round(NamedTuple):
    bid: int
    carried: float
    wanted: float
    """The paper's e."""
    gamma: float
    rival_gamma: float
    """Of the best bid of another device, or the winner's own if there is none."""


def slot_view(problem: Problem, slot: int, rows: Ints, amount: Floats, cost: Floats) -> Problem:
    """One slot, with the bids of `rows` at other amounts and costs."""
    return replace(
        problem,
        bids=replace(problem.bids.take(rows), slot=0 * rows, amount=amount, cost=cost),
        user_demand=problem.user_demand[[slot]],
        station_capacity=problem.station_capacity[[slot]],
        demand=problem.demand[[slot]],
    )


def rounds_of(
    view: Problem, reading: str, tie: float, absent: int = -1
) -> tuple[list[Round], Floats]:
    """Algorithm 1, with ties to the first bid; and for each bid of the `absent` device, the highest
    cost at which it would have won a round."""
    bids, rounds = view.bids, list[Round]()
    station, watching = view.device_station[bids.device], bids.device == absent
    users, stations = view.user_demand[0].copy(), view.station_capacity[0].copy()
    rest, steps, free = view.demand[0], np.zeros(len(bids)), np.ones(len(bids), bool)
    critical = np.full(len(bids), -np.inf)

    def cheapest(rows: Ints, fit: Floats) -> int:
        reduced, noise = bids.cost[rows] - steps[rows], tie * (bids.cost[rows] + abs(steps[rows]))
        least = ((reduced + noise) / fit[rows]).min()
        return int(rows[np.argmax((reduced - noise) / fit[rows] <= least)])

    while True:
        e = np.minimum(bids.amount, rest)
        f = np.minimum(e, np.minimum(users[bids.user], stations[station])) * free
        usable = f > SLIVER * view.demand[0]
        open_, watched = np.flatnonzero(usable & ~watching), np.flatnonzero(usable & watching)
        if not len(open_):
            critical[watched] = np.inf
            return rounds, critical
        h, per = bids.cost - steps, e if reading == "printed" else f
        best = rival = cheapest(open_, f)
        if absent < 0 and len(rivals := open_[bids.device[open_] != bids.device[best]]):
            rival = cheapest(rivals, f)
        rounds.append(Round(best, f[best], e[best], h[best] / per[best], h[rival] / per[rival]))
        matching = steps[watched] + f[watched] * (h[best] / f[best])
        critical[watched] = np.maximum(critical[watched], matching)
        if reading != "ratio":
            steps += h[best] / per[best] * per
        rest -= f[best]
        users[bids.user[best]] -= f[best]
        stations[station[best]] -= f[best]
        free &= bids.device != bids.device[best]


def scanned(view: Problem, order: Ints) -> dict[int, float]:
    """What each winner carries, when every bid that can carry anything is accepted in turn."""
    bids, rest, tiny = view.bids, view.demand[0], SLIVER * view.demand[0]
    users, stations = view.user_demand[0].tolist(), view.station_capacity[0].tolist()
    carried: dict[int, float] = {}
    devices: set[int] = set()
    for bid in order.tolist():
        if rest <= tiny:
            break
        device, user = int(bids.device[bid]), bids.user[bid]
        station = view.device_station[device]
        amount = min(bids.amount[bid], rest, users[user], stations[station])
        if amount > tiny and device not in devices:
            devices.add(device)
            carried[bid] = amount
            rest -= amount
            users[user] -= amount
            stations[station] -= amount
    return carried


def greedy_cost(problem: Problem) -> float:
    """The total cost of one feasible outcome: the ratio greedy's, slot after slot."""
    bids, left, total = problem.bids, problem.device_quota.copy(), 0.0
    for slot, rows in enumerate(rows_by_label(bids.slot, problem.num_slots)):
        rows = rows[np.lexsort((bids.user[rows], bids.device[rows]))]
        amount = np.minimum(bids.amount[rows], left[bids.device[rows]])
        view, rest = slot_view(problem, slot, rows, amount, bids.cost[rows]), problem.demand[slot]
        for won in rounds_of(view, "ratio", TIE)[0]:
            left[view.bids.device[won.bid]] -= won.carried
            total, rest = total + view.bids.cost[won.bid], rest - won.carried
        total += problem.unmet_price * max(0.0, rest)
    return float(total)
