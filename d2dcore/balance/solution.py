"""What a method hands back for one region, and the bounds that prices prove."""

from dataclasses import dataclass

import numpy as np

from d2dcore.arrays import Floats
from d2dcore.balance.search import make_search, total_cost
from d2dcore.balance.timeline import Flows, Loads, Timeline


@dataclass(frozen=True)
class Solution:
    flows: Flows
    prices: Loads
    relay_prices: Loads
    budget_price: float = 0.0
    short: bool = False
    """The capacity limits cannot be kept. `prices` then bound the excess over them."""


def admissible(timeline: Timeline, prices: Loads, *, short: bool) -> Loads:
    """Scale down the cells in which rounding made the prices add up to more than they may."""
    limited = np.isfinite(timeline.cell_capacities)
    most = limited * 1.0 if short else np.where(limited, np.inf, timeline.cell_costs)
    totals = np.bincount(prices.cell, prices.value, len(most))
    return prices._replace(
        value=prices.value * np.minimum(1.0, most[prices.cell] / totals[prices.cell])
    )


def peak_bound(
    timeline: Timeline, prices: Loads, budget_price: float = 0.0, *, short: bool = False
) -> float:
    """No schedule has cheaper peaks or, if `short`, less excess over the capacity limits."""
    graph, jobs, limits = timeline.graph, timeline.jobs, timeline.cell_capacities
    paid = total_cost(graph, jobs, make_search(graph, jobs), prices, float(budget_price))
    totals = np.bincount(prices.cell, prices.value, len(limits))
    rents = np.maximum(0.0, totals - (0.0 if short else timeline.cell_costs))
    refund = rents @ np.where(np.isfinite(limits), limits, 0.0)
    return max(0.0, paid - float(refund) - budget_price * (timeline.relay_budget or 0.0))


def relay_bound(timeline: Timeline, prices: Loads, peaks: Floats) -> float:
    """No schedule within `peaks` uses less D2D resource."""
    graph, jobs = timeline.graph, timeline.jobs
    paid = total_cost(graph, jobs, make_search(graph, jobs), prices, 1.0)
    return max(0.0, paid - float(prices.value @ peaks[prices.cell]))
