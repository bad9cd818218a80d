"""The checker's own programs. Rows are scaled to limits of 1, and costs by each call."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from d2dcore.arrays import Bools, Floats, Ints
from d2dcore.auction.problem import Problem
from d2dcore.tolerances.auction import COST_RANGE, LP_LIMIT, SEARCH_MARGIN, SLIVER
from d2dcore.trusted import least_value, row_prices

OBJECTIVE_SIZE = 1e4
"""What the cost in question becomes in HiGHS, whose tolerances on costs are near 1e-7."""


class Prices(NamedTuple):
    bound: float
    """On the winners' costs plus the price of what they lack to move the target."""
    noise: float
    """By which rounding may have raised the bound."""
    accepting: Floats
    """[bid]: what accepting it adds to the bound."""
    refusing: Floats
    """[device and slot]: what winning nothing adds."""
    reward: Floats
    """[slot], for all of its reach."""
    rent: Floats
    """For each row of limits: users, then stations, then quotas."""


class Model:
    """The bids that can carry anything; if `worthwhile`, only those cheaper than unmet demand."""

    def __init__(self, problem: Problem, *, worthwhile: bool = False) -> None:
        bids, slots, self.price = problem.bids, problem.num_slots, problem.unmet_price
        station = problem.device_station[bids.device]
        limits = [
            (bids.slot + slots * bids.user, problem.user_demand[bids.slot, bids.user]),
            (bids.slot + slots * station, problem.station_capacity[bids.slot, station]),
            (bids.device, problem.device_quota[bids.device]),
        ]
        most = np.min([bids.amount, problem.demand[bids.slot], *(cap for _, cap in limits)], axis=0)
        live = bids.cost < self.price * most if worthwhile else most > 0
        self.cost, self.most, slot = bids.cost[live], most[live], bids.slot[live]
        self.user, self.station = bids.user[live], station[live]
        groups, self.group = np.unique(slot + slots * bids.device[live], return_inverse=True)
        self.once = _matrix(self.group, np.ones(len(slot)))
        shares = [
            _matrix(np.unique(key[live], return_inverse=True)[1], self.most / cap[live])
            for key, cap in limits
        ]
        self.caps = sparse.vstack(shares, "csc")
        largest = np.zeros(len(groups))
        np.maximum.at(largest, self.group, self.most)
        self.reach = np.minimum(problem.demand, np.bincount(groups % slots, largest, slots))
        """[slot]: its demand, or all that its devices offer if that is less."""
        self.cover = _matrix(slot, self.most / self.reach[slot], slots)

    def priced(self, target: float, unit: float) -> Prices:
        """The LP's prices, with costs in `unit`. No choice may move more than `target`.

        Any prices give a bound, and it is evaluated here, so the LP need not be trusted.
        """
        unmeetable, dearest = self._unmeetable(target), COST_RANGE * unit
        price = min(self.price, dearest / self.reach.max()) if unmeetable else self.price
        prices = self._lagrangian(self.cost, np.minimum(price * self.reach, dearest), unit)
        return prices._replace(bound=prices.bound - price * unmeetable)

    def most_moved_by_lp(self) -> float:
        """No choice moves more."""
        if not len(self.cost):
            return 0.0
        unit = self.reach.max() / OBJECTIVE_SIZE**1.5
        unmet = self._lagrangian(0 * self.cost, self.reach, unit).bound
        return float(self.reach.sum() - max(0.0, unmet))

    def _lagrangian(self, cost: Floats, unmet_cost: Floats, unit: float) -> Prices:
        slots, caps = len(self.reach), self.caps.shape[0]
        matrix = sparse.block_array(
            [[-self.cover, -sparse.eye_array(slots)], [self.caps, None], [self.once, None]]
        )
        sides = np.where(np.arange(matrix.shape[0]) < slots, -LP_LIMIT, LP_LIMIT)
        objective = np.minimum(np.concatenate([cost, unmet_cost]) / unit, COST_RANGE)
        duals = row_prices(objective, matrix, np.full(len(sides), -np.inf), sides, most=np.inf)
        prices = unit * np.maximum(0, -duals)
        reward, rent = np.minimum(prices[:slots], unmet_cost), prices[slots : slots + caps]
        net = cost - np.maximum(0, reward @ self.cover - rent @ self.caps)
        best = np.zeros(self.once.shape[0])
        np.minimum.at(best, self.group, net)
        bound = reward.sum() - rent.sum() + best.sum()
        noise = SEARCH_MARGIN * (reward.sum() + rent.sum() - best.sum())
        return Prices(bound, noise, net - best[self.group], -best, reward, rent)

    def most_moved_by_milp(self) -> float:
        everything, total = np.ones(len(self.cost), bool), float(self.reach.sum())
        none_needed = np.zeros(self.once.shape[0], bool)
        lacking = self._milp(0 * self.cost, everything, none_needed, total, self.price * total)
        return total - lacking / self.price

    def least_by_milp(self, target: float, room: float) -> float:
        """The least that `Prices.bound` is a bound on, if that is at most `room`; else more."""
        prices = self.priced(target, room / 100)
        left = room - prices.bound + prices.noise
        if left < 0:
            return np.inf
        kept = (prices.accepting <= left) & (self.cost <= room)
        return self._milp(self.cost, kept, prices.refusing > left, target, room)

    def _milp(self, cost: Floats, kept: Bools, needed: Bools, target: float, room: float) -> float:
        """Columns: accepted and used for each kept bid, unmet for each slot, and lacking."""
        count, slots, caps = int(kept.sum()), len(self.reach), self.caps.shape[0]
        unmeetable, most_lacking = self._unmeetable(target), min(target, 2 * room / self.price)
        most_unmet = unmeetable + most_lacking
        unmet = np.minimum(self.reach, most_unmet)
        unmet_share = np.divide(unmet, self.reach, np.ones(slots), where=self.reach > 0)
        identity = sparse.eye_array(count)
        matrix = sparse.block_array(
            [
                [self.once[:, kept], None, None, None],
                [None, self.caps[:, kept], None, None],
                [identity, -identity, None, None],
                [None, self.cover[:, kept], sparse.diags_array(unmet_share), None],
                [None, None, -unmet[None] / most_unmet, np.array([[most_lacking / most_unmet]])],
            ]
        )
        lower = np.concatenate(
            [needed, np.zeros(caps + count), np.ones(slots), [-unmeetable / most_unmet]]
        )
        upper = np.concatenate([np.ones(len(needed) + caps), np.full(count + slots + 1, np.inf)])
        cost = np.concatenate([cost[kept], np.zeros(count + slots), [self.price * most_lacking]])
        unit = room / OBJECTIVE_SIZE
        return unit * least_value(cost / unit, matrix, lower, upper, most=1, whole=count)

    def most_moved_if_all_win(self) -> float:
        rows = sparse.vstack([self.caps, self.cover])
        unit, limits = self.most.max() / OBJECTIVE_SIZE, np.full(rows.shape[0], LP_LIMIT)
        least = least_value(-self.most / unit, rows, -np.inf * limits, limits, most=LP_LIMIT)
        return -unit * least / LP_LIMIT

    def _unmeetable(self, target: float) -> float:
        unmeetable = float(self.reach.sum()) - target
        return unmeetable if unmeetable > SLIVER * target else 0.0


def _matrix(row: Ints, values: Floats, rows: int | None = None) -> sparse.csc_array:
    shape = rows or int(row.max(initial=-1)) + 1, len(row)
    return sparse.csc_array((values, (row, np.arange(len(row)))), shape)
