"""One auction for all slots, whose bids are all known: the optimum that online methods aim at.

It solves the MILP of `formulation.py`, starting from the `ratio` greedy. Winners are paid
their bids, or by the rule of `vcg.py` over all slots.
"""

import numpy as np

from d2dcore.arrays import Floats, Ints
from d2dcore.auction.allocation import Allocation
from d2dcore.auction.answer import Answer, Certificate, PaidAsBid
from d2dcore.auction.keys import Options
from d2dcore.auction.market import NO_DEVICE, Award, Market, markets_of
from d2dcore.auction.milp import Milp
from d2dcore.auction.primal_dual import RATIO, run_rounds
from d2dcore.auction.problem import Problem
from d2dcore.auction.result import Winners
from d2dcore.auction.slot_solver import SlotSolver
from d2dcore.auction.vcg import with_vcg_payments
from d2dcore.contract.monitor import Monitor
from d2dcore.status import StoppedBy


def propose(problem: Problem, options: Options, monitor: Monitor) -> Answer:
    """Winners within the monitor's gap and paid their bids, or exact ones with `payment=vcg`."""
    pays_vcg = options.payment == "vcg"
    markets, bids = markets_of(problem), problem.bids
    bid = np.concatenate([market.bid for market in markets])
    solver: SlotSolver | HorizonSolver
    if len(markets) == 1:
        solver = SlotSolver(markets[0], monitor)
        best = solver.best()
    else:
        solver = HorizonSolver(markets, problem.device_quota, monitor)
        best = solver.best(gap=0.0 if pays_vcg else monitor.gap)
    award = Award(best.won, best.carried, bids.cost[bid[best.won]], best.stopped_by)
    if pays_vcg:
        award = with_vcg_payments(
            best,
            bids.device[bid],
            bids.cost[bid],
            lambda absent: solver.best(absent, best.won),
            monitor.report,
        )
    won = bid[best.won]
    monitor.stopped_by = StoppedBy.earliest(monitor.stopped_by, award.stopped_by)
    certificate = Certificate(best.absolute_gap)
    if award.payment is None:
        return PaidAsBid(Winners(won, best.carried, bids.cost[won]), certificate)
    return Answer(Winners(won, best.carried, award.payment), certificate)


class HorizonSolver:
    """The best winners of several markets, which share each device's `quota` of Mb."""

    def __init__(self, markets: list[Market], quota: Floats, monitor: Monitor) -> None:
        self._markets, self._quota, self._monitor = markets, quota, monitor
        self._device = np.concatenate([market.device for market in markets])
        self._milp = Milp(markets, quota, monitor)

    def best(
        self, without: int = NO_DEVICE, known: Ints | None = None, gap: float = 0.0
    ) -> Allocation:
        """As `SlotSolver.best`, to within the share `gap` of the total cost."""
        incumbent = self._milp.allocation(self._greedy_winners(without))
        if known is not None:
            rest = self._milp.allocation(known[self._device[known] != without])
            incumbent = incumbent if incumbent.excess_over(rest) < 0 else rest
        report = self._monitor.report if without == NO_DEVICE else None
        return self._milp.improve(incumbent, np.flatnonzero(self._device != without), gap, report)

    def _greedy_winners(self, absent: int) -> Ints:
        """The first incumbent, and so the answer if time runs out at once."""
        quota_left, first, won = self._quota.copy(), 0, []
        for market in self._markets:
            amount = np.minimum(market.amount, quota_left[market.device])
            rounds = run_rounds(market._replace(amount=amount), RATIO, absent)
            quota_left[market.device[rounds.winner]] -= rounds.carried
            won.append(first + np.sort(rounds.winner))
            first += len(market.bid)
        return np.concatenate(won)
