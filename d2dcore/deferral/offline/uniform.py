"""The least capacity that all stations share (MUC; Azimi et al. 2013).

    minimise    k    subject to  k * sum over j of w_cj >= b_c    for each feasibility cut c

The master has one variable, so its optimum is the highest of the cuts' levels. Rounding the LP up
is exact, since any whole k that keeps the cuts has a timetable.
"""

import math

import numpy as np

from d2dcore.arrays import Ints
from d2dcore.clock import Clock
from d2dcore.contract.monitor import Monitor
from d2dcore.contract.stopping import Progress
from d2dcore.deferral.offline.cuts import Cut, initial_cuts
from d2dcore.deferral.offline.relaxation import level_of, safe_level_of, solve_uniform_lp
from d2dcore.deferral.offline.solution import LpValue, Solution, stop_reason
from d2dcore.deferral.offline.subproblem import FIRST_ARCS, MOST_ARCS, Separation, Subproblem
from d2dcore.deferral.workload import Workload
from d2dcore.tolerances.deferral import TRIAL_MARGIN

FIRST_RAISE, OVERTIME_RAISE = 0.005, 0.25
"""Shares by which a capacity that failed without a cut grows; the second once time is up."""


def least_whole_uniform(work: Workload, monitor: Monitor) -> Solution:
    """Raise the common number of channels to what the worst cut asks, until it suffices."""
    cuts, count = solve_uniform_lp(work, initial_cuts(work), monitor), 0
    out_of_time = monitor.expired
    while True:
        proof = sorted(cuts, key=safe_level_of)[-1:]
        lp = LpValue(level_of(proof[0]), safe_level_of(proof[0])) if proof else LpValue(0.0, 0.0)
        bound = max(1, math.ceil(lp.safe))
        monitor.report(Progress(bound=bound))
        count = max(count + 1, bound, math.ceil(count * (1 + OVERTIME_RAISE * out_of_time)))
        separation = _separated(work, channels := np.full(work.num_stations, count), monitor)
        if separation.pieces is not None:
            return Solution(channels, separation.pieces, bound, lp, proof, stop_reason(out_of_time))
        cuts, out_of_time = [*proof, *separation.cuts], monitor.expired


def least_divisible_uniform(work: Workload, clock: Clock) -> tuple[Solution, float]:
    """If a flow may take a whole station, capacity k is one channel that is k times as fast.

    A cut found at speed k, where the flows that it forces take S = sum of s_i / k, holds for any
    speed k' as  S k / k' - (S - b) <= sum of w_j. That gives the next k.

    Also returns k. The solution's bound is a share of k.
    """
    one, proof = np.ones(work.num_stations, np.int64), list[Cut]()
    window = work.deadline - work.arrival
    speed = float((work.size / window).max())
    bound = float((work.size / (window + 2 * work.rounding)).max())
    raised, out_of_time = FIRST_RAISE, False
    while True:
        speed *= 1 + TRIAL_MARGIN
        separation = _separated(work._replace(size=work.size / speed), one, clock)
        if separation.pieces is not None:
            reason = stop_reason(out_of_time)
            return Solution(one, separation.pieces, bound / speed, None, proof, reason), speed
        asked = speed
        for cut in separation.cuts:
            # The flows' time outside the zone stays as it is, whatever the speed.
            asked = max(asked, speed * cut.sizes / (cut.weights.sum() + cut.sizes - cut.needed))
            safe = speed * cut.sizes / (cut.safe_weights.sum() + cut.sizes - cut.safe_needed)
            if safe > bound:
                bound, proof = safe, [cut]
        if out_of_time := clock.expired:
            raised = max(raised, OVERTIME_RAISE)
        if asked <= speed or out_of_time:
            speed, raised = speed * (1 + raised), 2 * raised
        speed = max(speed, asked)


def _separated(work: Workload, channels: Ints, clock: Clock) -> Separation:
    for most_arcs in (FIRST_ARCS, MOST_ARCS):
        separation = Subproblem(work, clock).separate(channels, most_arcs)
        if separation.pieces is not None or separation.cuts or clock.expired:
            break
    return separation
