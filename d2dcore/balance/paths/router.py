"""Routing all jobs within given peaks, or proving that it cannot be done."""

from dataclasses import dataclass

import numpy as np

from d2dcore.arrays import Bools, Floats, Ints
from d2dcore.balance.paths.basis import make_basis
from d2dcore.balance.paths.cuts import MARGIN, Cuts, cuts_from
from d2dcore.balance.paths.fill import SLACK, fill
from d2dcore.balance.paths.large_group import route_large_group
from d2dcore.balance.paths.lp import OutOfTimeError
from d2dcore.balance.paths.outcome import SHORT, UNSOLVED, Duals, Groups, Outcome
from d2dcore.balance.paths.pathset import Paths, join, no_paths
from d2dcore.balance.paths.small_groups import route_small_groups
from d2dcore.balance.paths.suspects import worst_by_cell
from d2dcore.balance.search import make_search
from d2dcore.balance.timeline import Loads, Timeline, add_up, no_loads
from d2dcore.clock import Clock
from d2dcore.kernels import kernel, leaf

LARGEST_BASIS = 400
LONGEST_SPAN_SLOTS = 200
OVERLOAD_TOLERANCE = 1e-9
MISFITS_PER_CELL = 10


@dataclass(frozen=True)
class Routing:
    paths: Paths
    relay_prices: Loads


class Router:
    """Most jobs are placed greedily. Those that do not fit are solved exactly, each alone at
    first; groups whose solutions overload a (slot, cell) together are merged and solved again.

    Solving groups apart relaxes the problem. So a short group proves the peaks too low, and
    solutions that fit together are optimal together.
    """

    def __init__(self, timeline: Timeline, clock: Clock) -> None:
        self._timeline, self._clock = timeline, clock
        graph = timeline.graph
        self._search = make_search(graph, timeline.jobs)
        longest = len(self._search.path)
        self._weight = np.zeros((LONGEST_SPAN_SLOTS + longest, graph.num_cells))
        self._basis = make_basis(LARGEST_BASIS, longest, self._weight.size)

    def upload_directly(self, peaks: Floats) -> Paths:
        """A schedule without D2D, for peaks that allow one."""
        graph, jobs = self._timeline.graph, self._timeline.jobs
        skip = np.zeros(len(jobs.user), bool)
        room = peaks * (1 + MARGIN)
        return self._whole(fill(graph, jobs, self._search, skip, no_loads(), room, False)[0])

    def test(self, groups: Groups, peaks: Floats) -> Cuts:
        """The cuts of those groups that cannot be routed even alone."""
        return cuts_from(groups, self._solve(groups, peaks, False), len(peaks))

    def route(self, peaks: Floats, *, least_relaying: bool) -> Routing | Cuts:
        """Any schedule within the peaks, or the one that relays least; cuts if there is none."""
        graph, jobs = self._timeline.graph, self._timeline.jobs
        count = len(jobs.user)
        leader, grouped = np.arange(count), np.zeros(count, bool)
        paths, loads = no_paths(), no_loads()
        duals = Duals(np.zeros(0, np.int64), *no_loads())
        batch = MISFITS_PER_CELL
        while True:
            rest, overrun = fill(
                graph, jobs, self._search, grouped, loads, peaks, not least_relaying
            )
            changed = overrun > SLACK
            if not changed.any():
                return Routing(self._whole(join([paths, rest])), _highest(duals, len(peaks)))
            if not least_relaying:
                # If the peaks are too low, the worst misfits will show it.
                changed[:] = False
                changed[worst_by_cell(self._timeline, overrun, batch)] = True
                batch *= 2
            grouped |= changed
            while changed.any():
                groups = self._groups(np.flatnonzero(changed), leader)
                outcome = self._solve(groups, peaks, least_relaying)
                if (outcome.verdict == SHORT).any():
                    return cuts_from(groups, outcome, len(peaks))
                paths = join([paths.take(np.flatnonzero(~changed[paths.job])), outcome.paths])
                new = outcome.duals._replace(group=groups.jobs[groups.starts][outcome.duals.group])
                duals = Duals.join([duals.take(~changed[duals.group]), new])
                flows = paths.flows()
                loads, row_of = add_up(graph, flows)
                overloaded = loads.value > peaks[loads.cell] + OVERLOAD_TOLERANCE
                changed = _merge_rivals(leader, flows.job, row_of, overloaded)

    def _groups(self, members: Ints, leader: Ints) -> Groups:
        """Heaviest job first in each group: the light ones then fit round it in few pivots."""
        members = members[np.lexsort((-self._timeline.jobs.volume[members], leader[members]))]
        starts = np.flatnonzero(np.diff(leader[members], prepend=-1, append=-1))
        return Groups(np.diff(starts), members)

    def _solve(self, groups: Groups, peaks: Floats, least_relaying: bool) -> Outcome:
        if self._clock.expired:
            raise OutOfTimeError
        timeline, search = self._timeline, self._search
        outcome = route_small_groups(
            timeline.graph,
            timeline.jobs,
            search,
            self._basis,
            self._weight,
            groups,
            peaks,
            least_relaying,
        )
        unsolved = np.flatnonzero(outcome.verdict == UNSOLVED)
        if not len(unsolved):
            return outcome
        paths, duals, starts = [outcome.paths], [outcome.duals], groups.starts
        for group in unsolved:
            own = slice(starts[group], starts[group] + groups.sizes[group])
            one = route_large_group(
                timeline, search, groups.jobs[own], peaks, least_relaying, self._clock
            )
            outcome.verdict[group], outcome.job_cost[own] = one.verdict[0], one.job_cost
            paths.append(one.paths)
            duals.append(one.duals._replace(group=one.duals.group + group))
        return outcome._replace(paths=join(paths), duals=Duals.join(duals))

    def _whole(self, paths: Paths) -> Paths:
        """Undo rounding: scale each job's paths to its volume; upload one too small to get any."""
        jobs = self._timeline.jobs
        carried = np.bincount(paths.job, paths.volume, len(jobs.user))
        paths = paths._replace(volume=paths.volume / carried[paths.job] * jobs.volume[paths.job])
        lost = np.flatnonzero(carried == 0)
        upload = self._timeline.num_links + jobs.user[lost]
        return join(
            [paths, Paths(lost, jobs.volume[lost], np.ones_like(lost), jobs.start[lost], upload)]
        )


