"""The winners as a linear program, for one slot or all, and the bounds that its prices give."""

from dataclasses import dataclass, replace

import highspy
import numpy as np
from scipy import sparse

from d2dcore.arrays import Floats, Ints
from d2dcore.auction.market import Market
from d2dcore.clock import Clock
from d2dcore.highs import Ending, model_of, run
from d2dcore.tolerances.auction import COST_RANGE, LP_LIMIT, MILP_TOLERANCE


@dataclass(frozen=True)
class Program:
    """Over each bid's share: `once @ accepted <= 1`, `loads @ used <= limits`, and
    `moved @ used + unmet >= 1`. Rows are scaled to limits of 1, so units do not matter."""

    cost: Floats
    unmet_cost: Floats
    """[slot]: of leaving all of its demand."""
    once: sparse.csr_array
    loads: sparse.csr_array
    moved: sparse.csr_array
    once_row: Ints
    """[bid]"""
    demand: Floats
    """[slot]"""

    def objective(self, unit: float) -> Floats:
        """For the bids and then the slots, in `unit`, and cut to what HiGHS can bear."""
        return np.minimum(np.concatenate([self.cost, self.unmet_cost]) / unit, COST_RANGE)

    def relaxation(self, unit: float, limit: float = 1.0) -> highspy.Highs:
        """A bid need be accepted only as far as it is used, so one column for each will do.

        Costs are in `unit`. Every side is `limit` in place of 1, which leaves the prices alone.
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

    def bound_at(self, reward: Floats, rent: Floats) -> float:
        """The Lagrangian bound on the total cost, for a reward on each slot's whole demand and a
        rent on each of the `loads`. It holds for any prices, however inexact the LP behind them."""
        reward, rent = np.clip(reward, 0, self.unmet_cost), np.maximum(0, rent)
        net = self.cost - np.maximum(0, reward @ self.moved - rent @ self.loads)
        best = np.zeros(self.once.shape[0])
        np.minimum.at(best, self.once_row, net)
        return float(reward.sum() - rent.sum() + best.sum())

    def relaxed_cost(self, unit: float, clock: Clock) -> float | None:
        """The bound at the prices of the LP, solved with costs in `unit`. None if time runs out."""
        if clock.expired or run(lp := self.relaxation(unit, LP_LIMIT), clock) is not Ending.OPTIMAL:
            return None
        duals = unit * np.array(lp.getSolution().row_dual)[self.once.shape[0] :]
        return self.bound_at(duals[-len(self.demand) :], -duals[: -len(self.demand)])

    def most_moved(self, clock: Clock) -> float | None:
        """No choice moves more. None if time runs out."""
        if not (total := float(self.demand.sum())):
            return 0.0
        free = replace(self, cost=np.zeros(len(self.cost)), unmet_cost=self.demand)
        unmet = free.relaxed_cost(10 * self.demand.max() / COST_RANGE, clock)
        return None if unmet is None else total - max(0.0, unmet)


def program_of(markets: list[Market], quota: Floats | None = None) -> Program:
    """`quota` binds across the slots."""
    amount = np.concatenate([market.usable for market in markets])
    slot = np.repeat(np.arange(len(markets)), [len(market.bid) for market in markets])
    device, user, station, cost = (
        np.concatenate([getattr(market, name) for market in markets])
        for name in ("device", "user", "station", "cost")
    )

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
    once_row = np.unique(device * len(markets) + slot, return_inverse=True)[1]
    unmet_cost = markets[0].unmet_price * demand
    return Program(cost, unmet_cost, once, sparse.vstack(loads, "csr"), moved, once_row, demand)
