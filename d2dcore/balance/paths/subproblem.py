"""The Benders subproblem (S) for all jobs: a schedule within given peaks, or cuts.

Leaving jobs out relaxes (S), and so does solving groups apart. Hence an infeasible group proves the
peaks too low, and groups' optima that fit together are optimal together. This allows:

1. Place the pending jobs greedily. Each that does not fit becomes a group of its own.
2. Solve (S) for each new group. If one is infeasible, return its cut.
3. Merge the groups that violate a capacity constraint together, and go to 2 with them.
4. Where groups and greedy jobs violate one, the greedy jobs nearby become pending; go to 1.

Each step looks only at the slots that changed.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from d2dcore.arrays import Bools, Floats, Ints, ranges
from d2dcore.balance.paths.cuts import Cuts, feasibility_cuts
from d2dcore.balance.paths.greedy import place_greedily
from d2dcore.balance.paths.group_solver import GroupSolver
from d2dcore.balance.paths.grouping import Grouping
from d2dcore.balance.paths.groups import INFEASIBLE, Duals, Groups
from d2dcore.balance.paths.lp import OutOfTimeError
from d2dcore.balance.paths.path_store import PathStore
from d2dcore.balance.paths.pathset import Paths, join
from d2dcore.balance.paths.ranking import largest_by_cell
from d2dcore.balance.search import make_search
from d2dcore.balance.timeline import Loads, Timeline, add_up, no_loads
from d2dcore.clock import Clock
from d2dcore.errors import SolverError
from d2dcore.tolerances.balance import MARGIN, OVERLOAD_TOLERANCE, SLACK

FIRST_BATCH_PER_CELL, LARGEST_BATCH_PER_CELL = 10, 2000
"""Of the jobs that a greedy pass could not place: how many go to the exact solver at once."""
MOST_IDLE_PASSES = 20
"""In a row, that place all pending jobs and still leave a constraint violated."""


@dataclass(frozen=True)
class Routing:
    """A schedule for all jobs within the peaks that were asked for."""

    paths: Paths
    duals: Duals
    """Relay prices, with the leader of the group that set each."""
    leader: Ints
    """[job]: the leader of its group; itself if it was placed greedily."""

    def relay_prices(self, cells: int) -> Loads:
        """Two groups price one (slot, cell) only if it has no capacity; the higher price holds."""
        keys, row = np.unique(self.duals.slot * cells + self.duals.cell, return_inverse=True)
        price = np.zeros(len(keys))
        np.maximum.at(price, row, self.duals.price)
        return Loads(keys // cells, keys % cells, price)


class _Violations(NamedTuple):
    """Flows, and the capacity constraints in which they take part."""

    job: Ints
    """[flow]"""
    row_of: Ints
    """[flow]: its constraint."""
    overloaded: Bools
    """[constraint]"""


class Subproblem:
    """Routes the jobs of one timeline, at one set of peaks after another."""

    def __init__(self, timeline: Timeline, clock: Clock) -> None:
        self._timeline, self._clock = timeline, clock
        self._search = make_search(timeline.graph, timeline.jobs)
        self._solver = GroupSolver(timeline, self._search, clock)

    def upload_directly(self, peaks: Floats) -> Paths:
        """A schedule without D2D, for peaks that allow one."""
        graph, jobs = self._timeline.graph, self._timeline.jobs
        room = peaks * (1 + MARGIN)
        paths, _ = place_greedily(graph, jobs, self._search, no_loads(), room, False)
        return self._rounded_to_volumes(paths)

    def violated_cuts(self, groups: Groups, peaks: Floats) -> Cuts:
        """The cuts of those groups that cannot be routed even alone."""
        return feasibility_cuts(groups, self._solver.solve(groups, peaks, False), len(peaks))

    def route(self, peaks: Floats, *, least_relaying: bool) -> Routing | Cuts:
        """Any schedule within the peaks, or the one that relays least; cuts if there is none."""
        count = len(self._timeline.jobs.user)
        store, grouping = PathStore(count), Grouping(self._timeline.jobs)
        # For each job, the place in `duals` of its group's latest solve; -1 if it is in no group.
        solve_of, duals = np.full(count, -1), [Duals(np.zeros(0, np.int64), *no_loads())]
        pending, taken, batch = np.arange(count), no_loads(), FIRST_BATCH_PER_CELL
        idle_passes = 0
        while len(pending):
            if self._clock.expired:
                raise OutOfTimeError
            unplaced, lacking = self._place(store, pending, taken, peaks, not least_relaying)
            idle_passes = 0 if len(unplaced) else idle_passes + 1
            if idle_passes > MOST_IDLE_PASSES:
                raise SolverError("rounding makes demands that fit look like an overload")
            # If the peaks are too low, the jobs that lack most will show it.
            changed = (
                unplaced
                if least_relaying
                else largest_by_cell(self._timeline, unplaced, lacking, batch)
            )
            waiting, touched = _distinct(unplaced[~np.isin(unplaced, changed)]), [changed]
            batch = min(LARGEST_BATCH_PER_CELL, 4 * batch)
            while len(changed):
                groups = grouping.groups(changed)
                solutions = self._solver.solve(groups, peaks, least_relaying)
                if (solutions.status == INFEASIBLE).any():
                    return feasibility_cuts(groups, solutions, len(peaks))
                store.replace(changed, solutions.paths)
                solve_of[changed] = len(duals)
                leaders = grouping.leader[groups.jobs[groups.starts]]
                duals.append(solutions.duals._replace(group=leaders[solutions.duals.group]))
                near = self._overlapping(changed)
                changed = grouping.merge_conflicting(
                    *self._violations(store, near[solve_of[near] >= 0], peaks)
                )
                touched.append(changed)
            job, row_of, overloaded = self._violations(
                store, self._overlapping(np.concatenate(touched)), peaks
            )
            evicted = job[overloaded[row_of] & (solve_of[job] < 0)]
            pending = _distinct(np.concatenate([self._overlapping(evicted), waiting]))
            pending = pending[solve_of[pending] < 0]
            store.clear(pending)
            taken = self._timeline.loads(store.of(self._overlapping(pending)).flows())
        latest = [part.take(solve_of[part.group] == place) for place, part in enumerate(duals)]
        return Routing(
            self._rounded_to_volumes(store.of(np.arange(count))),
            Duals.join(latest),
            grouping.leader,
        )

    def _place(
        self, store: PathStore, pending: Ints, taken: Loads, peaks: Floats, may_relay: bool
    ) -> tuple[Ints, Floats]:
        """Place jobs greedily; returns those that did not fit, with the resource that they lack."""
        graph, jobs = self._timeline.graph, self._timeline.jobs.take(pending)
        paths, lacking = place_greedily(graph, jobs, self._search, taken, peaks, may_relay)
        store.replace(pending, paths._replace(job=pending[paths.job]))
        does_not_fit = lacking > SLACK
        store.clear(pending[does_not_fit])
        return pending[does_not_fit], lacking[does_not_fit]

    def _violations(self, store: PathStore, jobs: Ints, peaks: Floats) -> _Violations:
        """Among the current flows of these jobs alone."""
        flows = store.of(jobs).flows()
        loads, row_of = add_up(self._timeline.graph, flows)
        return _Violations(flows.job, row_of, loads.value > peaks[loads.cell] + OVERLOAD_TOLERANCE)

    def _overlapping(self, chosen: Ints) -> Ints:
        """In order, all jobs that share a slot with a chosen one, and maybe a few more."""
        jobs, chosen = self._timeline.jobs, _distinct(chosen)
        low = np.searchsorted(jobs.end, jobs.start[chosen], side="right")
        high = np.searchsorted(jobs.end, jobs.end[chosen] + len(self._search.path))
        low = np.minimum.accumulate(low[::-1])[::-1]
        low[1:] = np.maximum(low[1:], high[:-1])
        return ranges(low, high - low)

    def _rounded_to_volumes(self, paths: Paths) -> Paths:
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


def _distinct(values: Ints) -> Ints:
    """As `np.unique`, which hashes integers and is then many times slower than sorting them."""
    values = np.sort(values)
    first = np.ones(len(values), np.bool_)
    first[1:] = values[1:] != values[:-1]
    return values[first]
