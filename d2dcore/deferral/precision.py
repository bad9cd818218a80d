"""Whether the digits of a problem's times can hold a timetable and an LP's value."""

import numpy as np

from d2dcore.arrays import Bools
from d2dcore.deferral.problem import Problem
from d2dcore.deferral.scaling import largest_ulp, ulps_of
from d2dcore.deferral.workload import Pieces, Workload, covers_of
from d2dcore.tolerances.deferral import CLAIMED_ALLOWANCE, LP_BOUND_SHARES, LP_BOUND_ULPS


def served_exactly(problem: Problem, work: Workload, pieces: Pieces) -> Bools:
    """[flow of `work`]: whether its stored pieces will add up to its size within its window, as
    closely as the rounding of its own times allows."""
    allowance, flows = CLAIMED_ALLOWANCE, len(work.size)
    start, end = work.in_seconds(pieces.start), work.in_seconds(pieces.end)
    kept = end > start
    flow, start, end = work.stay_flow[pieces.stay[kept]], start[kept], end[kept]
    rate = work.cover_rate[covers_of(work, pieces.take(kept))]
    fastest = np.zeros(flows)
    np.maximum.at(fastest, flow, rate)
    served = fastest > 0
    fastest[~served] = 1

    size = work.size * work.unit
    error = np.abs(np.bincount(flow, rate * (end - start), flows) - size) / fastest
    arrival, deadline = problem.flows.arrival[work.original], problem.flows.deadline[work.original]
    np.maximum.at(error, flow, np.maximum(arrival[flow] - start, end - deadline[flow]))
    ulps = allowance.ulps + np.minimum(
        np.bincount(flow, minlength=flows), allowance.most_piece_ulps
    )
    allowed = (
        ulps * ulps_of(problem, np.maximum(abs(arrival), abs(deadline)))
        + allowance.window_ulps * np.spacing(deadline - arrival)
        + min(allowance.of_median * np.median(size), allowance.of_shortest * size.min())
    )
    return served & (error <= np.minimum(allowed, allowance.most_share * size / fastest))


def lp_bound_of(problem: Problem, work: Workload, value: float, safe_value: float) -> float:
    """An LP's value, unless the one that allows for rounding is noticeably lower."""
    ulp_share = largest_ulp(problem) / (np.median(work.size) * work.unit)
    share = np.clip(LP_BOUND_ULPS * ulp_share, *LP_BOUND_SHARES)
    return float(value if value <= safe_value * (1 + share / 2) else max(0.0, safe_value))
