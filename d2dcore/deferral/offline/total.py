"""The least total of whole channels, closed in on from both sides."""

import math

import numpy as np
from scipy import sparse

from d2dcore.arrays import Ints
from d2dcore.clock import Clock
from d2dcore.contract.monitor import Monitor
from d2dcore.contract.stopping import Progress
from d2dcore.deferral.offline.answer import (
    Answer,
    stop_reason,
    whole_bound,
    without_waiting,
)
from d2dcore.deferral.offline.cuts import seed_cuts
from d2dcore.deferral.offline.master import Master
from d2dcore.deferral.offline.oracle import FIRST_EFFORT, MOST_ARCS, Oracle
from d2dcore.deferral.offline.placement import place_channels
from d2dcore.deferral.workload import Pieces, Workload
from d2dcore.status import StoppedBy
from d2dcore.tolerances.deferral import NO_CHANNEL

STEPS = 60
PATIENCE = 4
MANY_STATIONS = 200
MOST_DOUBTS = 200
"""Tests without a verdict, in a row and at full effort, after which the search gives up."""


class _Search:
    def __init__(self, work: Workload, clock: Clock) -> None:
        self.work, self.clock, self.oracle = work, clock, Oracle(work, clock)
        self.master = Master(work.num_stations, seed_cuts(work), clock, whole=True)
        self.bound, self.proof, self.total = 0, self.master.cuts[:], math.inf
        self.best: tuple[Ints, Pieces] | None = None
        self.last = np.round(self.master.relaxed()).astype(np.int64)
        self.effort, self.doubts, self.most_nodes = FIRST_EFFORT, 0, 100
        self._advice: dict[bytes, tuple[np.ndarray, int]] = {}
        self._seed = 0

    def tighten(self) -> None:
        self.master.relaxed()
        value, cuts = self.master.proof()
        if whole_bound(value) > self.bound:
            self.bound, self.proof = whole_bound(value), cuts

    def candidate(self, total: int) -> Ints | None:
        """At the bound, a MILP looks where the search failed, and may raise the bound."""
        master, advice = self.master, [*self._advice.values()][-300:]
        rows = np.vstack([master.rows, *(row for row, _ in advice)])
        needed = np.append(master.needed, [count for _, count in advice])
        self._seed += 1
        channels, fits = place_channels(
            rows.T.copy(), needed, len(master.needed), self.last, total, STEPS, self._seed
        )
        if fits or total > self.bound:
            return channels if fits else None
        found, impossible = master.within(total, self.most_nodes)
        if impossible:
            self.bound, self.proof = total + 1, master.cuts[:]
        elif found is None:
            self.most_nodes = min(2 * self.most_nodes, 10**8)
        return found

    def grow(self) -> None:
        """Only add channels, where they mend most, until they suffice.

        With many stations, a search that also moves them breaks as many places as it mends.
        """
        channels, cuts = np.floor(self.master.relaxed() + NO_CHANNEL).astype(np.int64), -1
        while cuts < len(self.master.cuts) and not self.clock.expired:
            rows, cuts = sparse.csr_array(self.master.rows), len(self.master.cuts)
            while (short := np.flatnonzero(rows @ channels < self.master.needed - NO_CHANNEL)).size:
                channels[rows[short].sum(axis=0).argmax()] += 1
            if channels.sum() >= self.total or self.test(channels.copy()):
                return

    def test(self, channels: Ints) -> bool:
        self.last, verdict = channels, self.oracle.test(channels, self.effort)
        if verdict.pieces is not None:
            self.best, self.total, self.doubts = (channels, verdict.pieces), int(channels.sum()), 0
            return True
        known = len(self.master.cuts)
        self.master.add(verdict.cuts)
        self.tighten()
        if len(self.master.cuts) == known:
            self.doubts += 1
            if self.doubts % (3 * PATIENCE) == 0:
                self.effort = min(MOST_ARCS, 2 * self.effort)
            for jam in [] if verdict.jams is None else verdict.jams:
                if 2 * channels[jam].sum() < channels.sum():
                    self._advice[jam.tobytes()] = 1.0 * jam, int(channels[jam].sum()) + 1
        return False


def least_whole_total(work: Workload, monitor: Monitor) -> Answer:
    search = _Search(work, monitor)
    search.tighten()
    # The second time, it starts from what the first has learnt.
    for _ in range(2 * (work.num_stations > MANY_STATIONS)):
        search.grow()
    # How far above the bound to try, as a share of the way to the best total.
    reach, failures, rounds = 0.5, 0, 0
    while (
        search.total > search.bound
        and not monitor.is_within_gap(search.total, search.bound)
        and not monitor.expired
        and search.doubts < MOST_DOUBTS
    ):
        rounds += 1
        ceiling = min(
            search.total, 1.5 * search.bound + 1 + failures // PATIENCE * search.bound / 2
        )
        total = min(math.floor(ceiling - 1), search.bound + round(reach * (ceiling - search.bound)))
        from_below = search.best is not None and rounds % 3 == 0
        channels = search.candidate(search.bound if from_below else max(search.bound, total))
        if channels is not None and search.test(channels):
            reach, failures = 0.5, 0
        elif not from_below:
            failures += 1
            reach = (1 + reach) / 2 if failures % PATIENCE == 0 else reach
        monitor.report(Progress(search.total if search.best else None, search.bound))
    channels, pieces = search.best or without_waiting(work)
    if channels.sum() <= search.bound:
        reason = StoppedBy.FINISHED
    elif monitor.is_within_gap(search.total, search.bound):
        reason = StoppedBy.GAP
    else:
        reason = stop_reason(monitor.expired)
    return Answer(channels, pieces, search.bound, None, search.proof, reason)
