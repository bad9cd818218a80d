"""From a solution that its prices do not bear out to one that they do."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from d2dcore.balance.paths.lp import OutOfTimeError
from d2dcore.balance.paths.method import direct_flows
from d2dcore.balance.rescaled.descent import minimise
from d2dcore.balance.rescaled.goals import LeastCost, LeastExcess, LeastRelaying
from d2dcore.balance.solution import Solution, assess
from d2dcore.balance.timeline import Timeline, no_loads
from d2dcore.clock import Clock
from d2dcore.errors import SolverError
from d2dcore.tolerances.balance import RELAYING_TOLERANCE, RESCALED_SLACKS


def solve_rescaled(timeline: Timeline, start: Solution, gap: float, clock: Clock) -> Solution:
    """The best solution reached from `start`. Peaks that are proven within `gap` are kept."""
    best = start
    try:
        for better in _improvements(timeline, start, gap, clock):
            best = better
    except OutOfTimeError:
        return replace(best, out_of_time=True)
    except SolverError as error:
        return replace(best, trouble="; then ".join(filter(None, [start.trouble, str(error)])))
    return best


def _improvements(
    timeline: Timeline, best: Solution, gap: float, clock: Clock
) -> Iterator[Solution]:
    quality = assess(timeline, best)
    if not quality.is_within(gap):
        if best.short or not quality.allowed:
            yield (best := _within_limits(timeline, best, clock))
            if best.short:
                return
        limits = np.maximum(timeline.cell_capacities, timeline.peaks(best.flows))
        flows, prices, budget_price = minimise(timeline, LeastCost(limits), best.flows, clock)
        yield (best := Solution(flows, prices, no_loads(), budget_price, trouble=best.trouble))
        quality = assess(timeline, best)

    cheapest, peaks = best.flows, quality.peaks
    for slack in RESCALED_SLACKS:
        if quality.relays_least(RELAYING_TOLERANCE / 2):
            return
        flows, prices, _ = minimise(timeline, LeastRelaying(peaks * (1 + slack)), cheapest, clock)
        found = replace(best, flows=flows, relay_prices=prices)
        better = assess(timeline, found)
        if better.allowed and better.is_within(gap) >= quality.is_within(gap):
            best, quality = found, better
            yield best


def _within_limits(timeline: Timeline, start: Solution, clock: Clock) -> Solution:
    """A schedule within the limits and the budget, or else the one that is least short."""
    if timeline.relay_budget is not None:
        return replace(start, flows=direct_flows(timeline))
    flows, prices, _ = minimise(timeline, LeastExcess(), start.flows, clock)
    short = Solution(flows, prices, no_loads(), short=True, trouble=start.trouble)
    within = replace(short, prices=no_loads(), short=False)
    if not assess(timeline, short).allowed and assess(timeline, within).allowed:
        return within
    return short
