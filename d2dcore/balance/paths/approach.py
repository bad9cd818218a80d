"""The cheapest peaks to within a gap, by `multipliers`.

    core = each cell's heaviest jobs
    repeat
        iterate on the core until its prices nearly prove its peaks
        place the other jobs greedily within those peaks
        add those that do not fit to the core
    until a whole schedule is within the gap

Leaving jobs out relaxes the LP, so the core's prices bound the whole.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from d2dcore.arrays import Floats
from d2dcore.balance.paths.lp import OutOfTimeError
from d2dcore.balance.paths.multipliers import Iterate, Multipliers, even_flows
from d2dcore.balance.paths.ranking import largest_by_cell
from d2dcore.balance.paths.subproblem import Subproblem
from d2dcore.balance.solution import admissible, peak_bound
from d2dcore.balance.timeline import Flows, Loads, Timeline, no_loads
from d2dcore.clock import Clock

FIRST_JOBS_PER_CELL = 12
FIRST_GAPS = (0.1, 0.05)
"""Aimed at while many jobs do not fit, since precision is wasted until the core is known."""
SOFTNESS = 3.0
"""Over the delay and the mean peak, it gives the first stiffness for a unit of cost."""
STIFFENING, MOST_STIFFENING = 1.15, 30.0
"""At each look, and in all. Soft prices move fast, and stiff ones leave little overload."""
RENEWALS_PER_LOOK, STEPS_PER_RENEWAL, MOST_LOOKS = 4, 4, 100
LEAST_PAID = 1e-6
"""Of a cell's mean cost. A job that pays less is not worth a search."""
RAISES = (1.02, 1.1, 1.5, 3.0)
"""Of the peaks, tried in turn for the jobs that do not fit, so that a round has a schedule."""


class Step(NamedTuple):
    """What one round has reached."""

    bound: float
    prices: Loads
    flows: Flows | None


def approach_peaks(
    timeline: Timeline, subproblem: Subproblem, gap: float, clock: Clock
) -> Iterator[Step]:
    """Ends when the last schedule is within `gap` of the last bound, or the iteration stalls."""
    costs, limits = timeline.cell_costs, timeline.cell_capacities
    intensity, batch = timeline.intensity, FIRST_JOBS_PER_CELL
    core = np.sort(largest_by_cell(timeline, np.arange(len(intensity)), intensity, batch))
    flows = even_flows(timeline, core)
    start = Iterate(core, flows, timeline.peaks(flows), no_loads())
    softest = costs / (SOFTNESS * typical_delay(timeline) * start.peaks.mean())
    best, aim = Step(0.0, no_loads(), None), max(gap, FIRST_GAPS[0])
    while True:
        iteration = Multipliers(timeline, start)
        if not (found := _settle(iteration, softest, aim, best, clock)):
            return
        best, flows, highest = found, iteration.flows(), iteration.highest
        room = best.bound / ((1 - 0.95 * gap) * (costs @ highest))
        trial = np.minimum(limits, highest * max(1.0, room))
        unplaced, lacking = subproblem.fill_round(flows, trial)
        raised = (subproblem.place(unplaced, np.minimum(limits, trial * each)) for each in RAISES)
        are_few = len(unplaced) <= 2 * len(costs)
        is_worth_it = are_few or math.isfinite(clock.left_s)
        whole = subproblem.flows() if not len(unplaced) or (is_worth_it and any(raised)) else None
        yield best._replace(flows=whole)
        if whole and best.bound >= (1 - gap) * (costs @ timeline.peaks(whole)):
            return
        if not len(unplaced) and aim == gap:
            return
        aim = gap if are_few else max(gap, min(aim, FIRST_GAPS[1]))
        batch *= 2
        new = np.sort(largest_by_cell(timeline, unplaced, lacking, batch))
        more = whole.take(np.isin(whole.job, new)) if whole else even_flows(timeline, new)
        core, steps = np.union1d(core, new), RENEWALS_PER_LOOK * STEPS_PER_RENEWAL * (aim == gap)
        start = Iterate(
            core, _joined(flows, more), iteration.field.peaks, iteration.prices(), steps
        )


def typical_delay(timeline: Timeline) -> float:
    """The mean over the resource."""
    jobs = timeline.jobs
    return float(np.average(jobs.end - jobs.start, weights=timeline.direct_resource))


def _settle(
    iteration: Multipliers, softest: Floats, gap: float, best: Step, clock: Clock
) -> Step | None:
    """Iterate until the core is well within `gap` of the best bound, and return that bound."""
    core = iteration.timeline
    costs, limits = core.cell_costs, core.cell_capacities
    for look in range(MOST_LOOKS):
        iteration.set_stiffness(softest * min(STIFFENING**look, MOST_STIFFENING))
        for _ in range(RENEWALS_PER_LOOK):
            if clock.expired:
                raise OutOfTimeError
            enough = LEAST_PAID * float(np.mean(costs * iteration.highest))
            iteration.advance(enough, STEPS_PER_RENEWAL, limits * (1 - gap / 4))
        bound = peak_bound(core, admissible(core, iteration.own_prices(), short=False))
        if bound > best.bound:
            best = Step(bound, admissible(core, iteration.prices(), short=False), None)
        highest = iteration.highest
        if best.bound >= (1 - 0.7 * gap) * (costs @ highest) and (highest <= limits).all():
            return best
    return None


def _joined(one: Flows, other: Flows) -> Flows:
    both = Flows.join([one, other])
    return both.take(np.argsort(both.job, kind="stable"))
