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


def as_peak_prices(duals: Loads) -> Loads:
    """Scale down the cells in which rounding made the duals add up to more than 1."""
    totals = np.bincount(duals.cell, duals.value)
    return duals._replace(value=duals.value / np.maximum(1.0, totals[duals.cell]))


def peak_bound(timeline: Timeline, prices: Loads) -> float:
    """No schedule has a smaller sum of peaks."""
    graph, jobs = timeline.graph, timeline.jobs
    return total_cost(graph, jobs, make_search(graph, jobs), prices, 0.0)


def relay_bound(timeline: Timeline, prices: Loads, peaks: Floats) -> float:
    """No schedule within `peaks` uses less D2D resource."""
    graph, jobs = timeline.graph, timeline.jobs
    paid = total_cost(graph, jobs, make_search(graph, jobs), prices, 1.0)
    return max(0.0, paid - float(prices.value @ peaks[prices.cell]))
