"""The paper's answer to MTC (Azimi et al. 2013): solve the LP, and round each k_j up.

With J stations, its total is at most the optimum + J.
"""

import numpy as np

from d2dcore.contract.monitor import Monitor
from d2dcore.deferral.offline.cuts import initial_cuts
from d2dcore.deferral.offline.master import Master
from d2dcore.deferral.offline.relaxation import solve_total_lp
from d2dcore.deferral.offline.solution import (
    LpValue,
    Solution,
    stop_reason,
    whole_bound,
    without_waiting,
)
from d2dcore.deferral.offline.subproblem import MOST_ARCS, Subproblem
from d2dcore.deferral.workload import Workload
from d2dcore.tolerances.deferral import NO_CHANNEL

OVERTIME_ROUNDS = 4
"""Once time is up, channels are added so often before no flow is let wait."""


def rounded_total(work: Workload, monitor: Monitor) -> Solution:
    """If the LP is too large to finish, cuts are added until the master's ceiling suffices."""
    master = Master(work.num_stations, initial_cuts(work), monitor, whole=False)
    relaxed, extra = solve_total_lp(work, master, monitor), np.zeros(work.num_stations, np.int64)
    subproblem, overtime = Subproblem(work, monitor), 0
    while True:
        channels = np.ceil(relaxed - NO_CHANNEL).astype(np.int64) + extra
        out_of_time = monitor.expired
        separation = subproblem.separate(channels, MOST_ARCS // 2)
        if (pieces := separation.pieces) is not None:
            break
        if (overtime := overtime + out_of_time) > OVERTIME_ROUNDS:
            channels, pieces = without_waiting(work)
            break
        master.add(separation.cuts)
        before, relaxed = relaxed, master.solve_relaxation()
        if np.abs(relaxed - before).max() <= NO_CHANNEL:
            extra += separation.bottlenecks.any(axis=0) if len(separation.bottlenecks) else 1
    safe, cuts = master.dual_bound()
    lp = LpValue(float(relaxed.sum()), safe)
    return Solution(channels, pieces, whole_bound(safe), lp, cuts, stop_reason(out_of_time))
