"""Optima found again from the problem alone.

The LP's prices give a bound that is evaluated here, and rule out most choices. For one slot the
rest are listed and costed by the max-flow min-cut formula. If they are too many, a MILP is trusted.
"""

import math
from dataclasses import replace

import numpy as np

from d2dcore.arrays import Ints
from d2dcore.auction.checker import listing
from d2dcore.auction.checker.model import Model, Prices
from d2dcore.auction.checker.outcomes import Outcome, least_cut
from d2dcore.auction.problem import Problem
from d2dcore.tolerances.auction import (
    DWARFING,
    MILP_AMOUNT_RANGE,
    MILP_PROOF,
    MILP_TOLERANCE,
    MOST_PAYMENT_ROUNDING,
    PAYMENT_TOLERANCE,
    REPLAY_TOLERANCE,
    ROUNDING,
)

MOST_CUT_STATIONS = 10


def outcome_of(problem: Problem, won: Ints) -> Outcome:
    """The cost of these bids, and the most that they can move."""
    bids = problem.bids.take(won)
    model, cost = Model(replace(problem, bids=bids)), math.fsum(bids.cost)
    if not len(model.cost):
        return Outcome(cost, 0.0)
    if problem.num_slots == 1 and len(np.unique(model.station)) <= MOST_CUT_STATIONS:
        return Outcome(cost, least_cut(problem, model.user, model.station, model.most))
    return Outcome(cost, model.most_moved_if_all_win())


def allowance(problem: Problem, money: float) -> float:
    """How far a payment or bound of this size may lie from the checker's own."""
    rounding = ROUNDING * problem.unmet_price * float(problem.demand.sum())
    return PAYMENT_TOLERANCE * money + min(rounding, MOST_PAYMENT_ROUNDING * money)


def is_beyond_milp(problem: Problem) -> bool:
    """Whether only a MILP could find its optimum, and its amounts differ too much for one."""
    model = Model(problem, worthwhile=True)
    listable = problem.num_slots == 1 and len(np.unique(model.station)) <= listing.MOST_STATIONS
    return not listable and model.reach.sum() > MILP_AMOUNT_RANGE * model.most.min(initial=np.inf)


def least_excess(problem: Problem, known: Outcome, at_most: float) -> tuple[float, float]:
    """How much dearer than `known` the optimum is, if that is `at_most`, and otherwise something
    higher; and the precision of that answer."""
    model, price = Model(problem, worthwhile=True), problem.unmet_price
    if not len(model.cost):
        return known.excess(0.0, 0.0, price), REPLAY_TOLERANCE * known.cost
    least_money = min(model.cost[model.cost > 0].min(initial=np.inf), price * model.most.min())
    size = known.cost or least_money
    at_most += REPLAY_TOLERANCE * size

    def room(target: float) -> float:
        """For the winners' costs and the price of what they lack to move `target`."""
        return at_most - known.excess(0.0, target, price)

    def is_dwarfed(target: float) -> bool:
        return room(target) > DWARFING * (size + abs(at_most))

    target = float(model.reach.sum())
    if is_dwarfed(target):
        target = model.most_moved_by_lp()
    if problem.num_slots == 1:
        if room(target) <= 0:
            return np.inf, 0.0
        prices = model.priced(target, room(target) / 100)
        left = room(target) - prices.bound + prices.noise
        listed = listing.least_by_listing(
            problem, _priced_bids(model, prices), left, known, at_most
        )
        if not np.isnan(listed):
            return listed, REPLAY_TOLERANCE * size
    if is_dwarfed(target):
        target = model.most_moved_by_milp()
    noise = 2 * MILP_PROOF * size
    unresolved = 0.0
    if abs(target - known.moved) <= MILP_TOLERANCE * target:
        # HiGHS cannot tell these amounts apart, so their difference may count or not.
        unresolved, target = abs(known.excess(known.cost, target, price)), known.moved
    if room(target) <= 0:
        return np.inf, 0.0
    least = model.least_by_milp(target, room(target) + noise)
    return known.excess(least, target, price), noise + unresolved


def _priced_bids(model: Model, prices: Prices) -> listing.PricedBids:
    users, stations = len(np.unique(model.user)), np.unique(model.station)
    of_stations = slice(users, users + len(stations))
    other_rents = prices.rent.copy()
    other_rents[of_stations] = 0
    worths = (
        np.maximum(0, prices.reward @ model.cover - rent @ model.caps)
        for rent in (prices.rent, other_rents)
    )
    return listing.PricedBids(
        model.group,
        model.user,
        model.station,
        np.column_stack([model.cost, model.most, *worths]),
        prices.accepting,
        prices.refusing,
        dict(zip(stations.tolist(), prices.rent[of_stations].tolist(), strict=True)),
        prices.reward[0] / model.reach[0],
    )
