"""How precise a problem's times are."""

import numpy as np

from d2dcore.arrays import Floats
from d2dcore.deferral.problem import Problem
from d2dcore.tolerances.deferral import Allowance, Resolution


def flow_ulps(problem: Problem) -> Floats:
    """[flow]: the spacing of floating-point numbers at its times, as they were first given."""
    flows = problem.flows
    return np.spacing(np.abs([flows.arrival, flows.deadline]).max(axis=0) + abs(problem.origin_s))


def durations_of(problem: Problem, width: float) -> Floats:
    """[flow]: the time that it needs at the problem's fastest rate."""
    return problem.flows.size / width / problem.coverage.rate.max(initial=0)


def share_of(durations: Floats, shares: Allowance | Resolution) -> float:
    """The part of an allowance or a resolution that follows the flows' durations."""
    return float(min(shares.of_median * np.median(durations), shares.of_shortest * durations.min()))
