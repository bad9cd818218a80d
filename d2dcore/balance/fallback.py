"""What both of our methods do last: solve a rescaled LP if their own prices prove too little."""

from dataclasses import replace

from d2dcore.balance.answer import Answer, Certificate
from d2dcore.balance.paths.method import direct_flows
from d2dcore.balance.rescaled.stages import solve_rescaled
from d2dcore.balance.solution import Solution, admissible, assess
from d2dcore.balance.timeline import Timeline
from d2dcore.clock import Clock
from d2dcore.contract.monitor import Monitor
from d2dcore.errors import InputError, SolverError
from d2dcore.status import StoppedBy
from d2dcore.tolerances import PROOF_TOLERANCE
from d2dcore.tolerances.balance import LOOSEST_GAP, RELAYING_TOLERANCE


def certified(timeline: Timeline, found: Solution, monitor: Monitor) -> Answer:
    """In the problem's own numbering, slots and unit."""
    solution = _proved(timeline, found, max(monitor.gap, PROOF_TOLERANCE), monitor)
    monitor.stopped_by = StoppedBy.TIME_LIMIT if solution.out_of_time else StoppedBy.FINISHED
    certificate = Certificate(
        timeline.prices(admissible(timeline, solution.prices, short=solution.short)),
        timeline.prices(solution.relay_prices),
        solution.budget_price,
        solution.short,
    )
    return Answer(timeline.schedule(solution.flows), certificate)


def _proved(timeline: Timeline, solution: Solution, gap: float, clock: Clock) -> Solution:
    """The solution if its prices prove it within `gap`, and else that of the rescaled LP."""
    quality = assess(timeline, solution)
    gap = PROOF_TOLERANCE if solution.short else gap
    is_excused = solution.short or solution.relays_roughly
    relays_least = is_excused or quality.relays_least(RELAYING_TOLERANCE / 2)
    if not solution.out_of_time and not (quality.is_within(gap) and relays_least):
        solution = solve_rescaled(timeline, solution, gap, clock)
        quality = assess(timeline, solution)
    if solution.out_of_time:
        if quality.allowed:
            return solution
        if timeline.relay_budget is None:
            raise InputError(
                "time_limit_s passed before any schedule within the capacity limits was found"
            )
        return replace(solution, flows=direct_flows(timeline))
    if quality.is_within(1.0 if solution.short else max(gap, LOOSEST_GAP)):
        return solution
    outcome = (
        f"the best schedule is {1 - quality.bound / quality.value:.2%} from its bound"
        if quality.allowed
        else "it is undecided whether the capacity limits can be kept"
    )
    raise SolverError(f"{outcome}: {solution.failure or 'the numbers span too wide a range'}")
