"""The messages that a central controller needs."""

from d2dcore.routing.problem import Problem
from d2dcore.routing.result import Result

FIXED_ROUTES = ("no_lb", "no_lb_pc", "direct")


def routing_messages(problem: Problem, result: Result, location: float, exchange: float) -> float:
    """A location report from each user, and an exchange between every two stations."""
    if result.method in FIXED_ROUTES:
        return 0.0
    stations = len(problem.stations)
    return location * problem.num_users + exchange * stations * (stations - 1)


def allocation_messages(result: Result, estimate: float, grant: float) -> float:
    """A channel estimate and a grant for each link with power."""
    return (estimate + grant) * int(result.power.any(axis=1).sum())
