"""The power steps of one run of I-RA-DR, and the step that admits more flows."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from d2dcore.contract.monitor import Monitor
from d2dcore.routing.allocation import Allocation, Routing, best_of, silent
from d2dcore.routing.anneal.search import admit_more, anneal
from d2dcore.routing.iradr.monotonic import optimise_powers, sum_rate_bound
from d2dcore.routing.iradr.polyblock import improve_by_polyblock
from d2dcore.routing.keys import AnnealOptions, IradrOptions
from d2dcore.routing.problem import Problem
from d2dcore.routing.result import PowerStep, Route
from d2dcore.routing.searches import hops_on
from d2dcore.routing.single_link import best_single_link

LOCAL_EFFORT = AnnealOptions(runs=4, moves_per_flow=3_000)
"""Of the annealer in a hybrid power step."""


@dataclass
class PowerSteps:
    problem: Problem
    options: IradrOptions
    rng: np.random.Generator
    monitor: Monitor
    counts: Counter[str]
    taken: list[PowerStep] = field(default_factory=list)
    """The monotonic ones."""

    def take(self, routes: list[Route]) -> Allocation:
        """Powers for these routes, with the flows refused that do not fit."""
        problem, options, hops = self.problem, self.options, hops_on(self.problem, routes)
        if options.power_step == "hybrid":
            found = anneal(problem, hops, LOCAL_EFFORT, self.rng, self.monitor).without_starved()
            is_small = found.power.size <= options.polyblock_axes
            self.counts["polyblock_steps" if is_small else "local_steps"] += 1
            return self._with_polyblock(found)
        routing = Routing(problem, tuple(routes))
        found, gap = optimise_powers(routing, options, self.monitor)
        best = best_of(found, best_single_link(problem, hops)).without_starved()
        best = self._with_polyblock(best)
        if problem.r_min and best.merit.served < len(routing.routed):
            best = best_of(best, self._with_polyblock(silent(routing)))
        rate, bound = best.merit.sum_rate, sum_rate_bound(best.routing, options, self.monitor)
        # That gap was proven for `found` alone.
        gap = min(gap if rate == found.merit.sum_rate else np.inf, bound - rate)
        self.taken.append(PowerStep(rate, bound, gap))
        self.counts["polyblock_steps"] += 1
        return best

    def admit(self, current: Allocation) -> Allocation:
        """Routes for refused flows from the annealer, then a power step; else `current` itself.

        The routing step misses a flow that needs a longer route than its candidates, other
        subchannels than their probes, or room that only a change of the others' powers makes.
        """
        admitted = admit_more(current, self.rng, self.monitor)
        if admitted is current:
            return current
        found = self.take(list(admitted.routing.routes))
        if self.options.power_step == "hybrid":
            found = best_of(admitted, found)
        if found.merit.served <= current.merit.served:
            return current
        self.counts["admission_steps"] += 1
        return found

    def _with_polyblock(self, found: Allocation) -> Allocation:
        if found.power.size > self.options.polyblock_axes:
            return found
        found = improve_by_polyblock(found, self.options, self.monitor)
        return found if found.flow_rates is None else found.without_starved()
