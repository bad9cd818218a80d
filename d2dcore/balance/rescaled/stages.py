"""From a solution that its prices do not prove to one that they do."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from d2dcore.arrays import Floats
from d2dcore.balance.paths.lp import OutOfTimeError
from d2dcore.balance.paths.method import direct_flows
from d2dcore.balance.paths.subproblem import Subproblem
from d2dcore.balance.rescaled.objectives import LeastCost, LeastExcess, LeastRelaying
from d2dcore.balance.rescaled.refinement import minimise
from d2dcore.balance.solution import Solution, assess
from d2dcore.balance.timeline import Flows, Loads, Timeline, no_loads
from d2dcore.clock import Clock
from d2dcore.errors import SolverError
from d2dcore.tolerances.balance import PEAK_GROWTH, RELAYING_TOLERANCE, RESCALED_SLACKS

MOST_RELAYING_VARIABLES = 100_000
"""The peaks are settled by then, so a larger LP is not worth its time."""


def solve_rescaled(timeline: Timeline, start: Solution, gap: float, clock: Clock) -> Solution:
    """The best solution reached from `start`. Peaks that are proven within `gap` are kept."""
    best = start
    try:
        for better in _improvements(timeline, start, gap, clock):
            best = better
    except OutOfTimeError:
        return replace(best, out_of_time=True)
    except SolverError as error:
        return replace(best, failure="; then ".join(filter(None, [start.failure, str(error)])))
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
        yield (best := Solution(flows, prices, no_loads(), budget_price, failure=best.failure))
        quality = assess(timeline, best)

    if quality.relays_least(RELAYING_TOLERANCE / 2):
        return
    most_cost = quality.value * (1 + PEAK_GROWTH)
    for flows, prices in _less_relaying(timeline, best.flows, quality.peaks, clock):
        found = replace(best, flows=flows, relay_prices=prices)
        new = assess(timeline, found)
        keeps_proof = new.is_within(gap) or not quality.is_within(gap)
        nearer = new.relaying - new.relaying_bound < quality.relaying - quality.relaying_bound
        if new.allowed and new.value <= most_cost and keeps_proof and nearer:
            best, quality = found, new
            yield best
            if quality.relays_least(RELAYING_TOLERANCE / 2):
                return


def _less_relaying(
    timeline: Timeline, known: Flows, peaks: Floats, clock: Clock
) -> Iterator[tuple[Flows, Loads]]:
    """Schedules at about these peaks, with their prices; the quickest way comes first."""
    with suppress(SolverError):
        room = peaks * (1 + max(RESCALED_SLACKS))
        subproblem = Subproblem(timeline, clock)
        if not subproblem.route(room):
            subproblem.lower_relaying(price_without_capacity=np.inf)
            yield subproblem.flows(), subproblem.prices()
    for slack in RESCALED_SLACKS:
        with suppress(SolverError):
            objective = LeastRelaying(peaks * (1 + slack))
            flows, prices, _ = minimise(timeline, objective, known, clock, MOST_RELAYING_VARIABLES)
            yield flows, prices


def _within_limits(timeline: Timeline, start: Solution, clock: Clock) -> Solution:
    """A schedule within the limits and the budget, or else the one that is least short."""
    if timeline.relay_budget is not None:
        return replace(start, flows=direct_flows(timeline))
    flows, prices, _ = minimise(timeline, LeastExcess(), start.flows, clock)
    short = Solution(flows, prices, no_loads(), short=True, failure=start.failure)
    within = replace(short, prices=no_loads(), short=False)
    if not assess(timeline, short).allowed and assess(timeline, within).allowed:
        return within
    return short
