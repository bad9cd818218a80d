"""The messages that a central controller needs, for M users, B stations and L links with power.

routing     location * M + exchange * B (B - 1)
allocation  (estimate + grant) * L
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from d2dcore.routing.methods import METHODS

if TYPE_CHECKING:
    from d2dcore.routing.keys import MessageCosts
    from d2dcore.routing.problem import Problem
    from d2dcore.routing.result import Result


def routing_messages(problem: Problem, result: Result, costs: MessageCosts) -> float:
    """A location report from each user, and an exchange between every two stations."""
    if not METHODS[result.method].chooses_routes:
        return 0.0
    stations = len(problem.stations)
    return costs.location * problem.num_users + costs.exchange * stations * (stations - 1)


def allocation_messages(result: Result, costs: MessageCosts) -> float:
    """A channel estimate and a grant for each link with power."""
    return (costs.estimate + costs.grant) * int(result.power.any(axis=1).sum())
