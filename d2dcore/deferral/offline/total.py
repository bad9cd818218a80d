"""The least total of whole channels (MTC), by Benders decomposition.

    minimise    sum of k_j    over whole k that keep all feasibility cuts

Each round picks a target total between the lower bound and the incumbent's, asks the master for
channels of that total, and gives them to the subproblem. That returns either a timetable, which
makes them the incumbent, or violated cuts for the master. The bound rises with the master's LP, and
whenever its MILP is infeasible at the bound. The problem is NP-hard (Azimi et al. 2013).

On a long trace a round takes seconds, so most placements are only tried on the `screening`.
"""

import math

import numpy as np
from scipy import sparse

from d2dcore.arrays import Ints
from d2dcore.clock import Clock
from d2dcore.contract.monitor import Monitor
from d2dcore.contract.stopping import Progress
from d2dcore.deferral.offline.cuts import initial_cuts
from d2dcore.deferral.offline.master import Master, Row
from d2dcore.deferral.offline.placement import Constraints, place_channels
from d2dcore.deferral.offline.solution import (
    Schedule,
    Solution,
    stop_reason,
    whole_bound,
    without_waiting,
)
from d2dcore.deferral.offline.subproblem import FIRST_ARCS, MOST_ARCS, Subproblem
from d2dcore.deferral.workload import Workload
from d2dcore.status import StoppedBy
from d2dcore.tolerances.deferral import NO_CHANNEL

TABU_STEPS = 60
PATIENCE = 4
"""Failed targets after which the next lies nearer to the incumbent."""
MANY_STATIONS = 200
MOST_HEURISTIC_ROWS = 300
MANY_FLOWS = 100_000
"""From here on a full test takes long enough for the screen to pay."""
DESCENT_REACH, ROUNDS_PER_DESCENT = 0.35, 30
"""A descent aims this share of the way from what has failed to the incumbent. Between two descents
come ordinary rounds, which give cuts."""
MOST_SCREENINGS, MOST_TRIES = 60, 3
"""Placements for one full test, and full tests for one total."""
MOST_UNDECIDED = 200
"""Subproblems since the last incumbent that gave no new cut, after which the search gives up."""


