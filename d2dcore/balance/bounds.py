"""The two upper bounds on the peak reduction of Deng et al. (2015)."""

import numpy as np

from d2dcore.balance.direct import least_peaks
from d2dcore.balance.problem import Problem
from d2dcore.balance.timeline import Timeline


def pooled_peak(problem: Problem, timeline: Timeline) -> float:
    """The peak of one cell that holds every demand at the best upload rate.

    No schedule has a smaller sum of peaks. It is in the problem's volume / rate.
    """
    jobs = timeline.jobs
    resource = jobs.volume / problem.users.rate.max()
    one_cell = np.zeros(len(resource), np.int64)
    (peak,) = least_peaks(one_cell, 1, jobs.start, jobs.end, resource)
    return float(peak) * timeline.volume_unit


def degree_bound(problem: Problem) -> float:
    """(m - 1) / m with m = max(r, 1) + r' G.

    r and r' are the largest ratios of a D2D rate to its sender's upload rate, within and across
    cells; G is the largest number of other cells from which a cell receives links.
    """
    users, links = problem.users, problem.links
    ratio = links.rate / users.rate[links.source]
    source, target = users.cell[links.source], users.cell[links.target]
    inside = source == target
    pairs = np.unique(target[~inside] * problem.num_cells + source[~inside])
    degree = np.bincount(pairs // problem.num_cells, minlength=1).max()
    m = ratio[inside].max(initial=1.0) + ratio[~inside].max(initial=0.0) * degree
    return float((m - 1) / m)
