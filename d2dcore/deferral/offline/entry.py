"""Our offline methods: each scales the problem, solves it, and answers in the problem's units."""

from collections.abc import Callable

import numpy as np

from d2dcore.arrays import Bools, Ints
from d2dcore.contract.monitor import Monitor
from d2dcore.deferral.answer import Answer, Certificate
from d2dcore.deferral.keys import Options
from d2dcore.deferral.offline.cuts import zones_of
from d2dcore.deferral.offline.plain import solve_plain
from d2dcore.deferral.offline.precision import lp_bound_of, served_exactly
from d2dcore.deferral.offline.rounded import rounded_total
from d2dcore.deferral.offline.solution import Solution
from d2dcore.deferral.offline.total import least_whole_total
from d2dcore.deferral.offline.uniform import least_divisible_uniform, least_whole_uniform
from d2dcore.deferral.problem import Problem
from d2dcore.deferral.scaling import shifted, standardised
from d2dcore.deferral.tables import Timetable, Zones
from d2dcore.deferral.workload import Workload, make_workload
from d2dcore.tolerances import PROOF_TOLERANCE
from d2dcore.tolerances.deferral import OFFLINE_RESOLUTION


def mtc(problem: Problem, options: Options, monitor: Monitor) -> Answer:
    return _answer(problem, options, monitor, least_whole_total, whole=True)


def muc(problem: Problem, options: Options, monitor: Monitor) -> Answer:
    return _answer(problem, options, monitor, least_whole_uniform, uniform=True)


def mtc_rounded(problem: Problem, options: Options, monitor: Monitor) -> Answer:
    return _answer(problem, options, monitor, rounded_total)


def _answer(
    problem: Problem,
    options: Options,
    monitor: Monitor,
    by_cuts: Callable[[Workload, Monitor], Solution],
    *,
    uniform: bool = False,
    whole: bool = False,
) -> Answer:
    """`by_cuts` is the method itself, for equal rates, whole channels and `solver=cuts`."""
    plain, width = options.solver == "plain" or problem.has_unequal_rates, options.width
    if not len(problem.flows):
        certificate = Certificate(0.0, None if plain else Zones.join([]))
        return Answer(np.zeros(problem.num_stations), Timetable.join([]), certificate)
    if options.divisible:
        found, work, width = _divisible(problem, monitor)
    else:
        work = standardised(problem, _at_unit_rate(problem, width), OFFLINE_RESOLUTION)
        if plain:
            found = solve_plain(problem, work, monitor, uniform=uniform, whole=whole)
        else:
            found = by_cuts(work, monitor)
    monitor.stopped_by = found.stopped_by
    exact = served_exactly(problem, work, found.pieces)
    capacities = _with_a_channel_for(~exact, found.channels, work).astype(float) * width
    capacity = float(capacities.max() if uniform else capacities.sum())
    certificate = Certificate(
        found.bound * width,
        None if plain else zones_of(found.cuts, work),
        None if found.lp is None else width * lp_bound_of(problem, work, found.lp),
        is_precise=bool(exact.all()),
    )
    return Answer(capacities, found.pieces.timetable(work), _at_most(capacity, certificate))


def _at_most(capacity: float, certificate: Certificate) -> Certificate:
    """A timetable below the bound lives on the rounding that the bound rules out."""
    if certificate.lower_bound <= capacity * (1 + PROOF_TOLERANCE):
        return certificate
    lp_bound = None if certificate.lp_bound is None else min(certificate.lp_bound, capacity)
    return Certificate(capacity, certificate.zones, lp_bound, is_precise=False)


def _at_unit_rate(problem: Problem, width: float) -> Workload:
    fastest = problem.coverage.rate.max()
    work = make_workload(problem, width * fastest)
    return work._replace(cover_rate=work.cover_rate / fastest)


def _divisible(problem: Problem, monitor: Monitor) -> tuple[Solution, Workload, float]:
    """The solution for one channel at each station, its workload, and that channel's width."""
    flows = problem.flows
    width = (flows.size / (flows.deadline - flows.arrival)).max() / problem.coverage.rate.max()
    # A real capacity has no step that rounding could tip, so the times are taken as they stand.
    work = shifted(problem, _at_unit_rate(problem, width), OFFLINE_RESOLUTION._replace(ulps=0))
    found, speed = least_divisible_uniform(work, monitor)
    return found, work._replace(size=work.size / speed), width * speed


def _with_a_channel_for(flows: Bools, channels: Ints, work: Workload) -> Ints:
    """A flow that is too short to show in the timetable still needs a station with a channel."""
    channels = channels.copy()
    for flow in np.flatnonzero(flows):
        regions = work.stay_region[work.first_stay[flow] : work.first_stay[flow + 1]]
        stations = np.concatenate(
            [work.cover_station[work.first_cover[r] : work.first_cover[r + 1]] for r in regions]
        )
        channels[stations[0]] += not channels[stations].any()
    return channels
