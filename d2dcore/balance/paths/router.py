"""Routing all jobs within given peaks, or proving that it cannot be done."""

from dataclasses import dataclass

import numpy as np

from d2dcore.arrays import Bools, Floats, Ints, ranges
from d2dcore.balance.paths.cuts import Cuts, cuts_from
from d2dcore.balance.paths.fill import fill
from d2dcore.balance.paths.group_solver import GroupSolver
from d2dcore.balance.paths.grouping import Grouping
from d2dcore.balance.paths.ledger import Ledger
from d2dcore.balance.paths.lp import OutOfTimeError
from d2dcore.balance.paths.outcome import SHORT, Duals, Groups
from d2dcore.balance.paths.pathset import Paths, join
from d2dcore.balance.paths.suspects import worst_by_cell
from d2dcore.balance.search import make_search
from d2dcore.balance.timeline import Loads, Timeline, add_up, no_loads
from d2dcore.clock import Clock
from d2dcore.errors import SolverError
from d2dcore.tolerances.balance import MARGIN, OVERLOAD_TOLERANCE, SLACK

MISFITS_PER_CELL = 10
MOST_IDLE_PASSES = 20


@dataclass(frozen=True)
class Routing:
    paths: Paths
    duals: Duals
    """Relay prices, with the leader of the group that set each."""
    leader: Ints

    def relay_prices(self, cells: int) -> Loads:
        """Two groups price one (slot, cell) only if it has no capacity; the higher price holds."""
        keys, row = np.unique(self.duals.slot * cells + self.duals.cell, return_inverse=True)
        price = np.zeros(len(keys))
        np.maximum.at(price, row, self.duals.price)
        return Loads(keys // cells, keys % cells, price)


class Router:
    """Most jobs are placed greedily. Those that do not fit are solved exactly, each alone at
    first; groups whose solutions overload a (slot, cell) together are merged and solved again.
    Greedy jobs in their way are placed anew. Each step looks only at the times that changed.

    Solving groups apart relaxes the problem. So a short group proves the peaks too low, and
    solutions that fit together are optimal together.
    """

    def __init__(self, timeline: Timeline, clock: Clock) -> None:
        self._timeline, self._clock = timeline, clock
        self._search = make_search(timeline.graph, timeline.jobs)
        self._solver = GroupSolver(timeline, self._search, clock)

    def upload_directly(self, peaks: Floats) -> Paths:
        """A schedule without D2D, for peaks that allow one."""
        graph, jobs = self._timeline.graph, self._timeline.jobs
        return self._whole(
            fill(graph, jobs, self._search, no_loads(), peaks * (1 + MARGIN), False)[0]
        )

    def test(self, groups: Groups, peaks: Floats) -> Cuts:
        """The cuts of those groups that cannot be routed even alone."""
        return cuts_from(groups, self._solver.solve(groups, peaks, False), len(peaks))

    def route(self, peaks: Floats, *, least_relaying: bool) -> Routing | Cuts:
        """Any schedule within the peaks, or the one that relays least; cuts if there is none."""
        count = len(self._timeline.jobs.user)
        ledger, grouping = Ledger(count), Grouping(self._timeline.jobs)
        # For each job, the place in `duals` of its group's latest solve; -1 if it is in no group.
        solve_of, duals = np.full(count, -1), [Duals(np.zeros(0, np.int64), *no_loads())]
        loose, taken, batch = np.arange(count), no_loads(), MISFITS_PER_CELL
        idle_passes = 0
        while len(loose):
            if self._clock.expired:
                raise OutOfTimeError
            misfits, overrun = self._place(ledger, loose, taken, peaks, not least_relaying)
            idle_passes = 0 if len(misfits) else idle_passes + 1
            if idle_passes > MOST_IDLE_PASSES:
                raise SolverError("rounding makes demands that fit look like an overload")
            # If the peaks are too low, the worst misfits will show it.
            changed = (
                misfits
                if least_relaying
                else worst_by_cell(self._timeline, misfits, overrun, batch)
            )
            waiting, touched, batch = (
                np.setdiff1d(misfits, changed),
                [changed],
                min(2000, 4 * batch),
            )
            while len(changed):
                groups = grouping.groups(changed)
                outcome = self._solver.solve(groups, peaks, least_relaying)
                if (outcome.verdict == SHORT).any():
                    return cuts_from(groups, outcome, len(peaks))
                ledger.replace(changed, outcome.paths)
                solve_of[changed] = len(duals)
                leaders = grouping.leader[groups.jobs[groups.starts]]
                duals.append(outcome.duals._replace(group=leaders[outcome.duals.group]))
                near = self._near(changed)
                changed = grouping.merge_rivals(
                    *self._overloads(ledger, near[solve_of[near] >= 0], peaks)
                )
                touched.append(changed)
            job, row_of, overloaded = self._overloads(
                ledger, self._near(np.concatenate(touched)), peaks
            )
            evicted = job[overloaded[row_of] & (solve_of[job] < 0)]
            loose = np.union1d(self._near(evicted), waiting)
            loose = loose[solve_of[loose] < 0]
            ledger.clear(loose)
            taken = self._timeline.loads(ledger.of(self._near(loose)).flows())
        latest = [part.take(solve_of[part.group] == place) for place, part in enumerate(duals)]
        return Routing(
            self._whole(ledger.of(np.arange(count))), Duals.join(latest), grouping.leader
        )

    def _place(
        self, ledger: Ledger, loose: Ints, taken: Loads, peaks: Floats, may_relay: bool
    ) -> tuple[Ints, Floats]:
        """Place jobs greedily; returns those that did not fit, with the resource that they lack."""
        graph, jobs = self._timeline.graph, self._timeline.jobs.take(loose)
        paths, overrun = fill(graph, jobs, self._search, taken, peaks, may_relay)
        ledger.replace(loose, paths._replace(job=loose[paths.job]))
        misfit = overrun > SLACK
        ledger.clear(loose[misfit])
        return loose[misfit], overrun[misfit]

    def _overloads(self, ledger: Ledger, jobs: Ints, peaks: Floats) -> tuple[Ints, Ints, Bools]:
        """The job and the row of each flow of these jobs, and which rows they overload."""
        flows = ledger.of(jobs).flows()
        loads, row_of = add_up(self._timeline.graph, flows)
        return flows.job, row_of, loads.value > peaks[loads.cell] + OVERLOAD_TOLERANCE

    def _near(self, chosen: Ints) -> Ints:
        """In order, all jobs that share a slot with a chosen one, and maybe a few more."""
        jobs, chosen = self._timeline.jobs, np.unique(chosen)
        low = np.searchsorted(jobs.end, jobs.start[chosen], side="right")
        high = np.searchsorted(jobs.end, jobs.end[chosen] + len(self._search.path))
        low = np.minimum.accumulate(low[::-1])[::-1]
        low[1:] = np.maximum(low[1:], high[:-1])
        return ranges(low, high - low)

    def _whole(self, paths: Paths) -> Paths:
        """Undo rounding: scale each job's paths to its volume; upload one too small to get any."""
        jobs = self._timeline.jobs
        carried = np.bincount(paths.job, paths.volume, len(jobs.user))
        if not (paths.volume > 0).all():
            paths = paths.take(np.flatnonzero(paths.volume > 0))
        paths = paths._replace(volume=paths.volume / carried[paths.job] * jobs.volume[paths.job])
        lost = np.flatnonzero(carried == 0)
        upload = self._timeline.num_links + jobs.user[lost]
        direct = Paths(lost, jobs.volume[lost], np.ones_like(lost), jobs.start[lost], upload)
        return join([paths, direct]) if len(lost) else paths
