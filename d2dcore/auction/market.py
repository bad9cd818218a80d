"""One slot's bids as the solvers see them, and what an auction makes of them."""

from typing import NamedTuple

import numpy as np

from d2dcore.arrays import Bools, Floats, Ints, rows_by_label
from d2dcore.auction.problem import Problem
from d2dcore.status import StoppedBy

NO_DEVICE = -1
BY_BID = ("bid", "device", "user", "station", "amount", "cost")


class Market(NamedTuple):
    """The fields in `BY_BID` have a value for each bid, by device and then by user, which is how
    ties are broken. Amounts are in Mb."""

    bid: Ints
    """Its row in `Problem.bids`."""
    device: Ints
    user: Ints
    station: Ints
    amount: Floats
    cost: Floats
    user_demand: Floats
    """[user]"""
    station_capacity: Floats
    """[station]"""
    demand: float
    unmet_price: float

    def take(self, rows: Ints | Bools) -> "Market":
        """With the bids picked by positions or a mask."""
        return self._replace(**{name: getattr(self, name)[rows] for name in BY_BID})

    @property
    def usable(self) -> Floats:
        """[bid]: the most that it could carry."""
        limit = np.minimum(self.user_demand[self.user], self.station_capacity[self.station])
        return np.minimum(np.minimum(self.amount, limit), self.demand)

    def tightened(self) -> "Market":
        """With amounts cut to what is usable, and the demand to a simple limit on what all bids
        can move. The best winners stay the same, but the price of the rest cannot drown their
        costs, and the LP's bound is tighter."""
        usable = self.usable
        _, first, device = np.unique(self.device, return_index=True, return_inverse=True)
        largest = np.zeros(len(first))
        np.maximum.at(largest, device, usable)
        at_stations = np.bincount(self.station[first], largest, len(self.station_capacity))
        of_users = np.bincount(self.user, usable, len(self.user_demand))
        movable = min(
            self.demand,
            np.minimum(at_stations, self.station_capacity).sum(),
            np.minimum(of_users, self.user_demand).sum(),
        )
        return self._replace(amount=usable, demand=float(movable))


class Award(NamedTuple):
    """What the auction of one market decides."""

    won: Ints
    """[winner]: its position in the market."""
    carried: Floats
    """[winner], in Mb."""
    payment: Floats | None
    """[winner]; None if the payments could not be established."""
    stopped_by: StoppedBy = StoppedBy.FINISHED
    proven: bool = False
    """Whether these winners are known to be the market's best."""


def market_of(problem: Problem, slot: int, rows: Ints) -> Market:
    """Of the bids at `rows`, which all belong to `slot`."""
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


def markets_of(problem: Problem) -> list[Market]:
    """One for each slot, with no amount above its device's whole quota."""
    slots = enumerate(rows_by_label(problem.bids.slot, problem.num_slots))
    markets = [market_of(problem, slot, rows) for slot, rows in slots]
    return [
        m._replace(amount=np.minimum(m.amount, problem.device_quota[m.device])) for m in markets
    ]
