"""Vickrey-Clarke-Groves payments, and the auction of one slot that uses them.

The winners minimise the total cost, to OPT. With OPT(-u) the least total cost without any bid of
device u, that device is paid

    the costs of its winning bids + OPT(-u) - OPT,

so its profit is what its presence saves. Asking its true costs is then the best that it can do,
but only if every one of these optima is exact.
"""

from collections.abc import Callable

import numpy as np

from d2dcore.arrays import Floats, Ints
from d2dcore.auction.allocation import Allocation
from d2dcore.auction.answer import Answer
from d2dcore.auction.keys import Options
from d2dcore.auction.market import Award, Market
from d2dcore.auction.online import answer_slot
from d2dcore.auction.problem import Slot
from d2dcore.auction.slot_solver import SlotSolver
from d2dcore.contract.monitor import Listener, Monitor
from d2dcore.contract.stopping import Progress


def propose(slot: Slot, options: Options, monitor: Monitor) -> Answer:
    """The method `vcg`: the best winners of the slot that the time limit allows."""

    def award_of(market: Market) -> Award:
        solver = SlotSolver(market, monitor)
        best = solver.best()
        return with_vcg_payments(
            best,
            market.device,
            market.cost,
            lambda absent: solver.best(absent, best.won),
            monitor.report,
        )

    return answer_slot(
        slot, options, monitor, award_of, payment_rule="vcg", prices_quotas=options.quota_prices
    )


def with_vcg_payments(
    best: Allocation,
    device: Ints,
    cost: Floats,
    best_without: Callable[[int], Allocation],
    report: Listener,
) -> Award:
    """The winners of `best`, with payments only if every optimum is proved.

    Args:
        best: What should be OPT.
        device: [bid].
        cost: [bid].
        best_without: Gives OPT(-u) for a device u. Its whole profit goes with its first win.
        report: It is told of each device that is done.
    """
    if not best.proven:
        return Award(best.won, best.carried, None, best.stopped_by)
    payment = cost[best.won]
    winning, first_wins = np.unique(device[best.won], return_index=True)
    for step, (absent, first_win) in enumerate(zip(winning, first_wins, strict=True), 1):
        without = best_without(absent)
        if not without.proven:
            return Award(best.won, best.carried, None, without.stopped_by, proven=True)
        payment[first_win] += max(0.0, without.excess_over(best))
        report(Progress(step=step, steps=len(winning)))
    return Award(best.won, best.carried, payment, proven=True)
