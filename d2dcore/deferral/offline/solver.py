"""What all offline methods share: scaling the problem, and judging what the answer proves."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from d2dcore.arrays import Bools
from d2dcore.contract.monitor import Monitor
from d2dcore.deferral.keys import UNIFORM, Options
from d2dcore.deferral.offline.answer import Answer
from d2dcore.deferral.offline.cuts import zones_of
from d2dcore.deferral.offline.plain import solve_plain
from d2dcore.deferral.offline.uniform import least_divisible_uniform
from d2dcore.deferral.precision import lp_bound_of, served_exactly
from d2dcore.deferral.problem import Problem
from d2dcore.deferral.result import Result
from d2dcore.deferral.scaling import shifted, standardised, ulps_of
from d2dcore.deferral.workload import Pieces, Workload, fastest_covers, make_workload, most_work
from d2dcore.errors import InputError
from d2dcore.status import Status
from d2dcore.tolerances import PROOF_TOLERANCE
from d2dcore.tolerances.deferral import LATE_ULPS, OFFLINE_RESOLUTION


def solve_offline(
    problem: Problem,
    options: Options,
    monitor: Monitor,
    by_cuts: Callable[[Workload, Monitor], Answer],
) -> Result:
    """`by_cuts` is the method itself, for equal rates, whole channels and `solver=cuts`."""
    require_solvable(problem, options)
    plain, width = options.solver == "plain" or problem.has_unequal_rates, options.width
    if not len(problem.flows):
        work, exact = make_workload(problem), np.ones(0, bool)
        answer = Answer(np.zeros(problem.num_stations, np.int64), Pieces.join([]), 0)
    else:
        if options.divisible:
            answer, work, width = _divisible(problem, monitor)
        else:
            work = standardised(problem, _at_unit_rate(problem, width), OFFLINE_RESOLUTION)
            answer = (
                solve_plain(problem, work, options.method, monitor)
                if plain
                else by_cuts(work, monitor)
            )
        exact = served_exactly(problem, work, answer.pieces)
        answer = _with_a_channel_for(~exact, answer, work)
    result = Result(
        options.method,
        Status.FEASIBLE,
        capacities=answer.channels.astype(float) * width,
        width=float(width),
        timetable=answer.pieces.timetable(work),
        dropped=np.zeros(0, np.int64),
        lower_bound=float(answer.bound * width),
        lp_bound=None if answer.lp is None else width * lp_bound_of(problem, work, answer.lp),
        zones=zones_of(answer.cuts, work),
        divisible=options.divisible,
        plain=plain,
        solve_seconds=monitor.cpu_s,
        stopped_by=answer.stopped_by,
    )
    if result.lower_bound > result.capacity * (1 + PROOF_TOLERANCE):
        # The timetable lives on the rounding that the bound rules out.
        lp_bound = None if result.lp_bound is None else min(result.lp_bound, result.capacity)
        return replace(result, lower_bound=result.capacity, lp_bound=lp_bound)
    proven = exact.all() and result.capacity <= result.lower_bound * (1 + PROOF_TOLERANCE)
    return replace(result, status=Status.OPTIMAL) if proven else result


def require_solvable(problem: Problem, options: Options) -> None:
    """Raise `InputError` unless some capacity serves every flow by this method."""
    if options.divisible and (
        options.method not in UNIFORM or options.solver == "plain" or problem.has_unequal_rates
    ):
        raise InputError("divisible capacity needs method=muc, solver=cuts and equal rates")
    if options.divisible or not len(problem.flows):
        return
    work = make_workload(problem, options.width)
    ulp = ulps_of(problem, np.maximum(abs(work.arrival), abs(work.deadline)))
    fastest = np.maximum.reduceat(work.cover_rate[fastest_covers(work)], work.first_stay[:-1])
    late = work.size > most_work(work) + LATE_ULPS * ulp * fastest
    if late.any():
        flow = work.original[late].min()
        raise InputError(f"flow {flow} cannot finish by its deadline on any capacity")


def _at_unit_rate(problem: Problem, width: float) -> Workload:
    fastest = problem.coverage.rate.max()
    work = make_workload(problem, width * fastest)
    return work._replace(cover_rate=work.cover_rate / fastest)


def _divisible(problem: Problem, monitor: Monitor) -> tuple[Answer, Workload, float]:
    """The answer for one channel at each station, its workload, and that channel's width."""
    flows = problem.flows
    width = (flows.size / (flows.deadline - flows.arrival)).max() / problem.coverage.rate.max()
    # A real capacity has no step that rounding could tip, so the times are taken as they stand.
    work = shifted(problem, _at_unit_rate(problem, width), OFFLINE_RESOLUTION._replace(ulps=0))
    answer, speed = least_divisible_uniform(work, monitor)
    return answer, work._replace(size=work.size / speed), width * speed


def _with_a_channel_for(flows: Bools, answer: Answer, work: Workload) -> Answer:
    """A flow that is too short to show in the timetable still needs a station with a channel."""
    channels = answer.channels.copy()
    for flow in np.flatnonzero(flows):
        regions = work.stay_region[work.first_stay[flow] : work.first_stay[flow + 1]]
        stations = np.concatenate(
            [work.cover_station[work.first_cover[r] : work.first_cover[r + 1]] for r in regions]
        )
        channels[stations[0]] += not channels[stations].any()
    return replace(answer, channels=channels)
