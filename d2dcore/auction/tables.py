"""A result as tables for people, each a dict of columns. Amounts are in Mb."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from d2dcore.arrays import Floats
from d2dcore.auction.problem import Problem
from d2dcore.auction.result import Result


def by_winner(problem: Problem, result: Result) -> dict[str, Any]:
    """Each winning bid, with the names of its device and user, what it carries and its payment."""
    winners, won = result.winners, problem.bids.take(result.winners.bid)
    return won.columns() | {
        "device": [problem.device_names[device] for device in won.device],
        "user": [problem.user_names[user] for user in won.user],
        "carried": winners.carried,
        "payment": winners.payment,
    }


def by_slot(problem: Problem, result: Result) -> dict[str, NDArray[Any]]:
    """Each slot's sums, the quota of all devices after it, and its place in a trace if any."""
    winners, won = result.winners, problem.bids.take(result.winners.bid)

    def total(values: Floats | None) -> NDArray[Any]:
        return np.bincount(won.slot, values, problem.num_slots)

    columns = {
        "slot": np.arange(problem.num_slots),
        "demand": problem.demand,
        "carried": total(winners.carried),
        "unmet": result.slot_unmet,
        "winners": total(None),
        "cost": total(won.cost),
        "payments": total(winners.payment),
        "quota_left": problem.device_quota.sum() - np.cumsum(total(winners.carried)),
    }
    if relief := problem.relief:
        columns["cell"] = np.full(problem.num_slots, relief.cell, object)
        columns["sample"] = np.array(relief.samples)
    return columns
