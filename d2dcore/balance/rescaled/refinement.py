"""Minimising an objective by generating jobs, and by iterative refinement of the units.

active = each cell's heaviest jobs
repeat
    solve the LP for the active jobs, scaled by its best value so far, until prices prove it
    place the other jobs greedily in the capacity that costs nothing more
    activate those of each cell that lack most
until all are placed
"""

from dataclasses import replace

import numpy as np

from d2dcore.arrays import Floats, Ints
from d2dcore.balance.expansion import FlowLP, build_lp
from d2dcore.balance.paths.greedy import place_greedily
from d2dcore.balance.paths.lp import OutOfTimeError
from d2dcore.balance.paths.ranking import largest_by_cell
from d2dcore.balance.paths.routes import flows_of, make_routes, reserve, set_peaks
from d2dcore.balance.rescaled.lp import STRATEGIES, Answer, Terms, solve_lp
from d2dcore.balance.rescaled.objectives import Objective
from d2dcore.balance.search import make_search
from d2dcore.balance.timeline import Flows, Timeline, no_loads
from d2dcore.clock import Clock
from d2dcore.errors import InputError, SolverError
from d2dcore.limits import MAX_PLAIN_VARIABLES
from d2dcore.tolerances.balance import LEAST_SENT_SHARE

FIRST_JOBS_PER_CELL = 20


def minimise(
    timeline: Timeline,
    objective: Objective,
    known: Flows,
    clock: Clock,
    most_variables: int = MAX_PLAIN_VARIABLES,
) -> Answer:
    """`known` is any schedule that keeps the objective's terms.

    Leaving demands out relaxes the problem. So the prices of the few bound the whole, and their
    optimum is that of the whole once the others fit into what it leaves.
    """
    jobs, terms, batch = timeline.jobs, objective.terms(timeline), FIRST_JOBS_PER_CELL
    everyone, intensity = np.arange(len(jobs.user)), timeline.intensity
    active = np.sort(largest_by_cell(timeline, everyone, intensity, batch))
    while True:
        rows = np.isin(known.job, active)
        job = np.searchsorted(active, known.job[rows])
        own = Flows(job, known.slot[rows], known.arc[rows], known.volume[rows])
        few = replace(timeline, jobs=jobs.take(active))
        try:
            lp = build_lp(few, most_variables)
        except InputError:
            raise SolverError("the demands that decide the peaks are too many for one LP") from None
        answer = _refine(few, lp, objective, own, clock)
        flows = answer.flows._replace(job=active[answer.flows.job])
        others = np.setdiff1d(everyone, active)
        if not len(others):
            return answer._replace(flows=flows)
        placed, unsent = _fit_in(timeline, terms, flows, others)
        if not unsent.any():
            return answer._replace(flows=Flows.join([flows, placed]))
        unplaced, lacking = others[unsent > 0], (unsent * intensity[others])[unsent > 0]
        active, batch = (
            np.union1d(active, largest_by_cell(timeline, unplaced, lacking, batch)),
            2 * batch,
        )


def _refine(
    timeline: Timeline, lp: FlowLP, objective: Objective, known: Flows, clock: Clock
) -> Answer:
    """Solve in the units of the best schedule so far, until the prices prove it.

    A pass resolves about ten digits below its unit. One that does not halve the value has nothing
    to gain from a new unit, so the next tries another strategy.
    """
    best, value, bound = Answer(known, no_loads()), objective.value(timeline, known), 0.0
    if not np.isfinite(value):
        raise SolverError("rounding put the known schedule beyond a limit")
    attempt = 0
    failures: list[SolverError] = []
    while attempt < len(STRATEGIES) and value - bound > objective.tolerance(timeline, best.flows):
        if clock.expired:
            raise OutOfTimeError
        try:
            answer = solve_lp(timeline, lp, objective.terms(timeline), value, attempt, clock)
        except SolverError as error:
            attempt, failures = attempt + 1, [*failures, error]
            continue
        found = objective.value(timeline, answer.flows)
        attempt += found > value / 2
        if found < value:
            best, value = best._replace(flows=answer.flows), found
        if (proven := objective.bound(timeline, answer)) > bound:
            best, bound = answer._replace(flows=best.flows), proven
    if len(failures) == len(STRATEGIES):
        raise failures[-1]
    return best


def _fit_in(timeline: Timeline, terms: Terms, flows: Flows, others: Ints) -> tuple[Flows, Floats]:
    """Place the `others` greedily where it costs nothing; their flows, and each unsent share."""
    graph, jobs, taken = timeline.graph, timeline.jobs.take(others), timeline.loads(flows)
    ample = 2 * timeline.jobs.volume.sum() * graph.cost.max()
    capacity = np.maximum(timeline.peaks(flows), np.minimum(terms.base, ample))
    # Each cell's resource is counted in its own capacity; one without any cannot be entered.
    with np.errstate(divide="ignore"):
        graph = graph._replace(cost=graph.cost / capacity[graph.cell])
    taken = taken._replace(value=taken.value / capacity[taken.cell])
    may_relay = not terms.relay_cost and terms.budget is None
    routes = make_routes(graph, jobs, spare_rows=len(taken.slot))
    set_peaks(routes, 1.0 * (capacity > 0))
    reserve(routes, taken)
    everyone, search = np.arange(len(others)), make_search(graph, jobs)
    routes = place_greedily(routes, graph, search, everyone, may_relay, Clock())
    unsent, flows = routes.jobs["unserved"] / jobs.volume, flows_of(routes, jobs.volume)
    flows = flows._replace(job=others[flows.job])
    return flows, np.where(unsent > LEAST_SENT_SHARE, unsent, 0.0)
