"""The paper's LPs, with fractional k. One maximum flow over the whole horizon separates cuts."""

import numpy as np

from d2dcore.arrays import Floats
from d2dcore.clock import Clock
from d2dcore.contract.monitor import Monitor
from d2dcore.contract.stopping import Progress
from d2dcore.deferral.offline.cuts import Cut
from d2dcore.deferral.offline.master import Master
from d2dcore.deferral.offline.network import Network, Windows
from d2dcore.deferral.workload import Workload
from d2dcore.tolerances.deferral import TRIAL_MARGIN

MOST_ARCS = 12_000_000
INNER_WEIGHT = 0.5
NEARLY_CLOSED = 1.01
"""The ratio of the inner to the outer total below which the master's own optimum is separated."""


def whole_network(work: Workload) -> Network | None:
    """None if it is too large."""
    if len(work.size) > MOST_ARCS / 20:
        return None
    windows = Windows(work, work.arrival[:1], work.deadline.max(keepdims=True))
    return Network(windows, work.size) if windows.arcs()[0] <= MOST_ARCS else None


def level_of(cut: Cut) -> float:
    """The least common capacity that keeps the cut."""
    return float(cut.needed / cut.weights.sum())


def safe_level_of(cut: Cut) -> float:
    return float(cut.safe_needed / cut.safe_weights.sum())


def solve_uniform_lp(work: Workload, cuts: list[Cut], clock: Clock) -> list[Cut]:
    """`cuts` and those found on the way to the LP of MUC, whose value is their highest level.

    This is the discrete Newton method: set k to the highest b_c / sum of w_cj, and separate.
    """
    network = None if clock.expired else whole_network(work)
    while network and not clock.expired:
        level = max(map(level_of, cuts), default=0.0)
        channels = np.full(work.num_stations, level * (1 + TRIAL_MARGIN))
        network.maximise_flow(channels)
        if not (found := network.violated_cuts(channels)):
            break
        cuts = [*cuts, *found]
    return cuts


def solve_total_lp(work: Workload, master: Master, monitor: Monitor) -> Floats:
    """[station]: the optimum of the LP of MTC; or the master's, if time or size stops it short.

    Benders' method with in-out stabilisation: cuts are separated at a point between the master's
    optimum (outer) and the last point that sufficed (inner), and only in the end at the outer one.
    """
    network, outer = None if monitor.expired else whole_network(work), master.solve_relaxation()
    inner, inner_weight = np.full(len(outer), 2 * outer.max()), INNER_WEIGHT
    while network and not monitor.expired:
        between = outer + inner_weight * (inner - outer)
        trial = between * (1 + TRIAL_MARGIN) + TRIAL_MARGIN / len(outer)
        network.maximise_flow(trial)
        if cuts := network.violated_cuts(trial):
            master.add(cuts)
            before, outer = outer, master.solve_relaxation()
            monitor.report(Progress(bound=float(outer.sum())))
            if np.array_equal(before, outer):
                if not inner_weight:
                    break
                inner_weight = 0.0
        elif inner_weight:
            inner = trial
            if inner.sum() <= NEARLY_CLOSED * outer.sum():
                inner_weight = 0.0
        else:
            break
    return outer
