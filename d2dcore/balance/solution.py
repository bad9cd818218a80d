"""A region's answer in the form that kernels read, and the bounds that prices prove.

Both bounds are Lagrangian. Relax the capacity constraints with prices q >= 0, and the budget with
b >= 0. Each job j then takes its cheapest path, at d[j](q, b) for a unit of its volume v[j], where
b is added to the price of all D2D resource. With Q[c] the sum of q[c, t] over t,

    cost of the peaks >= sum of v[j] d[j](q, b) - sum of max(0, Q[c] - cost[c]) capacity[c]
                         - b * budget
    D2D resource      >= sum of v[j] d[j](q, 1) - sum of Q[c] p[c]      within the peaks p

The first needs Q[c] <= cost[c] in a cell without a limit. With cost = 0, and Q[c] <= 1 in a cell
with a limit, it bounds the excess over the limits instead. In the second, no path enters a cell
whose peak is 0.
"""

from dataclasses import dataclass

import numpy as np

from d2dcore.arrays import Floats
from d2dcore.balance.search import make_search, total_cost
from d2dcore.balance.timeline import Flows, Loads, Timeline
from d2dcore.tolerances.balance import (
    BOUND_TOLERANCE,
    LEAST_SHORTFALL,
    LIMIT_TOLERANCE,
    SAME_PEAKS,
    SUM_ROUNDING,
)


@dataclass(frozen=True)
class Solution:
    """A schedule for all jobs and its dual certificate, in the timeline's units."""

    flows: Flows
    prices: Loads
    """q for the bound on the cost."""
    relay_prices: Loads
    """q for the bound on D2D resource."""
    budget_price: float = 0.0
    """b."""
    short: bool = False
    """The capacity limits cannot be kept. `prices` then bound the excess over them."""
    relays_roughly: bool = False
    """It stopped at a gap, and left the least relaying unproven."""
    out_of_time: bool = False
    failure: str = ""
    """Why the method gave up, if it did."""


@dataclass(frozen=True)
class Quality:
    """What a solution achieves and what its prices prove, in the timeline's units."""

    peaks: Floats
    """[cell]"""
    allowed: bool
    """It keeps the limits and the budget or, if it is short, proves that nothing does."""
    value: float
    """The cost of the peaks or, if it is short, their excess over the limits."""
    bound: float
    """On `value`."""
    relaying: float
    """The D2D resource."""
    relaying_bound: float
    resource: float
    """Of relaying and uploads together."""

    def is_within(self, gap: float) -> bool:
        """Whether it is allowed, and proven to this relative gap."""
        return self.allowed and self.bound >= self.value * (1 - gap)

    def relays_least(self, tolerance: float) -> bool:
        """Whether at most this share of all resource may be needless relaying."""
        return self.relaying - self.relaying_bound <= tolerance * self.resource


def assess(timeline: Timeline, solution: Solution) -> Quality:
    """Evaluate the flows and the prices afresh, whatever the method believed of them."""
    flows, short = solution.flows, solution.short
    peaks, relaying = timeline.peaks(flows), float(timeline.relaying(flows).sum())
    prices = admissible(timeline, solution.prices, short=short)
    bound = peak_bound(timeline, prices, solution.budget_price, short=short)
    if short:
        value = float(excess_over(timeline.cell_capacities, peaks).sum())
        allowed = value > 0 and bound > 0
    else:
        value, allowed = float(timeline.cell_costs @ peaks), is_allowed(timeline, peaks, relaying)
    relaying_bound = relay_bound(timeline, solution.relay_prices, peaks)
    resource = float((flows.volume * timeline.graph.cost[flows.arc]).sum())
    return Quality(peaks, allowed, value, bound, relaying, relaying_bound, resource)


def is_allowed(timeline: Timeline, peaks: Floats, relaying: float) -> bool:
    """Whether these keep to the capacity limits and the budget."""
    budget, room = timeline.relay_budget, 1 + LIMIT_TOLERANCE
    within_budget = budget is None or relaying <= budget * room
    return within_budget and bool((peaks <= timeline.cell_capacities * room).all())


def excess_over(limits: Floats, peaks: Floats) -> Floats:
    """[cell]: how far each peak lies above its limit, if by more than rounding."""
    return np.where(peaks > limits * (1 + SAME_PEAKS), peaks - limits, 0.0)


def admissible(timeline: Timeline, prices: Loads, *, short: bool) -> Loads:
    """Scale down the cells in which rounding made the prices add up to more than they may."""
    limited = np.isfinite(timeline.cell_capacities)
    most = limited * 1.0 if short else np.where(limited, np.inf, timeline.cell_costs)
    totals = np.bincount(prices.cell, prices.value, len(most))
    factor = np.divide(most, totals, out=np.ones(len(most)), where=totals > most)
    return prices._replace(value=prices.value * factor[prices.cell])


def peak_bound(
    timeline: Timeline, prices: Loads, budget_price: float = 0.0, *, short: bool = False
) -> float:
    """No schedule has cheaper peaks or, if `short`, less excess over the capacity limits."""
    graph, jobs, limits = timeline.graph, timeline.jobs, timeline.cell_capacities
    paid = total_cost(
        graph, jobs, make_search(graph, jobs), prices, float(budget_price), np.zeros(len(limits))
    )
    totals = np.bincount(prices.cell, prices.value, len(limits))
    rents = np.maximum(0.0, totals - (0.0 if short else timeline.cell_costs))
    refund = rents @ np.where(np.isfinite(limits), limits, 0.0)
    bound = paid - float(refund) - budget_price * (timeline.relay_budget or 0.0)
    return 0.0 if short and bound <= 2 * LEAST_SHORTFALL * paid else _beyond_rounding(bound, paid)


def relay_bound(timeline: Timeline, prices: Loads, peaks: Floats) -> float:
    """No schedule within `peaks` uses less D2D resource."""
    graph, jobs = timeline.graph, timeline.jobs
    closed = np.where(peaks > 0, 0.0, np.inf)
    paid = total_cost(graph, jobs, make_search(graph, jobs), prices, 1.0, closed)
    return _beyond_rounding(paid - float(prices.value @ peaks[prices.cell]), paid)


def _beyond_rounding(bound: float, paid: float) -> float:
    """A bound that is a small difference of large sums gives up what may be their rounding."""
    rounding = 2 * SUM_ROUNDING * paid
    return max(0.0, bound - rounding if rounding > BOUND_TOLERANCE * bound else bound)