def _highest(duals: Duals, cells: int) -> Loads:
    """Two groups price the same (slot, cell) only if it has no capacity; the higher price holds."""
    keys, row = np.unique(duals.slot * cells + duals.cell, return_inverse=True)
    price = np.zeros(len(keys))
    np.maximum.at(price, row, duals.price)
    return Loads(keys // cells, keys % cells, price)


@kernel
def _merge_rivals(leader: Ints, job: Ints, row_of: Ints, overloaded: Bools) -> Bools:
    """Merge the groups that share an overloaded row, and mark all jobs of the merged groups."""
    first_user = np.full(len(overloaded), -1)
    changed = np.zeros(len(leader), np.bool_)
    for flow in range(len(job)):
        row = row_of[flow]
        if overloaded[row]:
            if first_user[row] < 0:
                first_user[row] = job[flow]
            one, other = _find(leader, first_user[row]), _find(leader, job[flow])
            if one != other:
                leader[max(one, other)] = min(one, other)
                changed[min(one, other)] = True
    # A leader has the lowest number in its group, so one pass in order flattens the trees.
    for member in range(len(leader)):
        leader[member] = leader[leader[member]]
        changed[member] = changed[leader[member]]
    return changed


@leaf
def _find(leader: Ints, member: int) -> int:
    while leader[member] != member:
        leader[member] = leader[leader[member]]
        member = leader[member]
    return member
