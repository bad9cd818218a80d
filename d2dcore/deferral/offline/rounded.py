"""The paper's total: the LP's capacities, each rounded up."""

import numpy as np

from d2dcore.clock import Clock
from d2dcore.deferral.offline.answer import (
    Answer,
    stop_reason,
    whole_bound,
    without_waiting,
)
from d2dcore.deferral.offline.cuts import seed_cuts
from d2dcore.deferral.offline.master import Master
from d2dcore.deferral.offline.oracle import MOST_ARCS, Oracle
from d2dcore.deferral.offline.relaxation import least_total
from d2dcore.deferral.workload import Workload
from d2dcore.tolerances.deferral import NO_CHANNEL

HURRIED_ROUNDS = 4
"""Once time is up, the paper's method adds channels so often before it lets no flow wait."""


def rounded_total(work: Workload, clock: Clock) -> Answer:
    """The paper's method. If the LP is too large to finish, cuts are added until its ceiling will
    do."""
    master = Master(work.num_stations, seed_cuts(work), clock, whole=False)
    relaxed, extra = least_total(work, master, clock), np.zeros(work.num_stations, np.int64)
    oracle, hurried = Oracle(work, clock), 0
    while True:
        channels, out_of_time = (
            np.ceil(relaxed - NO_CHANNEL).astype(np.int64) + extra,
            clock.expired,
        )
        verdict = oracle.test(channels, MOST_ARCS // 2)
        if (pieces := verdict.pieces) is not None:
            break
        if (hurried := hurried + out_of_time) > HURRIED_ROUNDS:
            channels, pieces = without_waiting(work)
            break
        master.add(verdict.cuts)
        before, relaxed = relaxed, master.relaxed()
        if np.abs(relaxed - before).max() <= NO_CHANNEL:
            extra += (
                1 if verdict.jams is None or not len(verdict.jams) else verdict.jams.any(axis=0)
            )
    safe, cuts = master.proof()
    values = float(relaxed.sum()), safe
    return Answer(channels, pieces, whole_bound(safe), values, cuts, stop_reason(out_of_time))
