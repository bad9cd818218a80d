"""The winner determination problem of Hajiesmaili et al. (2017), and its relaxations.

Bid i offers in slot t that device u carries up to a_i of user l to its station s, for the cost b_i.
It wins if x_i = 1, and carries y_i. We add the unmet demand z_t, at the price p.

    minimise    sum of b_i x_i + p * sum of z_t
    subject to  sum of x_i <= 1                for each device and slot
                sum of y_i <= M_lt             for each user and slot, its demand          (mu)
                sum of y_i <= C_st             for each station and slot, its capacity     (mu)
                sum of y_i <= Q_u              for each device, its quota                  (mu)
                sum of y_i + z_t >= D_t        for each slot, its demand                   (lambda)
                0 <= y_i <= a_i x_i;  x_i in {0, 1};  z_t >= 0

Cutting a_i to its limits keeps the optimum and tightens the LP. For any duals mu >= 0 and
0 <= lambda <= p of the marked rows, the problem falls apart by device and slot, and

    credit_i = a_i * max(0, lambda_t - the mu of the bid's three limits)
    L = lambda . D - mu . (M, C, Q) + sum over devices and slots of min(0, least b_i - credit_i)

is the Lagrangian lower bound. At the LP's duals it equals the LP's optimum.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import highspy
import numpy as np
from scipy import sparse

from d2dcore.arrays import Floats, Ints
from d2dcore.auction.market import Market
from d2dcore.clock import Clock
from d2dcore.highs import Ending, model_of, run
from d2dcore.tolerances.auction import COST_RANGE, LP_LIMIT, MILP_TOLERANCE


class Duals(NamedTuple):
    """Of the scaled rows, so each is money for a whole demand or limit."""

    demand: Floats
    """[slot]: lambda D."""
    limits: Floats
    """[row of `Program.loads`]: mu times its limit."""


@dataclass(frozen=True)
class Program:
    """The rows over x and `used` = y / a: `once @ x <= 1`, `loads @ used <= 1`, and
    `moved @ used + z / D >= 1`. They are scaled to sides of 1, so units do not matter."""

    cost: Floats
    """[bid]"""
    unmet_cost: Floats
    """[slot]: of leaving all of its demand."""
    once: sparse.csr_array
    """[device and slot, bid]"""
    loads: sparse.csr_array
    """[limit, bid]: of users, then stations, then any quotas."""
    moved: sparse.csr_array
    """[slot, bid]"""
    once_row: Ints
    """[bid]: its row in `once`."""
    demand: Floats
    """[slot], in Mb."""

    def objective(self, unit: float) -> Floats:
        """For the bids and then the slots, in `unit`, and cut to what HiGHS can bear."""
        return np.minimum(np.concatenate([self.cost, self.unmet_cost]) / unit, COST_RANGE)

    def relaxation(self, unit: float, limit: float = 1.0) -> highspy.Highs:
        """The LP. Its optimum has x = y / a, so one column for each bid will do.

        Costs are in `unit`. Every side is `limit` in place of 1, which leaves the duals alone.
        """
        slots = len(self.unmet_cost)
        matrix = sparse.block_array(
            [[self.once, None], [self.loads, None], [self.moved, sparse.eye_array(slots)]]
        )
        limited = matrix.shape[0] - slots
        lower, upper = (np.repeat(sides, [limited, slots]) for sides in ([-np.inf, 1], [1, np.inf]))
        return model_of(
            self.objective(unit),
            limit,
            matrix,
            limit * lower,
            limit * upper,
            primal_feasibility_tolerance=MILP_TOLERANCE,
        )

    def duals_of(self, lp: highspy.Highs, unit: float) -> Duals:
        """Of the `relaxation` that was solved with costs in `unit`, cut to their ranges."""
        duals = unit * np.array(lp.getSolution().row_dual)[self.once.shape[0] :]
        limits, demand = np.split(duals, [-len(self.demand)])
        return Duals(np.clip(demand, 0, self.unmet_cost), np.maximum(0, -limits))

    def credit(self, duals: Duals) -> Floats:
        """[bid]: what its amount is worth at these duals."""
        moved, loads = self._by_bid
        return np.maximum(0, moved @ duals.demand - loads @ duals.limits)

    @cached_property
    def _by_bid(self) -> tuple[sparse.csc_array, sparse.csc_array]:
        """`moved` and `loads`, transposed. That costs SciPy several times a product with them."""
        return self.moved.T, self.loads.T

    def lagrangian_bound(self, duals: Duals) -> float:
        """L. It holds however inexact the LP behind the duals."""
        least = np.zeros(self.once.shape[0])
        np.minimum.at(least, self.once_row, self.cost - self.credit(duals))
        return float(duals.demand.sum() - duals.limits.sum() + least.sum())

    def relaxed_cost(self, unit: float, clock: Clock) -> float | None:
        """L at the duals of the LP, solved with costs in `unit`. None if time runs out."""
        if clock.expired or run(lp := self.relaxation(unit, LP_LIMIT), clock) is not Ending.OPTIMAL:
            return None
        return self.lagrangian_bound(self.duals_of(lp, unit))

    def most_moved(self, clock: Clock) -> float | None:
        """No allocation moves more Mb. None if time runs out."""
        if not (total := float(self.demand.sum())):
            return 0.0
        free = replace(self, cost=np.zeros(len(self.cost)), unmet_cost=self.demand)
        unmet = free.relaxed_cost(10 * self.demand.max() / COST_RANGE, clock)
        return None if unmet is None else total - max(0.0, unmet)


def program_of(markets: list[Market], quota: Floats | None = None) -> Program:
    """Of one market for each slot. `quota` is [device] in Mb, and None leaves its rows out."""
    amount = np.concatenate([market.usable for market in markets])
    slot = np.repeat(np.arange(len(markets)), [len(market.bid) for market in markets])
    device = np.concatenate([market.device for market in markets])
    user = np.concatenate([market.user for market in markets])
    station = np.concatenate([market.station for market in markets])
    cost = np.concatenate([market.cost for market in markets])

    def rows(keys: Ints, values: Floats) -> sparse.csr_array:
        names, row = np.unique(keys, return_inverse=True)
        return sparse.csr_array((values, (row, np.arange(len(keys)))), (len(names), len(keys)))

    def shares(limit: Floats) -> Floats:
        return np.divide(amount, limit, np.zeros(len(amount)), where=amount > 0)

    user_demand = np.concatenate([market.user_demand[market.user] for market in markets])
    capacity = np.concatenate([market.station_capacity[market.station] for market in markets])
    loads = [
        rows(user * len(markets) + slot, shares(user_demand)),
        rows(station * len(markets) + slot, shares(capacity)),
        *([] if quota is None else [rows(device, shares(quota[device]))]),
    ]
    demand = np.array([market.demand for market in markets])
    moved = sparse.csr_array(
        (shares(demand[slot]), (slot, np.arange(len(slot)))), (len(demand), len(slot))
    )
    once = rows(device * len(markets) + slot, np.ones(len(slot)))
    _, once_row = np.unique(device * len(markets) + slot, return_inverse=True)
    unmet_cost = markets[0].unmet_price * demand
    return Program(cost, unmet_cost, once, sparse.vstack(loads, "csr"), moved, once_row, demand)
