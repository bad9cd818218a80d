"""What given winners can move, and how two outcomes compare."""

import itertools
import math
from typing import Any, NamedTuple

import numpy as np

from d2dcore.arrays import Floats, Ints
from d2dcore.auction.problem import Problem
from d2dcore.tolerances.auction import SLIVER


class Totals(NamedTuple):
    """An outcome's winning costs and the Mb that it moves. They are kept apart, since in one sum
    the price of unmet demand could drown the costs."""

    cost: float
    moved: float

    def excess(self, cost: Any, moved: Any, unmet_price: float) -> Any:
        """How much dearer than this one other outcomes are."""
        less = self.moved - moved
        real = abs(less) > SLIVER * np.maximum(moved, self.moved)
        return cost - self.cost + unmet_price * less * real


def min_cut(problem: Problem, user: Ints, station: Ints, amount: Floats) -> float:
    """The most that these bids of a single slot can move, by the max-flow min-cut theorem.

    A cut takes some stations whole, and each user's demand or its bids to the other stations.
    `user`, `station` and `amount` have a value for each bid.
    """
    stations, station = np.unique(station, return_inverse=True)
    users, user = np.unique(user, return_inverse=True)
    offered = np.zeros((1, len(stations), len(users)))
    np.add.at(offered[0], (station, user), amount)
    return float(min_cuts(problem, stations, users, offered)[0])


def min_cuts(problem: Problem, stations: Ints, users: Ints, offered: Floats) -> Floats:
    """The same for several sets of bids, which offer [set, station, user] of these."""
    whole = np.array([*itertools.product((0.0, 1.0), repeat=len(stations))])
    by_users = np.minimum((1 - whole) @ offered, problem.user_demand[0, users]).sum(axis=2)
    cuts = whole @ problem.station_capacity[0, stations] + by_users
    return np.minimum(cuts.min(axis=1), math.fsum(problem.demand))