class _Benders:
    """The master, the subproblem, the incumbent, and the bound with the cuts that prove it."""

    def __init__(self, work: Workload, clock: Clock) -> None:
        self.master = Master(work.num_stations, initial_cuts(work), clock, whole=True)
        self.bound, self.proof = 0, self.master.cuts[:]
        self.incumbent: Schedule | None = None
        self.incumbent_total, self.undecided = math.inf, 0
        self._clock, self._subproblem = clock, Subproblem(work, clock)
        self._last_tried = np.round(self.master.solve_relaxation()).astype(np.int64)
        self._most_arcs, self._most_nodes, self._seed = FIRST_ARCS, 100, 0
        self._heuristic_rows: dict[bytes, Row] = {}
        self._raise_bound()

    def propose(self, total: int) -> Ints | None:
        """Channels of this total that keep all cuts, if any are found.

        At the bound, the MILP looks where the tabu search failed, and may raise the bound.
        """
        master, (channels, fits) = self.master, self._place(total)
        if fits or total > self.bound:
            return channels if fits else None
        solution = master.solve_whole(total, self._most_nodes)
        if solution.infeasible:
            self.bound, self.proof = total + 1, master.cuts[:]
        elif solution.channels is None:
            self._most_nodes = min(2 * self._most_nodes, 10**8)
        return solution.channels

    def _place(self, total: int) -> tuple[Ints, bool]:
        """By the tabu search, with whether they keep all cuts."""
        master, heuristic = self.master, [*self._heuristic_rows.values()][-MOST_HEURISTIC_ROWS:]
        rows = np.vstack([master.rows, *(row.weights for row in heuristic)])
        needed = np.append(master.needed, [row.needed for row in heuristic])
        constraints = Constraints(rows.T.copy(), needed, proven=len(master.needed))
        self._seed += 1
        return place_channels(constraints, self._last_tried, total, TABU_STEPS, self._seed)

    def cover_greedily(self) -> None:
        """From the LP rounded down, add channels where violated cuts weigh most until they suffice.

        With many stations, a search that also moves channels violates as many cuts as it repairs.
        """
        master = self.master
        channels, cuts = np.floor(master.solve_relaxation() + NO_CHANNEL).astype(np.int64), -1
        while cuts < len(master.cuts) and not self._clock.expired:
            rows, cuts = sparse.csr_array(master.rows), len(master.cuts)
            while (violated := np.flatnonzero(rows @ channels < master.needed - NO_CHANNEL)).size:
                channels[rows[violated].sum(axis=0).argmax()] += 1
            if channels.sum() >= self.incumbent_total or self.test(channels.copy()):
                return

    def descend(self, monitor: Monitor) -> None:
        """On a long trace, lower the incumbent with placements that have passed the screen."""
        too_few, last, tries = self.bound - 1, 0, 0
        while not monitor.expired and not self.is_done(monitor):
            ceiling = min(self.incumbent_total, math.floor(1.4 * self.bound) + 2)
            if ceiling - 1 <= too_few:
                return
            total = max(too_few + 1, round(too_few + DESCENT_REACH * (ceiling - too_few)))
            last, tries = total, tries + 1 if total == last else 0
            if tries == MOST_TRIES or (channels := self._screened(total)) is None:
                too_few = total
            else:
                self.test(channels, quickly=True)
            monitor.report(Progress(self.incumbent_total if self.incumbent else None, self.bound))

    def is_done(self, monitor: Monitor) -> bool:
        total = self.incumbent_total
        return total <= self.bound or monitor.is_within_gap(total, self.bound)

    def _screened(self, total: int) -> Ints | None:
        """Each failure asks one more channel of its bottlenecks, and the placement starts anew."""
        for _ in range(MOST_SCREENINGS):
            channels, fits = self._place(total)
            if not fits or self._clock.expired:
                break
            self._last_tried = channels
            if not len(bottlenecks := self._subproblem.screen.bottlenecks(channels)):
                return channels
            for stations in bottlenecks:
                if (held := int(channels[stations].sum())) < total:
                    self._heuristic_rows.pop(stations.tobytes(), None)
                    self._heuristic_rows[stations.tobytes()] = Row(1.0 * stations, held + 1)
        return None

    def test(self, channels: Ints, *, quickly: bool = False) -> bool:
        """Whether they suffice, and so become the incumbent. If not, the master learns why.

        A test that is made `quickly` may miss that they do, and seldom gives a cut.
        """
        self._last_tried = channels
        if quickly:
            separation = self._subproblem.simulate(channels)
        else:
            separation = self._subproblem.separate(channels, self._most_arcs)
        if separation.pieces is not None:
            self.incumbent = Schedule(channels, separation.pieces)
            self.incumbent_total, self.undecided = int(channels.sum()), 0
            return True
        known = len(self.master.cuts)
        self.master.add(separation.cuts)
        self._raise_bound()
        if len(self.master.cuts) == known:
            self.undecided += 1
            if self.undecided % (3 * PATIENCE) == 0:
                self._most_arcs = min(MOST_ARCS, 2 * self._most_arcs)
            # For want of a cut, ask one more channel of each local bottleneck.
            for stations in separation.bottlenecks:
                if 2 * (held := int(channels[stations].sum())) < channels.sum():
                    self._heuristic_rows[stations.tobytes()] = Row(1.0 * stations, held + 1)
        return False

    def _raise_bound(self) -> None:
        self.master.solve_relaxation()
        value, cuts = self.master.dual_bound()
        if whole_bound(value) > self.bound:
            self.bound, self.proof = whole_bound(value), cuts


def least_whole_total(work: Workload, monitor: Monitor) -> Solution:
    """The incumbent, or if none is found in time, the channels on which no flow waits."""
    benders = _Benders(work, monitor)
    # The second time, it starts from the cuts of the first.
    for _ in range(2 * (work.num_stations > MANY_STATIONS)):
        benders.cover_greedily()
    is_long = len(work.size) > MANY_FLOWS and work.num_stations <= MANY_STATIONS
    # How far above the bound to aim, as a share of the way to the ceiling.
    reach, failures, rounds = 0.5, 0, 0
    while (
        not benders.is_done(monitor) and not monitor.expired and benders.undecided < MOST_UNDECIDED
    ):
        if is_long and rounds % ROUNDS_PER_DESCENT == 0:
            benders.descend(monitor)
            if benders.is_done(monitor) or monitor.expired:
                break
        rounds, bound = rounds + 1, benders.bound
        ceiling = min(benders.incumbent_total, 1.5 * bound + 1 + failures // PATIENCE * bound / 2)
        target = min(math.floor(ceiling - 1), bound + round(reach * (ceiling - bound)))
        at_bound = benders.incumbent is not None and rounds % 3 == 0
        channels = benders.propose(bound if at_bound else max(bound, target))
        if channels is not None and benders.test(channels):
            reach, failures = 0.5, 0
        elif not at_bound:
            failures += 1
            reach = (1 + reach) / 2 if failures % PATIENCE == 0 else reach
        best = benders.incumbent_total if benders.incumbent else None
        monitor.report(Progress(best, benders.bound))
    channels, pieces = benders.incumbent or without_waiting(work)
    if channels.sum() <= benders.bound:
        reason = StoppedBy.FINISHED
    elif benders.incumbent and monitor.is_within_gap(benders.incumbent_total, benders.bound):
        reason = StoppedBy.GAP
    else:
        reason = stop_reason(monitor.expired)
    return Solution(channels, pieces, benders.bound, None, benders.proof, reason)
