"""Which jobs are solved together."""

import numpy as np

from d2dcore.arrays import Bools, Ints
from d2dcore.balance.paths.groups import Groups
from d2dcore.balance.timeline import Jobs
from d2dcore.kernels import kernel


class Grouping:
    """Disjoint sets of jobs. Each job knows its set's leader, and a set forms a circular list."""

    def __init__(self, jobs: Jobs) -> None:
        self._volume = jobs.volume
        self.leader = np.arange(len(jobs.user))
        self._following = self.leader.copy()

    def groups(self, members: Ints) -> Groups:
        """Heaviest job first in each group: the light ones then fit round it in few pivots."""
        members = members[np.lexsort((-self._volume[members], self.leader[members]))]
        starts = np.flatnonzero(np.diff(self.leader[members], prepend=-1, append=-1))
        return Groups(np.diff(starts), members)

    def merge_conflicting(self, job: Ints, row_of: Ints, overloaded: Bools) -> Ints:
        """Merge the groups that violate a capacity constraint together; returns all of their jobs.

        `job` and `row_of` give each flow's job and constraint, and `overloaded` is by constraint.
        """
        merged = _merge(self.leader, self._following, job, row_of, overloaded)
        return _members(self._following, np.unique(self.leader[merged]))


@kernel
def _merge(leader: Ints, following: Ints, job: Ints, row_of: Ints, overloaded: Bools) -> Ints:
    first_job, merged = np.full(len(overloaded), -1), [0][:0]
    for flow in range(len(job)):
        row = row_of[flow]
        if overloaded[row]:
            if first_job[row] < 0:
                first_job[row] = job[flow]
            ends = leader[first_job[row]], leader[job[flow]]
            one, other = min(ends), max(ends)
            if one != other:
                # Flows come in order of time, so the later group is seldom the larger one.
                member = other
                while leader[member] != one:
                    leader[member], member = one, following[member]
                following[one], following[other] = following[other], following[one]
                merged.append(one)
    return np.array(merged)


@kernel
def _members(following: Ints, leaders: Ints) -> Ints:
    members = [0][:0]
    for leader in leaders:
        members.append(leader)
        while following[members[-1]] != leader:
            members.append(following[members[-1]])
    return np.array(members)
