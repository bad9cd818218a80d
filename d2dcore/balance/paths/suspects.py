"""The few groups of jobs that decide the peaks."""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from d2dcore.arrays import Floats, Ints
from d2dcore.balance.paths.outcome import Groups
from d2dcore.balance.timeline import Timeline

FIRST_JOBS_PER_CELL = 3
RECENT_ROUNDS = 4


class Suspects:
    """Each cell's heaviest jobs, and every group that has been short. Testing these is cheap."""

    def __init__(self, timeline: Timeline) -> None:
        jobs = timeline.jobs
        intensity = timeline.direct_resource / (jobs.end - jobs.start)
        heaviest = worst_by_cell(timeline, intensity, FIRST_JOBS_PER_CELL)
        self._round = 0
        self._last_short: dict[tuple[int, ...], int] = {(job,): 0 for job in heaviest.tolist()}

    def note(self, short: Groups) -> None:
        self._round += 1
        jobs = short.jobs.tolist()
        for start, size in zip(short.starts.tolist(), short.sizes.tolist(), strict=True):
            if size:
                self._last_short[tuple(jobs[start : start + size])] = self._round

    def likeliest_first(self) -> Iterator[Groups]:
        """Those that were short lately, then the rest."""
        since = self._round - RECENT_ROUNDS
        for recent in (True, False):
            chosen = [jobs for jobs, last in self._last_short.items() if (last >= since) == recent]
            if chosen:
                yield Groups(np.array([len(jobs) for jobs in chosen]), np.array([*chain(*chosen)]))


def worst_by_cell(timeline: Timeline, urgency: Floats, count: int) -> Ints:
    """Each cell's `count` jobs of highest positive urgency."""
    jobs = np.flatnonzero(urgency)
    cell = timeline.home_cell[jobs]
    order = np.lexsort((-urgency[jobs], cell))
    rank = np.arange(len(jobs)) - np.searchsorted(cell[order], cell[order])
    return jobs[order[rank < count]]
