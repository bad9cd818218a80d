"""The least capacity that all stations share."""

import math

import numpy as np

from d2dcore.arrays import Ints
from d2dcore.clock import Clock
from d2dcore.deferral.offline.answer import Answer, stop_reason
from d2dcore.deferral.offline.cuts import Cut, seed_cuts
from d2dcore.deferral.offline.oracle import FIRST_EFFORT, MOST_ARCS, Oracle, Verdict
from d2dcore.deferral.offline.relaxation import level_of, safe_level_of, tightest_uniform
from d2dcore.deferral.workload import Workload
from d2dcore.tolerances.deferral import TRIAL_MARGIN

FIRST_RAISE, HURRIED_RAISE = 0.005, 0.25
"""Shares by which a capacity that failed without a cut grows; the second once time is up."""


def least_whole_uniform(work: Workload, clock: Clock) -> Answer:
    """Raise the common number of channels to what the worst cut asks, until it suffices."""
    cuts, count = tightest_uniform(work, seed_cuts(work), clock), 0
    out_of_time = clock.expired
    while True:
        proof = sorted(cuts, key=safe_level_of)[-1:]
        level, safe = (level_of(proof[0]), safe_level_of(proof[0])) if proof else (0.0, 0.0)
        bound = max(1, math.ceil(safe))
        count = max(count + 1, bound, math.ceil(count * (1 + HURRIED_RAISE * out_of_time)))
        verdict = _tested(work, channels := np.full(work.num_stations, count), clock)
        if verdict.pieces is not None:
            reason = stop_reason(out_of_time)
            return Answer(channels, verdict.pieces, bound, (level, safe), proof, reason)
        cuts, out_of_time = [*proof, *verdict.cuts], clock.expired


def least_divisible_uniform(work: Workload, clock: Clock) -> tuple[Answer, float]:
    """If a flow may take a whole station, capacity k is one channel that is k times as fast.

    Also returns k. The answer's bound is a share of k.
    """
    one, proof = np.ones(work.num_stations, np.int64), list[Cut]()
    window = work.deadline - work.arrival
    speed = float((work.size / window).max())
    bound = float((work.size / (window + 2 * work.rounding)).max())
    raised, out_of_time = FIRST_RAISE, False
    while True:
        speed *= 1 + TRIAL_MARGIN
        verdict = _tested(work._replace(size=work.size / speed), one, clock)
        if verdict.pieces is not None:
            reason = stop_reason(out_of_time)
            return Answer(one, verdict.pieces, bound / speed, None, proof, reason), speed
        asked = speed
        for cut in verdict.cuts:
            # The flows' time outside the zone stays as it is, whatever the speed.
            asked = max(asked, speed * cut.sizes / (cut.weights.sum() + cut.sizes - cut.needed))
            safe = speed * cut.sizes / (cut.safe_weights.sum() + cut.sizes - cut.safe_needed)
            if safe > bound:
                bound, proof = safe, [cut]
        if out_of_time := clock.expired:
            raised = max(raised, HURRIED_RAISE)
        if asked <= speed or out_of_time:
            speed, raised = speed * (1 + raised), 2 * raised
        speed = max(speed, asked)


def _tested(work: Workload, channels: Ints, clock: Clock) -> Verdict:
    for effort in (FIRST_EFFORT, MOST_ARCS):
        verdict = Oracle(work, clock).test(channels, effort)
        if verdict.pieces is not None or verdict.cuts or clock.expired:
            break
    return verdict
