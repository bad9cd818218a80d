"""Routing groups exactly, each by the solver that suits its size."""

import numpy as np

from d2dcore.arrays import Floats
from d2dcore.balance.paths.basis import make_basis
from d2dcore.balance.paths.column_pool import make_column_pool
from d2dcore.balance.paths.groups import UNSOLVED, Duals, Groups, GroupSolutions
from d2dcore.balance.paths.large_group import route_large_group
from d2dcore.balance.paths.lp import OutOfTimeError
from d2dcore.balance.paths.pathset import join
from d2dcore.balance.paths.small_groups import Workspace, route_small_groups
from d2dcore.balance.search import Search
from d2dcore.balance.timeline import Timeline
from d2dcore.clock import Clock

LARGEST_BASIS = 700
"""Rows of the dense inverse. A group that needs more, or spans more slots, goes to HiGHS."""
LONGEST_SPAN_SLOTS = 200


class GroupSolver:
    """Tries our own simplex on every group, and HiGHS on those that it leaves unsolved."""

    def __init__(self, timeline: Timeline, search: Search, clock: Clock) -> None:
        self._timeline, self._search, self._clock = timeline, search, clock
        longest = len(search.path)
        price = np.zeros((LONGEST_SPAN_SLOTS + longest, timeline.graph.num_cells))
        basis = make_basis(LARGEST_BASIS, longest, price.size)
        self._work = Workspace(search, basis, make_column_pool(len(timeline.jobs.user)), price)

    def solve(self, groups: Groups, peaks: Floats, least_relaying: bool) -> GroupSolutions:
        """(S) for each group alone; with `least_relaying`, a feasible one also relays least."""
        if self._clock.expired:
            raise OutOfTimeError
        timeline, search = self._timeline, self._search
        solutions = route_small_groups(
            timeline.graph, timeline.jobs, self._work, groups, peaks, least_relaying
        )
        unsolved = np.flatnonzero(solutions.status == UNSOLVED)
        if not len(unsolved):
            return solutions
        paths, duals, starts = [solutions.paths], [solutions.duals], groups.starts
        for group in unsolved:
            own = slice(starts[group], starts[group] + groups.sizes[group])
            one = route_large_group(
                timeline, search, groups.jobs[own], peaks, least_relaying, self._clock
            )
            solutions.status[group], solutions.job_cost[own] = one.status[0], one.job_cost
            paths.append(one.paths)
            duals.append(one.duals._replace(group=one.duals.group + group))
        return solutions._replace(paths=join(paths), duals=Duals.join(duals))
