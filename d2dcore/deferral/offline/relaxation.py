"""The paper's LPs, by cuts from one maximum flow over the whole horizon."""

import numpy as np

from d2dcore.arrays import Floats
from d2dcore.clock import Clock
from d2dcore.deferral.offline.cuts import Cut
from d2dcore.deferral.offline.master import Master
from d2dcore.deferral.offline.network import Network, Windows
from d2dcore.deferral.workload import Workload
from d2dcore.tolerances.deferral import TRIAL_MARGIN

MOST_ARCS = 12_000_000


def whole_network(work: Workload) -> Network | None:
    """None if it is too large."""
    if len(work.size) > MOST_ARCS / 20:
        return None
    windows = Windows(work, work.arrival[:1], work.deadline.max(keepdims=True))
    return Network(windows, work.size) if windows.arcs()[0] <= MOST_ARCS else None


def level_of(cut: Cut) -> float:
    return float(cut.needed / cut.weights.sum())


def safe_level_of(cut: Cut) -> float:
    return float(cut.safe_needed / cut.safe_weights.sum())


def tightest_uniform(work: Workload, cuts: list[Cut], clock: Clock) -> list[Cut]:
    """Newton's method: raise the common capacity to what the worst cut asks. Returns all cuts."""
    network = None if clock.expired else whole_network(work)
    while network and not clock.expired:
        level = max(map(level_of, cuts), default=0.0)
        channels = np.full(work.num_stations, level * (1 + TRIAL_MARGIN))
        network.fill(channels)
        if not (found := network.cuts(channels)):
            break
        cuts = [*cuts, *found]
    return cuts


def least_total(work: Workload, master: Master, clock: Clock) -> Floats:
    """Benders' method. Points are tried between the master's and the last that sufficed."""
    network, outer = None if clock.expired else whole_network(work), master.relaxed()
    inner = np.full(len(outer), 2 * outer.max())
    caution = 0.5
    while network and not clock.expired:
        trial = (outer + caution * (inner - outer)) * (1 + TRIAL_MARGIN) + TRIAL_MARGIN / len(outer)
        network.fill(trial)
        if cuts := network.cuts(trial):
            master.add(cuts)
            before, outer = outer, master.relaxed()
            if np.array_equal(before, outer):
                if not caution:
                    break
                caution = 0.0
        elif caution:
            inner, caution = trial, caution if trial.sum() > 1.01 * outer.sum() else 0.0
        else:
            break
    return outer
