"""What no outcome can beat, to set beside an auction's cost.

The bound on the problem of `formulation.py` is the best of these that time allows:

    the optimum            if the method certifies it, or for one slot by `slot_solver.py`
    the Lagrangian bound   at the LP's duals
    a knapsack bound       which keeps only each slot's demand, and takes parts of bids

The price of demand that even the LP cannot move is set aside first, and added at the end.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from d2dcore.auction.flow import excess
from d2dcore.auction.formulation import Program, program_of
from d2dcore.auction.market import Market, markets_of
from d2dcore.auction.problem import Problem
from d2dcore.auction.result import Winners
from d2dcore.auction.slot_solver import SlotSolver
from d2dcore.clock import Clock
from d2dcore.status import StoppedBy
from d2dcore.tolerances.auction import COST_RANGE, ROUNDING, SLIVER


class Bound(NamedTuple):
    """On all outcomes of a problem."""

    total_cost: float
    is_optimum: bool
    absolute_gap: float
    """The most that the auction could save. Unlike the totals' difference, it is not lost in the
    price of unmet demand."""
    unmeetable: float
    """In Mb."""
    stopped_by: StoppedBy


def bound_of(
    problem: Problem, winners: Winners, clock: Clock, *, are_optimal: bool, was_sought: bool
) -> Bound:
    """The best that `clock` allows. An optimum that `was_sought` in vain is not sought again."""
    price, demand = problem.unmet_price, math.fsum(problem.demand)
    cost, moved = math.fsum(problem.bids.cost[winners.bid]), math.fsum(winners.carried)
    is_short = demand - moved > SLIVER * demand
    optimum, stopped_by = (cost, moved) if are_optimal else None, StoppedBy.FINISHED
    if optimum and not is_short:
        return Bound(cost, True, 0.0, 0.0, stopped_by)
    markets = [market.tightened() for market in markets_of(problem)]
    program = program_of(markets, problem.device_quota)
    movable = float(program.demand.sum())
    if movable - moved > SLIVER * movable:
        if (relaxed := program.most_moved(clock)) is None:
            stopped_by = StoppedBy.TIME_LIMIT
        movable = movable if relaxed is None else max(moved, relaxed)
    unmeetable = demand - movable if demand - movable > SLIVER * demand else 0.0

    if not was_sought and not optimum and len(markets) == 1:
        best = SlotSolver(markets[0], clock).best()
        optimum = (best.cost, best.moved) if best.proven else None
        stopped_by = StoppedBy.earliest(stopped_by, best.stopped_by)
    if optimum:
        total, gap = excess(*optimum, 0.0, demand, price), excess(cost, moved, *optimum, price)
        return Bound(total, True, gap, unmeetable, stopped_by)
    least = sum(map(_knapsack_bound, markets)) - price * (program.demand.sum() - movable)
    unit = (
        cost / len(winners)
        if cost
        else problem.bids.cost[problem.bids.cost > 0].min(initial=np.inf)
    )
    if (
        relaxed := _relaxed_cost(program, movable, price, min(unit, price * movable), clock)
    ) is None:
        stopped_by = StoppedBy.TIME_LIMIT
    least = max(
        0.0, least - ROUNDING * price * (program.demand.sum() > movable) * movable, relaxed or 0.0
    )
    gap = excess(cost, moved, least, movable, price)
    return Bound(least + price * unmeetable, False, gap, unmeetable, stopped_by)


def _relaxed_cost(
    program: Program, movable: float, price: float, unit: float, clock: Clock
) -> float | None:
    """The LP's bound on the winners' costs plus the price of what they lack to move `movable`."""
    if not movable:
        return 0.0
    unmeetable = program.demand.sum() - movable
    if unmeetable <= SLIVER * movable:
        return program.relaxed_cost(unit, clock)
    # Any lower price gives a bound too, and one in range can be taken off again without loss.
    price = min(price, COST_RANGE * unit / program.demand.max())
    total = replace(program, unmet_cost=price * program.demand).relaxed_cost(unit, clock)
    return None if total is None else total - price * (unmeetable + ROUNDING * movable)


def _knapsack_bound(market: Market) -> float:
    """The cost of filling the demand with parts of any bids, the cheapest for each Mb first."""
    market = market.take(market.amount > 0)
    rate = np.minimum(market.cost / market.amount, market.unmet_price)
    order = np.argsort(rate)
    filled = np.minimum(np.cumsum(market.amount[order]), market.demand)
    return float(np.diff(filled, prepend=0.0) @ rate[order])
