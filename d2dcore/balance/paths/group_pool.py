"""The pool of groups from which cuts are separated first.

A group that was infeasible at one set of peaks is likely to be at the next. Solving it again costs
far less than routing all jobs, and gives a new cut, since its prices follow the peaks.
"""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from d2dcore.balance.paths.groups import Groups
from d2dcore.balance.paths.ranking import largest_by_cell
from d2dcore.balance.timeline import Timeline

FIRST_JOBS_PER_CELL = 3
RECENT_ROUNDS = 4


class GroupPool:
    """Each cell's heaviest jobs, each alone, and the support of every cut so far."""

    def __init__(self, timeline: Timeline) -> None:
        jobs = timeline.jobs
        intensity = timeline.direct_resource / (jobs.end - jobs.start)
        heaviest = largest_by_cell(
            timeline, np.arange(len(intensity)), intensity, FIRST_JOBS_PER_CELL
        )
        self._round = 0
        self._last_violated: dict[tuple[int, ...], int] = {(job,): 0 for job in heaviest.tolist()}

    def add(self, supports: Groups) -> None:
        """End a round in which these groups were infeasible."""
        self._round += 1
        jobs = supports.jobs.tolist()
        for start, size in zip(supports.starts.tolist(), supports.sizes.tolist(), strict=True):
            if size:
                self._last_violated[tuple(jobs[start : start + size])] = self._round

    def likeliest_first(self) -> Iterator[Groups]:
        """Those that gave a cut lately, then the rest."""
        since = self._round - RECENT_ROUNDS
        for recent in (True, False):
            chosen = [
                jobs for jobs, last in self._last_violated.items() if (last >= since) == recent
            ]
            if chosen:
                yield Groups(np.array([len(jobs) for jobs in chosen]), np.array([*chain(*chosen)]))
