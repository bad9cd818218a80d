"""Choosing the jobs that matter most in each cell."""

import numpy as np

from d2dcore.arrays import Floats, Ints
from d2dcore.balance.timeline import Timeline
from d2dcore.kernels import kernel


def largest_by_cell(timeline: Timeline, jobs: Ints, score: Floats, count: int) -> Ints:
    """The `count` of `jobs` in each cell that score highest. `score` has an entry for each."""
    cell = timeline.home_cell[jobs]
    return jobs[_highest(cell, timeline.graph.num_cells, score, count)]


@kernel
def _highest(cell: Ints, cells: int, score: Floats, count: int) -> Ints:
    """By insertion into a short list for each cell, which beats sorting millions of jobs."""
    count = min(count, len(cell))
    best, known = np.empty((cells, count + 1), np.int64), np.zeros(cells, np.int64)
    for job in range(len(cell)):
        own, place = best[cell[job]], known[cell[job]]
        while place and score[own[place - 1]] < score[job]:
            own[place], place = own[place - 1], place - 1
        own[place], known[cell[job]] = job, min(count, known[cell[job]] + 1)
    chosen = [0][:0]
    for each in range(cells):
        for place in range(known[each]):
            chosen.append(best[each, place])
    return np.array(chosen)
