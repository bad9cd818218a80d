"""The peaks without D2D and the paper's bounds are what the result says they are."""

import heapq
import math

import numpy as np

from d2dcore.arrays import Floats, Ints
from d2dcore.balance.problem import Problem
from d2dcore.balance.result import Result
from d2dcore.errors import require
from d2dcore.kernels import kernel
from d2dcore.tolerances.balance import INTENSITY_TOLERANCE


def check_peaks_without_d2d(problem: Problem, result: Result) -> None:
    """Earliest deadline first must succeed just above each peak, and fail just below it."""
    demands = problem.demands
    cell = problem.users.cell[demands.user]
    order = np.lexsort((demands.slot, cell))
    resource = demands.volume / problem.users.rate[demands.user]
    ends = np.searchsorted(cell[order], np.arange(problem.num_cells + 1))
    for number, peak in enumerate(result.cell_peaks_without_d2d):
        own = order[ends[number] : ends[number + 1]]
        work = (demands.slot[own], demands.delay[own], resource[own])
        require(
            _meets_deadlines(*work, peak * (1 + INTENSITY_TOLERANCE)),
            f"cell {number} cannot work at its peak without D2D",
        )
        require(
            peak == 0 or not _meets_deadlines(*work, peak * (1 - INTENSITY_TOLERANCE)),
            f"cell {number} needs less than its peak without D2D",
        )


def check_paper_bounds(problem: Problem, result: Result) -> None:
    """Both bounds on the reduction follow from the problem, and the reduction keeps to them."""
    users, links, demands = problem.users, problem.links, problem.demands
    order = np.argsort(demands.slot)
    work = (demands.slot[order], demands.delay[order], demands.volume[order] / users.rate.max())
    pooled_peak = (1 - result.pooled_reduction_bound) * result.peak_without_d2d
    margin = INTENSITY_TOLERANCE * result.peak_without_d2d
    require(
        _meets_deadlines(*work, pooled_peak + margin)
        and (pooled_peak <= margin or not _meets_deadlines(*work, pooled_peak - margin)),
        "the pooled bound is not the peak of all demands in one cell",
    )

    gain = links.rate / users.rate[links.source]
    into, out_of = users.cell[links.target], users.cell[links.source]
    across = into != out_of
    receiving, _ = np.unique(np.stack([into, out_of])[:, across], axis=1)
    _, senders = np.unique(receiving, return_counts=True)
    factor = max([1.0, *gain[~across]]) + max([0.0, *gain[across]]) * max([0, *senders])
    require(
        math.isclose(result.degree_reduction_bound, 1 - 1 / factor, abs_tol=INTENSITY_TOLERANCE),
        "the degree bound does not follow from the links",
    )
    least = min(result.pooled_reduction_bound, result.degree_reduction_bound)
    require(
        result.peak_reduction <= least + INTENSITY_TOLERANCE, "the reduction exceeds a bound on it"
    )


@kernel
def _meets_deadlines(slot: Ints, delay: Ints, resource: Floats, peak: float) -> bool:
    """Whether earliest deadline first serves them all at `peak`, for demands sorted by slot."""
    waiting = [(0, 0.0)][:0]
    following = now = 0
    while following < len(slot) or waiting:
        if not waiting:
            now = slot[following]
        while following < len(slot) and slot[following] == now:
            heapq.heappush(waiting, (now + delay[following], resource[following]))
            following += 1
        room = peak
        now += 1
        while waiting:
            deadline, left = heapq.heappop(waiting)
            if left <= room:
                room -= left
                continue
            if deadline <= now:
                return False
            heapq.heappush(waiting, (deadline, left - room))
            break
    return True
