"""One slot's bids, as the solvers see them."""

from typing import NamedTuple

import numpy as np

from d2dcore.arrays import Floats, Ints
from d2dcore.auction.problem import Problem


class Market(NamedTuple):
    """Bids are in order of device, then user, which is how ties are broken."""

    bid: Ints
    device: Ints
    user: Ints
    station: Ints
    amount: Floats
    cost: Floats
    user_demand: Floats
    station_capacity: Floats
    demand: float
    unmet_price: float

    def take(self, rows: np.ndarray) -> "Market":
        return self._replace(**{name: getattr(self, name)[rows] for name in self._fields[:6]})

    @property
    def usable(self) -> Floats:
        """The most that each bid could carry."""
        limit = np.minimum(self.user_demand[self.user], self.station_capacity[self.station])
        return np.minimum(np.minimum(self.amount, limit), self.demand)

    def within_reach(self) -> "Market":
        """With amounts cut to what is usable, and the demand to a simple limit on what all bids
        can move. No choice changes, but the price of the rest cannot drown the costs."""
        usable = self.usable
        _, first, device = np.unique(self.device, return_index=True, return_inverse=True)
        largest = np.zeros(len(first))
        np.maximum.at(largest, device, usable)
        at_stations = np.bincount(self.station[first], largest, len(self.station_capacity))
        of_users = np.bincount(self.user, usable, len(self.user_demand))
        reach = min(
            self.demand,
            np.minimum(at_stations, self.station_capacity).sum(),
            np.minimum(of_users, self.user_demand).sum(),
        )
        return self._replace(amount=usable, demand=float(reach))


def market_of(problem: Problem, slot: int, rows: Ints) -> Market:
    bids = problem.bids
    rows = rows[np.lexsort((bids.user[rows], bids.device[rows]))]
    return Market(
        rows,
        bids.device[rows],
        bids.user[rows],
        problem.device_station[bids.device[rows]],
        bids.amount[rows],
        bids.cost[rows],
        problem.user_demand[slot].copy(),
        problem.station_capacity[slot].copy(),
        float(problem.demand[slot]),
        float(problem.unmet_price),
    )
