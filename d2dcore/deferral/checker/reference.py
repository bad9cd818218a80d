"""The paper's LP written out row by row, for results that come without cuts.

With x_ijt the time for which station j serves flow i in interval t, of length L_t:

    work          sum over j, t of rate_ij x_ijt >= size_i
    capacity      sum over i of x_ijt <= k_j L_t
    one_channel   sum over j of x_ijt <= L_t
    covered       sum of k_j over the stations of flow i >= 1, for whole k only
"""

import math
from collections import defaultdict

import numpy as np
from scipy import sparse

from d2dcore.deferral.checker.rounding import flow_ulps
from d2dcore.deferral.checker.stays import Stays
from d2dcore.deferral.problem import Problem
from d2dcore.errors import SolverError
from d2dcore.tolerances.deferral import CHECKED_CUT_ROUNDING, CHECKED_NEGLIGIBLE, LEAST_FORCED_SHARE
from d2dcore.trusted import least_value

Row = tuple[str, int, int]
"""Its family, its flow or station, and its interval or 0."""


def plain_optimum(
    problem: Problem, stays: Stays, width: float, ulps: int, *, uniform: bool, whole: bool
) -> float:
    """In channels, if each flow is excused what it could do in `ulps` at both ends of its stays.

    A variable is a share of the most time that could be of use, so that no entry is above 1.
    """
    times, coverage = np.unique([stays.start, stays.end]), problem.coverage
    fastest = np.zeros(problem.num_regions)
    np.maximum.at(fastest, coverage.region, coverage.rate * width)
    length, size = stays.end - stays.start, problem.flows.size
    error = 2 * ulps * flow_ulps(problem)[stays.flow] + CHECKED_CUT_ROUNDING * length
    possible = np.bincount(stays.flow, fastest[stays.region] * length)
    due = np.minimum(size, possible) - np.bincount(stays.flow, fastest[stays.region] * error)

    capacities = variables = 1 if uniform else problem.num_stations
    rows: dict[Row, dict[int, float]] = defaultdict(dict)
    lower: dict[Row, float] = {("work", flow, 0): share for flow, share in enumerate(due / size)}
    for flow, start, end, region in zip(*stays, strict=True):
        covers = np.flatnonzero(coverage.region == region)
        for interval in range(*np.searchsorted(times, [start, end])):
            span = times[interval + 1] - times[interval]
            # Stated apart, since HiGHS's tolerance on a long flow's work could hide it.
            forced = 1 - (possible[flow] - due[flow]) / (fastest[region] * span)
            if forced > LEAST_FORCED_SHARE:
                lower["one_channel", flow, interval] = forced - CHECKED_NEGLIGIBLE
            for station, rate in zip(coverage.station[covers], coverage.rate[covers], strict=True):
                duration, column = size[flow] / (rate * width), 0 if uniform else station
                time = min(span, duration)
                if time > CHECKED_NEGLIGIBLE * duration:
                    rows["work", flow, 0][variables] = time / duration
                else:
                    lower["work", flow, 0] -= time / duration
                rows["one_channel", flow, interval][variables] = time / span
                rows["capacity", station, interval] |= {variables: time / span, column: -1}
                if whole:
                    rows["covered", flow, 0][column], lower["covered", flow, 0] = 1, 1
                variables += 1
    entries = [(row, *entry) for row, own in enumerate(rows.values()) for entry in own.items()]
    row, column, value = zip(*entries, strict=True)
    upper = {"work": math.inf, "one_channel": 1.0, "capacity": 0.0, "covered": math.inf}
    least = least_value(
        (np.arange(variables) < capacities).astype(float),
        sparse.csr_array((value, (row, column)), (len(rows), variables)),
        np.array([lower.get(key, -math.inf) for key in rows]),
        np.array([upper[kind] for kind, _, _ in rows]),
        whole=capacities * whole,
    )
    if math.isinf(least):
        raise SolverError("HiGHS calls the checker's feasible program infeasible")
    return least
