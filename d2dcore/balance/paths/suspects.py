"""The few groups of jobs that decide the peaks."""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from d2dcore.arrays import Floats, Ints
from d2dcore.balance.paths.outcome import Groups
from d2dcore.balance.timeline import Timeline
from d2dcore.kernels import kernel

FIRST_JOBS_PER_CELL = 3
RECENT_ROUNDS = 4


class Suspects:
    """Each cell's heaviest jobs, and every group that has been short. Testing these is cheap."""

    def __init__(self, timeline: Timeline) -> None:
        jobs = timeline.jobs
        intensity = timeline.direct_resource / (jobs.end - jobs.start)
        heaviest = worst_by_cell(
            timeline, np.arange(len(intensity)), intensity, FIRST_JOBS_PER_CELL
        )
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


def worst_by_cell(timeline: Timeline, jobs: Ints, urgency: Floats, count: int) -> Ints:
    """Each cell's `count` most urgent jobs among these."""
    cell = timeline.home_cell[jobs]
    return jobs[_highest(cell, timeline.graph.num_cells, urgency, count)]


@kernel
def _highest(cell: Ints, cells: int, urgency: Floats, count: int) -> Ints:
    """By insertion into a short list for each cell, which beats sorting millions of jobs."""
    count = min(count, len(cell))
    best, known = np.empty((cells, count + 1), np.int64), np.zeros(cells, np.int64)
    for job in range(len(cell)):
        own, place = best[cell[job]], known[cell[job]]
        while place and urgency[own[place - 1]] < urgency[job]:
            own[place], place = own[place - 1], place - 1
        own[place], known[cell[job]] = job, min(count, known[cell[job]] + 1)
    chosen = [0][:0]
    for each in range(cells):
        for place in range(known[each]):
            chosen.append(best[each, place])
    return np.array(chosen)
