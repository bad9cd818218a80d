"""Optima found again from the problem alone.

The LP's duals give a Lagrangian bound that is evaluated here, and reduced costs that rule out most
allocations. For one slot the rest are enumerated, and costed by the max-flow min-cut formula. If
they are too many, a MILP is trusted.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from d2dcore.arrays import Ints
from d2dcore.auction.checker import enumeration
from d2dcore.auction.checker.formulation import Formulation, Lagrangian
from d2dcore.auction.checker.totals import Totals, min_cut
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


class Excess(NamedTuple):
    """Of the optimum over a known outcome, in money."""

    least: float
    precision: float


def totals_of(problem: Problem, won: Ints) -> Totals:
    """The cost of these bids, and the most that they can move."""
    bids = problem.bids.take(won)
    model, cost = Formulation(replace(problem, bids=bids)), math.fsum(bids.cost)
    if not len(model.cost):
        return Totals(cost, 0.0)
    if problem.num_slots == 1 and len(np.unique(model.station)) <= MOST_CUT_STATIONS:
        return Totals(cost, min_cut(problem, model.user, model.station, model.usable))
    return Totals(cost, model.most_moved_if_all_win())


def allowance(problem: Problem, money: float) -> float:
    """How far a payment or bound of this size may lie from the checker's own."""
    rounding = ROUNDING * problem.unmet_price * float(problem.demand.sum())
    return PAYMENT_TOLERANCE * money + min(rounding, MOST_PAYMENT_ROUNDING * money)


def is_beyond_milp(problem: Problem) -> bool:
    """Whether only a MILP could find its optimum, and its amounts differ too much for one."""
    model = Formulation(problem, worthwhile=True)
    enumerable = (
        problem.num_slots == 1 and len(np.unique(model.station)) <= enumeration.MOST_STATIONS
    )
    return not enumerable and model.movable.sum() > MILP_AMOUNT_RANGE * model.usable.min(
        initial=np.inf
    )


def least_excess(problem: Problem, known: Totals, at_most: float) -> Excess:
    """How much dearer than `known` the optimum is, if that is `at_most`, and otherwise something
    higher."""
    model, price = Formulation(problem, worthwhile=True), problem.unmet_price
    if not len(model.cost):
        return Excess(known.excess(0.0, 0.0, price), REPLAY_TOLERANCE * known.cost)
    least_money = min(model.cost[model.cost > 0].min(initial=np.inf), price * model.usable.min())
    size = known.cost or least_money
    at_most += REPLAY_TOLERANCE * size

    def cutoff(target: float) -> float:
        """For the winners' costs and the price of their shortfall from `target`."""
        return at_most - known.excess(0.0, target, price)

    def is_dwarfed(target: float) -> bool:
        return cutoff(target) > DWARFING * (size + abs(at_most))

    target = float(model.movable.sum())
    if is_dwarfed(target):
        target = model.most_moved_by_lp()
    if problem.num_slots == 1:
        if cutoff(target) <= 0:
            return Excess(np.inf, 0.0)
        lagrangian = model.lagrangian(target, cutoff(target) / 100)
        gap = cutoff(target) - lagrangian.bound + lagrangian.noise
        least = enumeration.least_by_enumeration(
            problem, _priced_bids(model, lagrangian), gap, known, at_most
        )
        if not np.isnan(least):
            return Excess(least, REPLAY_TOLERANCE * size)
    if is_dwarfed(target):
        target = model.most_moved_by_milp()
    noise = 2 * MILP_PROOF * size
    unresolved = 0.0
    if abs(target - known.moved) <= MILP_TOLERANCE * target:
        # HiGHS cannot tell these amounts apart, so their difference may count or not.
        unresolved, target = abs(known.excess(known.cost, target, price)), known.moved
    if cutoff(target) <= 0:
        return Excess(np.inf, 0.0)
    least = model.least_by_milp(target, cutoff(target) + noise)
    return Excess(known.excess(least, target, price), noise + unresolved)


def _priced_bids(model: Formulation, lagrangian: Lagrangian) -> enumeration.PricedBids:
    users, stations = len(np.unique(model.user)), np.unique(model.station)
    of_stations = slice(users, users + len(stations))
    other_duals = lagrangian.limit_dual.copy()
    other_duals[of_stations] = 0
    credit, free_credit = (
        np.maximum(0, lagrangian.demand_dual @ model.cover - duals @ model.limits)
        for duals in (lagrangian.limit_dual, other_duals)
    )
    capacity_duals = lagrangian.limit_dual[of_stations].tolist()
    return enumeration.PricedBids(
        model.group,
        model.user,
        model.station,
        enumeration.Terms(model.cost, model.usable, credit, free_credit),
        lagrangian.reduced_cost,
        lagrangian.idle_reduced_cost,
        dict(zip(stations.tolist(), capacity_duals, strict=True)),
        lagrangian.demand_dual.item() / model.movable.item(),
    )
