"""Whether the digits of a problem's times can hold a timetable and an LP's value."""

import numpy as np

from d2dcore.arrays import Bools
from d2dcore.deferral.offline.solution import LpValue
from d2dcore.deferral.problem import Problem
from d2dcore.deferral.scaling import largest_ulp, ulps_of
from d2dcore.deferral.workload import Pieces, Workload, covers_of
from d2dcore.tolerances.deferral import (
    CLAIMED_ALLOWANCE,
    LP_BOUND_SHARES,
    LP_BOUND_ULPS,
    SHORTEST_ULPS,
)


def served_exactly(problem: Problem, work: Workload, pieces: Pieces) -> Bools:
    """[flow of `work`]: whether its pieces add up to its size within its stays, as closely as the
    rounding of its own times allows, both as the solver has them and as they will be stored."""
    allowance, flows, unit = CLAIMED_ALLOWANCE, len(work.size), work.unit
    flow, rate = work.stay_flow[pieces.stay], work.cover_rate[covers_of(work, pieces)]
    start, end = work.in_seconds(pieces.start), work.in_seconds(pieces.end)
    fastest = np.zeros(flows)
    np.maximum.at(fastest, flow, rate * (end > start))
    served = fastest > 0
    fastest[~served] = 1

    size, overhang = work.size * unit, np.zeros(flows)
    outside = np.maximum(
        work.stay_start[pieces.stay] - pieces.start, pieces.end - work.stay_end[pieces.stay]
    )
    np.maximum.at(overhang, flow, outside * unit)
    own_error, stored_error = (
        np.maximum(overhang, np.abs(np.bincount(flow, rate * length, flows) - size) / fastest)
        for length in ((pieces.end - pieces.start) * unit, end - start)
    )
    arrival, deadline = problem.flows.arrival[work.original], problem.flows.deadline[work.original]
    ulp = ulps_of(problem, np.maximum(abs(arrival), abs(deadline)))
    own_ulp = unit * np.spacing(np.maximum(abs(work.arrival), abs(work.deadline)))
    counted = np.minimum(np.bincount(flow, minlength=flows), allowance.most_piece_ulps)
    allowed = (
        allowance.ulps * ulp
        + allowance.window_ulps * np.spacing(deadline - arrival)
        + min(allowance.of_median * np.median(size), allowance.of_shortest * size.min())
    )
    duration = size / fastest
    return (
        served
        & (duration >= SHORTEST_ULPS * ulp)
        & (own_error <= allowed + counted * own_ulp)
        & (stored_error <= np.minimum(allowed + counted * ulp, allowance.most_share * duration))
    )


def lp_bound_of(problem: Problem, work: Workload, lp: LpValue) -> float:
    """An LP's value, unless the one that allows for rounding is noticeably lower."""
    ulp_share = largest_ulp(problem) / (np.median(work.size) * work.unit)
    share = np.clip(LP_BOUND_ULPS * ulp_share, *LP_BOUND_SHARES)
    return float(lp.value if lp.value <= lp.safe * (1 + share / 2) else max(0.0, lp.safe))
